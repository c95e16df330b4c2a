using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using OxyPlot.Series;

namespace FemCoarse.Cli.Reports;

/// <summary>The section of plim's report that shows where the patches lie, and how well they were solved.</summary>
internal sealed class AtlasPlots(Atlas atlas, CoarseRun run)
{
    private const int MostBoxes = 1000;

    /// <summary>A logarithmic axis cannot show a residual of 0, so it is drawn below round-off.</summary>
    private const double LeastResidual = 1e-17;

    private readonly IReadOnlyList<ManifoldPatch> _patches = atlas.Patches;

    public void AddTo(HtmlPage page)
    {
        IEnumerable<string> coordinates = _patches.SelectMany(patch => patch.Coordinates).Distinct();
        string[] axes = [.. coordinates.OrderByDescending(run.Problem.Slow.Contains)];
        page.Heading("The atlas");
        page.Paragraph(
            $"It has {Wording.Count(_patches.Count)} {(_patches.Count == 1 ? "patch" : "patches")} over "
            + $"{string.Join(", ", axes)}. To see the manifolds, open manifolds.xdmf in ParaView.");

        List<Plot> plots = [];
        if (_patches.Any(patch => patch.Coordinates.Count == 1))
        {
            plots.Add(Draw(axes[0], "patch", run["t.patch"], index => new Axis(index - 0.5, index + 0.5, cells: 1)));
        }

        foreach (string up in axes.Skip(1))
        {
            plots.Add(Draw(axes[0], up, PathAlong(up), index => AxisOf(index, up)));
        }

        plots.Add(Residuals());
        page.Figures(plots);
    }

    private Plot Residuals()
    {
        double[] residuals = Series.Of(_patches.Count, index => Math.Max(LeastResidual, _patches[index].Residual));
        int[] shown = Thinning.Rows(residuals);
        double tolerance = atlas.Options.Tolerance;
        const string Caption = "Each estimates the error of its patch, as a part of the variables' ranges.";
        return new Plot("patch", "residual", Caption, logUp: true)
            .Line([-0.5, residuals.Length - 0.5], [tolerance, tolerance], Hue.Red, "tolerance", dashed: true)
            .Dots(Series.Of(shown.Length, i => shown[i]), Series.At(residuals, shown), Hue.Blue, "largest residual");
    }

    /// <summary>The patches as boxes, and the coarse path through them.</summary>
    private Plot Draw(string across, string up, IReadOnlyList<double> heights, Func<int, Axis?> upwardRange)
    {
        int stride = 1 + ((_patches.Count - 1) / MostBoxes);
        List<RectangleBarItem> boxes = [];
        for (int index = 0; index < _patches.Count; index += stride)
        {
            if (AxisOf(index, across) is { } width && upwardRange(index) is { } height)
            {
                boxes.Add(new RectangleBarItem(width.Min, height.Min, width.Max, height.Max));
            }
        }

        IReadOnlyList<double> places = PathAlong(across);
        int[] rows = Thinning.Rows(places, heights);
        return new Plot(across, up, stride > 1 ? $"One patch in {stride} is drawn." : "")
            .Boxes(boxes, Hue.Green, "patches")
            .Line(Series.At(places, rows), Series.At(heights, rows), Hue.Blue, "coarse path");
    }

    private IReadOnlyList<double> PathAlong(string coordinate) => coordinate == "t.clock" ? run.Times : run[coordinate];

    /// <summary>Null if the patch has no such axis.</summary>
    private Axis? AxisOf(int index, string coordinate)
    {
        ManifoldPatch patch = _patches[index];
        return patch.Space.Grid.Axes.ElementAtOrDefault(patch.Coordinates.ToList().IndexOf(coordinate));
    }
}
