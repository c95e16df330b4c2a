using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.Cli.Reports;

/// <summary>The section of plim's report that shows where the patches lie, and how well they were solved.</summary>
internal static class AtlasPlots
{
    private const int MostBoxes = 1000;

    public static void Add(HtmlPage page, Atlas atlas, CoarseRun run)
    {
        double[] residuals = [.. atlas.Patches.Select(patch => patch.Residual)];
        int[] shown = Thinning.Rows(residuals);
        double[] indices = Array.ConvertAll(shown, index => (double)index);
        string[] axes = [.. atlas.Patches.SelectMany(patch => patch.Coordinates).Distinct().OrderBy(name => !run.Problem.Slow.Contains(name))];
        page.Heading("The atlas");
        page.Paragraph($"It has {Wording.Count(residuals.Length)} patch{(residuals.Length == 1 ? "" : "es")} over {string.Join(", ", axes)}. To see the manifolds, open manifolds.xdmf in ParaView.");
        page.Figures(
        [
            .. atlas.Patches.Any(patch => patch.Coordinates.Count == 1) ? (Plot[])[Intervals(atlas, run, axes[0])] : [],
            .. axes.Skip(1).Select(up => Boxes(atlas, run, axes[0], up)),
            new Plot("patch", "residual", "Each estimates the error of its patch, as a part of the variables' ranges.", logUp: true)
                .Line([-0.5, residuals.Length - 0.5], [atlas.Options.Tolerance, atlas.Options.Tolerance], 1, "tolerance", dashed: true)
                .Dots(indices, Array.ConvertAll(shown, index => Math.Max(1e-17, residuals[index])), 0, "largest residual"),
        ]);
    }

    private static Plot Boxes(Atlas atlas, CoarseRun run, string across, string up) =>
        Draw(atlas, run, across, up, Series(run, up), index => Range(atlas.Patches[index], up));

    private static Plot Intervals(Atlas atlas, CoarseRun run, string across) =>
        Draw(atlas, run, across, "patch", run["t.patch"], index => (index - 0.5, index + 0.5));

    private static Plot Draw(Atlas atlas, CoarseRun run, string across, string up, IReadOnlyList<double> heights, Func<int, (double Min, double Max)> extent)
    {
        int stride = 1 + ((atlas.Patches.Count - 1) / MostBoxes);
        IReadOnlyList<double> places = Series(run, across);
        int[] rows = Thinning.Rows(places, heights);
        return new Plot(across, up, stride > 1 ? $"One patch in {stride} is drawn." : "")
            .Boxes(
                from index in Enumerable.Range(0, atlas.Patches.Count)
                where index % stride == 0
                let width = Range(atlas.Patches[index], across)
                let height = extent(index)
                select (width.Min, height.Min, width.Max, height.Max),
                2,
                "patches")
            .Line(Array.ConvertAll(rows, row => places[row]), Array.ConvertAll(rows, row => heights[row]), 0, "coarse path");
    }

    private static IReadOnlyList<double> Series(CoarseRun run, string coordinate) => coordinate == "t.clock" ? run.Times : run[coordinate];

    /// <summary>It is not a number if the patch has no such axis.</summary>
    private static (double Min, double Max) Range(ManifoldPatch patch, string coordinate) =>
        patch.Space.Grid.Axes.ElementAtOrDefault(patch.Coordinates.ToList().IndexOf(coordinate)) is Axis axis ? (axis.Min, axis.Max) : (double.NaN, double.NaN);
}
