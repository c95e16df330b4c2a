using System.Collections.Concurrent;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace FemCoarse.Reduction.Averaging;

/// <summary>Judges a burst's last round against the two before it.</summary>
internal sealed class Verdict
{
    /// <summary>The drift allowed between rounds, as a part of the tolerance: what is still to come may be many times what was seen.</summary>
    private const double Still = 0.01;

    /// <summary>With no averages and more fast variables than this, the mean of each is held to ten times the tolerance.</summary>
    private const int MostExactMeans = 64;

    private static readonly ConcurrentDictionary<(int, double), double> Quantiles = [];

    public Verdict(FastFlow flow, FineState state, Round first, Round before, Goal goal, double[] floors)
    {
        (FrozenField field, Round now) = (flow.Field, state.Last!);
        int count = now.Means.Length, lanes = now.Lanes.Length;
        double[] errors = new double[count], scales = new double[count];
        double bar = Quantile(lanes, 0.05), doubt = Quantile(lanes, 0.005 / count), precision = field.Fast.Max(i => flow.Allowed(state, i) / state.Sizes[i]);
        int? unsettled = null;
        bool isLoose = field.Problem.Averages.Count == 0 && field.Fast.Length > MostExactMeans;
        for (int k = 0; k < count; k++)
        {
            bool isRate = k < field.Slow.Length;
            scales[k] = Math.Max(now.Rms[field.Quantities[k]], floors[k]);
            double allowed = Math.Max(goal.Relative * scales[k] * (isLoose && !isRate ? 10 : 1), isRate ? 0 : goal.Absolute);
            double still = Math.Max(Still * allowed, 1e-13 * scales[k]), change = now.Means[k] - before.Means[k], drift = Math.Abs(change);
            double unrest = now.ScatterOfChange(before, k), noise = state.IsScattered ? bar * now.Scatter[k] : 2 * now.Scatter[k];
            bool isChance = state.IsScattered && drift <= doubt * unrest, isStrict = goal.IsRow || isRate;

            // A drift that keeps its pace is the start of a slow relaxation, however small, unless the steps' errors explain it.
            double pace = change / (before.Means[k] - first.Means[k]) * (first.Time + before.Time) / (before.Time + now.Time);
            bool creeps = isStrict && !isChance && scales[k] > floors[k] && pace > 0.75 && drift > now.Steps * precision * scales[k];

            // The scatter of independent lanes falls as rounds lengthen. While it rises, they still share their past.
            bool isParting = now.Scatter[k] > still && (!state.IsScattered || now.Scatter[k] > 2 * before.Scatter[k]);
            errors[k] = noise + (isChance ? 0 : drift) + (100 * flow.StepTolerance(state) * scales[k]);
            Lags |= !isChance && drift > allowed;
            Parted |= now.Scatter[k] > still && (state.IsScattered || now.Scatter[k] > drift / 10);
            Excess = noise > Excess * allowed ? noise / allowed : Excess;
            SplitIn ??= state.IsScattered && noise > allowed && unrest < now.Scatter[k] / 10 ? k : null;
            if (!(errors[k] <= allowed) || creeps || isParting || (!isChance && isStrict && drift > still))
            {
                IsSettled = false;
                unsettled ??= errors[k] <= allowed && !creeps && !isParting ? null : k;
            }
        }

        if (!state.IsScattered && field.Fast.Any(i => Swells(i, now, before, state.Sizes[i], flow.Allowed(state, i))))
        {
            (IsSettled, unsettled) = (false, unsettled ?? count - 1);
        }

        Measure = new(now.Means, errors, scales) { Unsettled = unsettled };
    }

    /// <summary>What the burst gives if it stops here.</summary>
    public Measure Measure { get; }

    public bool IsSettled { get; } = true;

    /// <summary>Whether a mean moved by more than the tolerance since the round before.</summary>
    public bool Lags { get; }

    /// <summary>Whether the lanes differ enough to matter.</summary>
    public bool Parted { get; }

    /// <summary>The largest sampling error, in units of what is allowed.</summary>
    public double Excess { get; }

    /// <summary>A quantity in which the lanes disagree while each repeats itself, so that no length would reconcile them.</summary>
    public int? SplitIn { get; }

    /// <summary>Student's two-sided quantile, for the mean of so many lanes in units of their standard deviation.</summary>
    private static double Quantile(int lanes, double chance) =>
        Quantiles.GetOrAdd((lanes, chance), _ => Bisection.FindRoot(t => StudentT.CDF(0, 1, lanes - 1, -t) - (chance / 2), 0, 1e12, 1e-6, 200) / Math.Sqrt(lanes));

    /// <summary>A small oscillation that grows does not show in the means yet.</summary>
    private static bool Swells(int i, Round now, Round before, double size, double noise) =>
        now.Ranges[i] > 1.02 * before.Ranges[i] && now.Ranges[i] > 1e4 * noise && now.Travel[i] < 0.9 * now.Ranges[i]
        && (now.Ranges[i] < 0.1 * size || now.Ranges[i] > 1.2 * before.Ranges[i] || now.Sizes[i] < size);
}
