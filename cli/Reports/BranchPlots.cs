using FemCoarse.IO.Summaries;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>The section of dae's report that shows the branches over the first slow variable, and their stability.</summary>
internal sealed class BranchPlots(CoarseRun run, RunComparison? comparison)
{
    private const int MostSeries = 5;
    private const int MostEvents = 100;

    private readonly IReadOnlyList<double> _branches = run["t.branch"];

    public void AddTo(HtmlPage page)
    {
        SlowFastProblem problem = run.Problem;
        List<Plot> plots = [];
        if (problem.Slow.Count > 0)
        {
            IEnumerable<string> names = problem.Averages.Select(average => average.Name).Concat(problem.Fast);
            plots.AddRange(names.Take(MostSeries).Select(name => OverSlow(problem.Slow[0], name)));
        }

        plots.Add(Growth());
        page.Heading("The branch");
        page.Figures(plots);
    }

    /// <summary>A thinned curve, with a gap wherever the branch changes if branches are given.</summary>
    private static (double[] Across, double[] Up) Curve(
        IReadOnlyList<double> across,
        IReadOnlyList<double> up,
        IReadOnlyList<double>? branches)
    {
        List<double> places = [];
        List<double> heights = [];
        int previous = 0;
        foreach (int row in Thinning.Rows(across, up))
        {
            if (branches is not null && branches[row] != branches[previous])
            {
                places.Add(double.NaN);
                heights.Add(double.NaN);
            }

            places.Add(across[row]);
            heights.Add(up[row]);
            previous = row;
        }

        return ([.. places], [.. heights]);
    }

    private Plot OverSlow(string slow, string name)
    {
        bool isFast = run.Problem.Fast.Contains(name);
        bool jumps = _branches[^1] > 0;
        var plot = new Plot(slow, name, isFast && jumps ? "The gaps are jumps." : "");

        // The fine run's fast variables, seen only at the rows' times, would hide the branch.
        CoarseRun? fine = !isFast && comparison is { Rows: > 0 } ? comparison.Fine : null;
        if (fine is not null)
        {
            (double[] places, double[] heights) = Curve(fine[slow], fine[name], branches: null);
            plot.Line(places, heights, Hue.Red, "fine");
        }

        (double[] across, double[] up) = Curve(run[slow], run[name], isFast ? _branches : null);
        return plot.Line(across, up, Hue.Blue, "dae", dashed: fine is not null).Spanning(SeriesPlots.LeastRange(up));
    }

    private Plot Growth()
    {
        const string Caption = "The largest real part of the fast Jacobian's eigenvalues. "
            + "The fast flow can settle on the branch only where it is negative.";
        double end = run.Times[^1];
        (double[] times, double[] growth) = Curve(run.Times, run["t.growth"], _branches);
        Plot plot = new Plot("t", "growth rate", Caption)
            .Line([0, end], [0, 0], Hue.Orange, dashed: true)
            .Line(times, growth, Hue.Blue, "t.growth");

        RunEvent[] singular =
        [
            .. run.Events.Where(happened => happened.Kind is not ("start" or "jump") && happened.Time <= end).Take(MostEvents),
        ];
        if (singular.Length > 0)
        {
            double[] when = Series.Of(singular.Length, i => singular[i].Time);
            plot.Dots(when, new double[when.Length], Hue.Red, "folds and other events");
        }

        return plot;
    }
}
