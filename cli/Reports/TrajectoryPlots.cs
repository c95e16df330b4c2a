using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Cli.Reports;

/// <summary>Fine and coarse trajectories against time, as in section 4.3 of the paper. A curve ends where its trajectory leaves the domain.</summary>
internal sealed class TrajectoryPlots(PiSelection selection)
{
    private const int Examples = 4;

    private readonly Ensemble _ensemble = selection.Test.Ensemble;
    private readonly Observable _pi = new(selection.Solution.Problem.System, selection.Pi);

    public Plot Forecast(CoarseLaw law)
    {
        Paths paths = Follow(_ensemble.HeldOut.Start.Slice(0, Examples), Math.Min(selection.Test.LongTime, 3 * _ensemble.Horizon), 90);
        Plot plot = Coarse("Four fine runs, and dashed their forecasts from c(0) by c' = Φ(c).");
        for (int path = 0; path < Examples; path++)
        {
            double[] values = Curve(paths, path, state => _pi.Value(state));
            plot.Line(paths.Times, values, path).Line(paths.Times, Array.ConvertAll(paths.Times, time => law.Forecast(values[0], time)), path, dashed: true);
        }

        return plot;
    }

    public IEnumerable<Plot> Mirrored(Symmetry symmetry)
    {
        (Cloud starts, Cloud images) = symmetry.Pair(_ensemble.HeldOut.Start.Slice(0, 100));
        return starts.Count == 0 ? [] : Both(starts.Slice(0, 1).Concat(images.Slice(0, 1)), "A state and its mirror image");
    }

    public IEnumerable<Plot> TypicalPair(PairStatistics pairs) => pairs.Count == 0 ? [] : Both(pairs.Starts.Slice(2 * pairs.Typical, 2), "The median matched pair");

    public IEnumerable<Plot> ShortTime(PairStatistics pairs, string caption)
    {
        Paths paths = Follow(pairs.Starts.Slice(0, 2 * Math.Min(Examples, pairs.Count)), pairs.Time, 40);
        Plot plot = Coarse(caption);
        for (int path = 0; path < paths.Outcomes.Length; path++)
        {
            plot.Line(paths.Times, Curve(paths, path, state => _pi.Value(state)), path / 2, dashed: path % 2 == 1);
        }

        return pairs.Count == 0 ? [] : [plot];
    }

    private static double[] Curve(Paths paths, int path, Func<double[], double> value) =>
        Statistics.Table(paths.Times.Length, time => time < paths.Recorded[path] ? value(paths.States[time][path].ToArray()) : double.NaN);

    /// <summary>Each variable and then c, for two starts.</summary>
    private List<Plot> Both(Cloud starts, string who)
    {
        Paths paths = Follow(starts, selection.Test.LongTime, 200);
        Plot Draw(Plot plot, Func<double[], double> value) => plot.Line(paths.Times, Curve(paths, 0, value), 0).Line(paths.Times, Curve(paths, 1, value), 1, dashed: true);
        return
        [
            .. selection.Solution.Problem.System.Variables.Select((name, axis) => Draw(new("t", name, $"{who}: the fine variable {name}."), state => state[axis])),
            Draw(Coarse($"{who}: the coarse variable."), state => _pi.Value(state)),
        ];
    }

    private Plot Coarse(string caption) => new Plot("t", "c", caption).Spanning(2 * Statistics.Deviation(_pi.Values(_ensemble.HeldOut.Start.Slice(0, 100))));

    private Paths Follow(Cloud starts, double time, int intervals)
    {
        using var team = new ThreadTeam(1);
        return _ensemble.Flow.Follow(starts, Statistics.Table(intervals + 1, i => time * i / intervals), team);
    }
}
