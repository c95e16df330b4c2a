using FemCoarse.Cli.Commands;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>The section of dae's report that shows the branches over the first slow variable, and their stability.</summary>
internal static class BranchPlots
{
    private const int MostSeries = 5;

    public static void Add(HtmlPage page, CoarseRun run, Comparison? comparison)
    {
        SlowFastProblem problem = run.Problem;
        string[] names = problem.Slow.Count == 0 ? [] : [.. problem.Averages.Select(average => average.Name).Concat(problem.Fast).Take(MostSeries)];
        page.Heading("The branch");
        page.Figures([.. names.Select(name => Loop(run, comparison, problem.Slow[0], name)), Growth(run)]);
    }

    private static Plot Loop(CoarseRun run, Comparison? comparison, string across, string up)
    {
        // The fine run's fast variables, seen only at the rows' times, would hide the branch.
        (bool isFast, bool jumps) = (run.Problem.Fast.Contains(up), run["t.branch"][^1] > 0);
        var plot = new Plot(across, up, isFast && jumps ? "The gaps are jumps." : "");
        bool compared = !isFast && comparison is { Rows: > 0 };
        if (compared)
        {
            (double[] places, double[] heights) = Curve(comparison!.Fine[across], comparison.Fine[up], null);
            plot.Line(places, heights, 1, "fine");
        }

        (double[] slow, double[] values) = Curve(run[across], run[up], isFast ? run["t.branch"] : null);
        return plot.Line(slow, values, 0, "dae", dashed: compared).Spanning(1e-4 * values.Aggregate(0.0, (most, value) => double.MaxNumber(most, Math.Abs(value))));
    }

    private static Plot Growth(CoarseRun run)
    {
        (double[] times, double[] growth) = Curve(run.Times, run["t.growth"], run["t.branch"]);
        double[] singular = [.. run.Events.Where(happened => happened.Kind is not ("start" or "jump") && happened.Time <= run.Times[^1]).Select(happened => happened.Time).Take(100)];
        Plot plot = new Plot("t", "growth rate", "The largest real part of the fast Jacobian's eigenvalues. The fast flow can settle on the branch only where it is negative.")
            .Line([0, run.Times[^1]], [0, 0], 4, dashed: true)
            .Line(times, growth, 0, "t.growth");
        return singular.Length > 0 ? plot.Dots(singular, new double[singular.Length], 1, "folds and other events") : plot;
    }

    /// <summary>A thinned curve, with a gap wherever the branch changes.</summary>
    private static (double[] Across, double[] Up) Curve(IReadOnlyList<double> across, IReadOnlyList<double> up, IReadOnlyList<double>? branches)
    {
        int[] rows = Thinning.Rows(across, up);
        (double Across, double Up)[] points = [.. rows.SelectMany((row, i) => i > 0 && branches is not null && branches[row] != branches[rows[i - 1]]
            ? [(double.NaN, double.NaN), (across[row], up[row])]
            : new[] { (across[row], up[row]) })];
        return (Array.ConvertAll(points, point => point.Across), Array.ConvertAll(points, point => point.Up));
    }
}
