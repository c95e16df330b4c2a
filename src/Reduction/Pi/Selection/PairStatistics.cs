namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>How far pairs of trajectories are apart, on average over a time: the paper's criteria (2) and (3).</summary>
public sealed record PairStatistics
{
    private const int Intervals = 40;

    /// <summary>Follows pairs of consecutive states. A pair counts only if both stay in the domain.</summary>
    internal PairStatistics(Observable pi, double spread, Cloud pairs, double time, Ensemble ensemble, ThreadTeam team)
    {
        // These figures are read to two digits.
        Flow flow = ensemble.Flow with { Tolerance = 100 * ensemble.Flow.Tolerance };
        Paths paths = flow.Follow(pairs, Statistics.Table(Intervals + 1, i => time * i / Intervals), team);
        bool Stays(int path) => paths.Fates[path] == Fate.Stayed && paths.Fates[path ^ 1] == Fate.Stayed;
        Cloud[] states = Array.ConvertAll(paths.States, cloud => cloud.Where(Stays));
        (Time, Starts, Count) = (time, states[0], states[0].Count / 2);
        var gaps = new Gaps[Count];
        team.For(Count, (pair, _) => gaps[pair] = Measure(pi, spread, states, pair, ensemble.Metric));
        Quartiles Over(Func<Gaps, double> figure) => new(Statistics.Table(Count, pair => figure(gaps[pair])));
        (DeltaC, DeltaF, Ratio) = (Over(gap => gap.Coarse), Over(gap => gap.Fine), Over(gap => gap.Coarse / gap.Fine));
        (ShiftFreeDeltaC, ShiftFreeDeltaF, ShiftFreeRatio) = (Over(gap => gap.FreeCoarse), Over(gap => gap.FreeFine), Over(gap => gap.FreeCoarse / gap.FreeFine));
        Typical = Count == 0 ? -1 : Array.IndexOf(gaps, gaps.OrderBy(gap => gap.FreeCoarse).ElementAt(Count / 2));
    }

    /// <summary>The time that the pairs were followed for.</summary>
    public double Time { get; }

    /// <summary>The number of pairs. There are none if Π and its rate already fix the state.</summary>
    public int Count { get; }

    /// <summary>The paper's Δc: the mean of |c¹ - c²| over the mean of |c|. Adding a constant to Π makes it as small as you like.</summary>
    public Quartiles DeltaC { get; }

    /// <summary>The paper's Δf: the mean of ‖f¹ - f²‖ over the mean of ‖f‖.</summary>
    public Quartiles DeltaF { get; }

    /// <summary>The paper's Δc/Δf.</summary>
    public Quartiles Ratio { get; }

    /// <summary>The mean of |c¹ - c²| in standard deviations of c.</summary>
    public Quartiles ShiftFreeDeltaC { get; }

    /// <summary>The mean distance of f¹ from f², as the root mean square over the variables, each in its standard deviations.</summary>
    public Quartiles ShiftFreeDeltaF { get; }

    /// <summary>The ratio of those two. It is near 1 for a function that is no coarser than the state.</summary>
    public Quartiles ShiftFreeRatio { get; }

    /// <summary>Two consecutive states for each pair.</summary>
    internal Cloud Starts { get; }

    /// <summary>The pair with the median shift-free Δc.</summary>
    internal int Typical { get; }

    private static Gaps Measure(Observable pi, double spread, Cloud[] states, int pair, Metric metric)
    {
        double coarseGap = 0, coarseSize = 0, fineGap = 0, fineSize = 0, scaledGap = 0;
        for (int time = 0; time <= Intervals; time++)
        {
            ReadOnlySpan<double> one = states[time][2 * pair], other = states[time][(2 * pair) + 1];
            double weight = (time is 0 or Intervals ? 0.5 : 1) / Intervals, first = pi.Value(one), second = pi.Value(other);
            double gap = 0, scaled = 0, firstSize = 0, secondSize = 0;
            for (int axis = 0; axis < one.Length; axis++)
            {
                double difference = metric.Difference(axis, one[axis], other[axis]);
                gap += Square(difference);
                scaled += Square(difference / metric.Units[axis]) / one.Length;
                firstSize += Square(metric.Wrap(axis, one[axis]));
                secondSize += Square(metric.Wrap(axis, other[axis]));
            }

            coarseGap += weight * Math.Abs(first - second);
            coarseSize += weight * (Math.Abs(first) + Math.Abs(second)) / 2;
            fineGap += weight * Math.Sqrt(gap);
            fineSize += weight * (Math.Sqrt(firstSize) + Math.Sqrt(secondSize)) / 2;
            scaledGap += weight * Math.Sqrt(scaled);
        }

        return new(coarseGap / coarseSize, fineGap / fineSize, coarseGap / spread, scaledGap);
    }

    private static double Square(double value) => value * value;

    private sealed record Gaps(double Coarse, double Fine, double FreeCoarse, double FreeFine);
}
