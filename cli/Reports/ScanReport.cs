using FemCoarse.Reduction.Pi.Scanning;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Cli.Reports;

/// <summary>The report.html of the scan command.</summary>
internal static class ScanReport
{
    public static byte[] Render(ScanOutput output)
    {
        var page = new HtmlPage($"Rates b of {output.Name}");
        ScanPoint[] exact = [.. output.Scan.Minima.Where(minimum => minimum.Solutions > 0)], curve = [.. output.Scan.Curve];
        page.Banner(
            exact.Length > 0 ? HtmlPage.Tone.Good : HtmlPage.Tone.Poor,
            exact.Length > 0 ? $"Exact solutions at b = {string.Join(", ", exact.Select(minimum => Wording.Number(minimum.B)))}" : "No exact solution",
            $"{output.Range}, on {PiTable.Discretisation(output.Problem.Space)}.");
        page.Bullets(output.Scan.Warnings);

        // Exact minima are at round-off, or 0, and would squeeze the rest of the curve into a corner.
        double floor = 0.01 * curve.Where(point => point.Solutions == 0 && point.B != 0).Select(point => point.Residual).DefaultIfEmpty(1).Min();
        static double[] Rates(ScanPoint[] points) => Statistics.Table(points.Length, i => points[i].B);
        double[] Residuals(ScanPoint[] points) => Statistics.Table(points.Length, i => Math.Max(floor, points[i].Residual));
        page.Figures(new Plot("b", "lowest residual", "The least ‖H·∇Π - bΠ‖ / ‖Π‖ at each b that was solved. Exact minima are cut off at the bottom. The constant makes a dip at b = 0 for every system.", logUp: true) { Width = 900 }
            .Line(Rates(curve), Residuals(curve), 0).Dots(Rates(exact), Residuals(exact), 1));
        page.Heading("Minima");
        page.Table(output.Rows);
        PiReport.DescribeSystem(page, output.Problem);
        return page.Render();
    }
}
