using FemCoarse.IO.Summaries;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Reports;

/// <summary>
/// Fine and coarse trajectories against time, as in section 4.3 of the paper. A curve ends where its trajectory leaves
/// the domain.
/// </summary>
internal sealed class TrajectoryPlots(Evidence evidence, FieldPlots field)
{
    /// <summary>Each has a hue of its own.</summary>
    private const int Examples = 4;

    private const int HorizonsOfForecast = 3;
    private const int StartsTriedForMirror = 100;

    // The points on a curve, for plots of about one, three and ten horizons.
    private const int ShortCurve = 41;
    private const int MediumCurve = 91;
    private const int LongCurve = 201;

    private readonly AutonomyTest _test = evidence.Selection.Test;

    public Plot Forecast()
    {
        double[] times = Series.Evenly(0, Math.Min(_test.LongTime, HorizonsOfForecast * _test.Horizon), MediumCurve);
        IReadOnlyList<double[][]> paths = evidence.Follow([.. HeldOutStarts(Examples)], times);
        Plot plot = CoarsePlot("Four fine runs, and dashed their forecasts from c(0) by c' = Φ(c).");
        for (int path = 0; path < paths.Count; path++)
        {
            double[] values = Curve(paths[path], times, field.ValueAt);
            double[] forecast = Array.ConvertAll(times, time => evidence.Law.Forecast(values[0], time));
            plot.Line(times, values, (Hue)path).Line(times, forecast, (Hue)path, dashed: true);
        }

        return plot;
    }

    /// <summary>None if no start has its mirror image in the domain.</summary>
    public List<Plot> Mirrored(Symmetry symmetry)
    {
        double[]? start = HeldOutStarts(StartsTriedForMirror)
            .FirstOrDefault(state => !double.IsNaN(field.ValueAt(symmetry.Apply(state))));
        return start is null ? [] : Compare(start, symmetry.Apply(start), "A state and its mirror image");
    }

    public List<Plot> TypicalPair(PairStatistics pairs) => Evidence.StartsOf(pairs) is [double[] one, double[] other, ..]
        ? Compare(one, other, "The median matched pair")
        : [];

    public List<Plot> ShortTime(PairStatistics pairs, string caption)
    {
        if (pairs.Count == 0)
        {
            return [];
        }

        double[] times = Series.Evenly(0, pairs.Time, ShortCurve);
        IReadOnlyList<double[][]> paths = evidence.Follow([.. Evidence.StartsOf(pairs).Take(2 * Examples)], times);
        Plot plot = CoarsePlot(caption);
        for (int path = 0; path < paths.Count; path++)
        {
            plot.Line(times, Curve(paths[path], times, field.ValueAt), (Hue)(path / 2), dashed: path % 2 == 1);
        }

        return [plot];
    }

    private static double[] Curve(double[][] states, double[] times, Func<double[], double> value) =>
        Series.Of(times.Length, time => time < states.Length ? value(states[time]) : double.NaN);

    private IEnumerable<double[]> HeldOutStarts(int most) =>
        Enumerable.Range(0, Math.Min(most, _test.HeldOut)).Select(evidence.HeldOutStart);

    /// <summary>Each variable and then c, for two starts.</summary>
    private List<Plot> Compare(double[] one, double[] other, string subject)
    {
        double[] times = Series.Evenly(0, _test.LongTime, LongCurve);
        IReadOnlyList<double[][]> paths = evidence.Follow([one, other], times);
        IReadOnlyList<string> names = evidence.Selection.Solution.Problem.System.Variables;
        return [.. names.Select(DrawVariable), Draw(CoarsePlot($"{subject}: the coarse variable."), field.ValueAt)];

        Plot DrawVariable(string name, int axis) =>
            Draw(new Plot("t", name, $"{subject}: the fine variable {name}."), state => state[axis]);

        Plot Draw(Plot plot, Func<double[], double> value) => plot
            .Line(times, Curve(paths[0], times, value), Hue.Blue)
            .Line(times, Curve(paths[1], times, value), Hue.Red, dashed: true);
    }

    private Plot CoarsePlot(string caption) => new Plot("t", "c", caption).Spanning(2 * field.Spread);
}
