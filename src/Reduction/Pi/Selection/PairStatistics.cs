using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>How far pairs of trajectories are apart, on average over a time: the paper's criteria (2) and (3).</summary>
public sealed record PairStatistics
{
    private const int Intervals = 40;

    /// <summary>The figures are read to two digits, so their trajectories may be this much less accurate.</summary>
    private const double LooserTolerance = 100;

    /// <summary>Follows pairs of consecutive states. A pair counts only if both stay in the domain.</summary>
    internal PairStatistics(Observable pi, double spread, Cloud pairs, double time, Ensemble ensemble, ThreadTeam team)
    {
        Cloud[] states = FollowPairs(pairs, time, ensemble.Flow, team);
        Time = time;
        Starts = states[0];
        Count = Starts.Count / 2;
        var gaps = new PairGaps[Count];
        team.For(Count, (pair, _) => gaps[pair] = MeanGaps(pi, spread, states, pair, ensemble.Metric));

        Quartiles Over(Func<PairGaps, double> figure) => new(Statistics.Table(Count, pair => figure(gaps[pair])));
        DeltaC = Over(gap => gap.Coarse);
        DeltaF = Over(gap => gap.Fine);
        Ratio = Over(gap => gap.Coarse / gap.Fine);
        ShiftFreeDeltaC = Over(gap => gap.ShiftFreeCoarse);
        ShiftFreeDeltaF = Over(gap => gap.ShiftFreeFine);
        ShiftFreeRatio = Over(gap => gap.ShiftFreeCoarse / gap.ShiftFreeFine);
        Typical = Count == 0 ? -1 : Array.IndexOf(gaps, gaps.OrderBy(gap => gap.ShiftFreeCoarse).ElementAt(Count / 2));
    }

    /// <summary>The time that the pairs were followed for.</summary>
    public double Time { get; }

    /// <summary>The number of pairs. There are none if Π and its rate already fix the state.</summary>
    public int Count { get; }

    /// <summary>
    /// The paper's Δc: the mean of |c¹ - c²| over the mean of |c|. Adding a constant to Π makes it as small as you like.
    /// </summary>
    public Quartiles DeltaC { get; }

    /// <summary>The paper's Δf: the mean of ‖f¹ - f²‖ over the mean of ‖f‖.</summary>
    public Quartiles DeltaF { get; }

    /// <summary>The paper's Δc/Δf.</summary>
    public Quartiles Ratio { get; }

    /// <summary>The mean of |c¹ - c²| in standard deviations of c.</summary>
    public Quartiles ShiftFreeDeltaC { get; }

    /// <summary>
    /// The mean distance of f¹ from f², as the root mean square over the variables, each in its standard deviations.
    /// </summary>
    public Quartiles ShiftFreeDeltaF { get; }

    /// <summary>The ratio of those two. It is near 1 for a function that is no coarser than the state.</summary>
    public Quartiles ShiftFreeRatio { get; }

    /// <summary>Two consecutive states for each pair.</summary>
    internal Cloud Starts { get; }

    /// <summary>The pair with the median shift-free Δc.</summary>
    internal int Typical { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Count} pairs over the time {Wording.Number(Time)}: Δc/Δf {Ratio}, shift-free {ShiftFreeRatio}";

    /// <summary>For each of some evenly spaced times, the states of the pairs that last.</summary>
    private static Cloud[] FollowPairs(Cloud pairs, double time, Flow flow, ThreadTeam team)
    {
        double[] times = Statistics.Table(Intervals + 1, i => time * i / Intervals);
        Paths paths = (flow with { Tolerance = LooserTolerance * flow.Tolerance }).Follow(pairs, times, team);
        bool Stays(int path) => paths.Outcomes[path] == PathOutcome.Stayed;
        bool PairStays(int path) => Stays(path) && Stays(path ^ 1);
        return Array.ConvertAll(paths.States, cloud => cloud.Where(PairStays));
    }

    /// <summary>The means over time are by the trapezoidal rule.</summary>
    private static PairGaps MeanGaps(Observable pi, double spread, Cloud[] states, int pair, Metric metric)
    {
        double coarseGap = 0;
        double coarseSize = 0;
        double fineGap = 0;
        double fineSize = 0;
        double scaledGap = 0;
        for (int time = 0; time <= Intervals; time++)
        {
            double weight = (time is 0 or Intervals ? 0.5 : 1) / Intervals;
            ReadOnlySpan<double> one = states[time][2 * pair];
            ReadOnlySpan<double> other = states[time][(2 * pair) + 1];
            double first = pi.Value(one);
            double second = pi.Value(other);
            (double plain, double scaled) = Distances(one, other, metric);
            coarseGap += weight * Math.Abs(first - second);
            coarseSize += weight * (Math.Abs(first) + Math.Abs(second)) / 2;
            fineGap += weight * plain;
            fineSize += weight * (Length(one, metric.Domain) + Length(other, metric.Domain)) / 2;
            scaledGap += weight * scaled;
        }

        return new(coarseGap / coarseSize, fineGap / fineSize, coarseGap / spread, scaledGap);
    }

    /// <summary>The Euclidean distance, and the root mean square of the differences in the metric's units.</summary>
    private static (double Plain, double Scaled) Distances(
        ReadOnlySpan<double> one, ReadOnlySpan<double> other, Metric metric)
    {
        double plain = 0;
        double scaled = 0;
        for (int axis = 0; axis < one.Length; axis++)
        {
            double difference = metric.Domain.Difference(axis, one[axis], other[axis]);
            plain += Square(difference);
            scaled += Square(difference / metric.Units[axis]);
        }

        return (Math.Sqrt(plain), Math.Sqrt(scaled / one.Length));
    }

    private static double Length(ReadOnlySpan<double> state, StateDomain domain)
    {
        double sum = 0;
        for (int axis = 0; axis < state.Length; axis++)
        {
            sum += Square(domain.Wrap(axis, state[axis]));
        }

        return Math.Sqrt(sum);
    }

    private static double Square(double value) => value * value;

    private sealed record PairGaps(double Coarse, double Fine, double ShiftFreeCoarse, double ShiftFreeFine);
}
