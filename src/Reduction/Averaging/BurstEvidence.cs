using System.Collections.Concurrent;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace FemCoarse.Reduction.Averaging;

/// <summary>A burst's last three segments, and what the tests of all its means have in common.</summary>
internal sealed class BurstEvidence
{
    /// <summary>The chance that a mean lies outside its error bar.</summary>
    private const double MissedMeans = 0.05;

    /// <summary>The chance that noise in any of the quantities is taken for a drift.</summary>
    private const double FalseDrifts = 0.005;

    private static readonly ConcurrentDictionary<(int, double), double> Quantiles = [];

    /// <summary>The last of the three segments is that of the state.</summary>
    public BurstEvidence(
        FastEnsemble ensemble, BurstGoal goal, SegmentStatistics first, SegmentStatistics before, EnsembleState state)
    {
        Field = ensemble.Field;
        Conserves = ensemble.Conserves == true;
        Goal = goal;
        First = first;
        Before = before;
        Now = state.Last!;
        State = state;
        Tolerances = ensemble.Tolerances(state);
        StepErrorOfSize = Tolerances.LargestOfSize();
        IntervalFactor = IntervalOfMean(Now.Lanes.Length);
        ChanceFactor = Quantile(Now.Lanes.Length, FalseDrifts / Now.Means.Length);
    }

    public FrozenField Field { get; }

    /// <summary>Whether the fast flow is known to conserve something.</summary>
    public bool Conserves { get; }

    public BurstGoal Goal { get; }

    public SegmentStatistics First { get; }

    public SegmentStatistics Before { get; }

    public SegmentStatistics Now { get; }

    public EnsembleState State { get; }

    public bool IsIndependent => State.IsIndependent;

    public FineTolerances Tolerances { get; }

    /// <summary>The largest error of a fine step, as a part of a variable's size.</summary>
    public double StepErrorOfSize { get; }

    /// <summary>The error bar of the mean over independent lanes, in units of their standard deviation.</summary>
    public double IntervalFactor { get; }

    /// <summary>
    /// The largest change of that mean that chance explains, in units of the deviation of the lanes' changes.
    /// </summary>
    public double ChanceFactor { get; }

    /// <summary>The same as <see cref="IntervalFactor"/>, for any number of lanes.</summary>
    public static double IntervalOfMean(int lanes) => Quantile(lanes, MissedMeans);

    /// <summary>
    /// Student's two-sided quantile, for the mean of so many lanes in units of their standard deviation.
    /// </summary>
    private static double Quantile(int lanes, double chance) => Quantiles.GetOrAdd((lanes, chance), _ =>
    {
        double Excess(double t) => StudentT.CDF(0, 1, lanes - 1, -t) - (chance / 2);
        double quantile = Bisection.FindRoot(Excess, lowerBound: 0, upperBound: 1e12, accuracy: 1e-6, maxIterations: 200);
        return quantile / Math.Sqrt(lanes);
    });
}
