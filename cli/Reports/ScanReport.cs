using System.Text;
using FemCoarse.Cli.Hosting;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;

namespace FemCoarse.Cli.Reports;

/// <summary>A finished scan, on the terminal and as report.html.</summary>
internal sealed class ScanReport(PiProblem problem, RateScan scan)
{
    /// <summary>
    /// Exact minima are at round-off, and would squeeze the rest of the curve into a corner. They are cut off at this
    /// part of the least other residual.
    /// </summary>
    private const double FloorOfPlot = 0.01;

    private const string ComplexRates = "These are real rates. For complex ones, and the principal rates of an attractor: femcoarse find";

    private readonly ScanPoint[] _exact = [.. scan.Minima.Where(minimum => minimum.Solutions > 0)];

    private string Range => $"b from {Wording.Number(scan.Curve[0].B)} to {Wording.Number(scan.Curve[^1].B)}";

    public byte[] Render(string name)
    {
        string rates = string.Join(", ", _exact.Select(minimum => Wording.Number(minimum.B)));
        bool found = _exact.Length > 0;
        var page = new HtmlPage($"Rates b of {name}");
        page.Banner(
            found ? Tone.Good : Tone.Poor,
            found ? $"Exact solutions at b = {rates}" : "No exact solution",
            $"{Range}, on {PiTable.Describe(problem.Space)}.");
        page.Bullets(scan.Warnings);
        page.Figures(ResidualPlot());
        page.Heading("Minima");
        page.Table(MinimumRows());
        page.Paragraph(ComplexRates);
        SystemSection.AddTo(page, problem);
        return page.Render();
    }

    public void Print(OutputFolder folder, TimeSpan total)
    {
        var text = new StringBuilder();
        text.AppendLine(PiTable.Describe(problem.Space));
        text.AppendLine(Range + " in " + Wording.Count(scan.Curve.Count) + " solves");
        text.AppendLine();
        foreach (string[] row in MinimumRows())
        {
            text.AppendLine($"{row[0],-16}{row[1],-12}{row[2],-12}{row[3]}".TrimEnd());
        }

        text.AppendLine();
        text.AppendLine(ComplexRates);
        string nextStep = $"give a b to: femcoarse pi --degree {problem.Space.Degree} --b=B";
        text.AppendLine();
        text.AppendLine(Terminal.Closing(total, $"{folder.PathOf(OutputFolder.Report)}, or {nextStep}"));
        Terminal.Print(text.ToString());
        Terminal.Warn(scan.Warnings);
    }

    private List<string[]> MinimumRows()
    {
        List<string[]> rows = [["b", "residual", "solutions", "note"]];
        foreach (ScanPoint minimum in scan.Minima)
        {
            bool exact = minimum.Solutions > 0;
            rows.Add(
            [
                Wording.Number(minimum.B, exact ? 8 : 5),
                Wording.Number(minimum.Residual, 3),
                exact ? $"{minimum.Solutions} exact" : "none exact",
                minimum.Note ?? "",
            ]);
        }

        return rows;
    }

    private Plot ResidualPlot()
    {
        const string Caption = "The least ‖H·∇Π - bΠ‖ / ‖Π‖ at each b that was solved. "
            + "Exact minima are cut off at the bottom. The constant makes a dip at b = 0 for every system.";
        IEnumerable<ScanPoint> inexact = scan.Curve.Where(point => point.Solutions == 0 && point.B != 0);
        double floor = FloorOfPlot * inexact.Select(point => point.Residual).DefaultIfEmpty(1).Min();
        return new Plot("b", "lowest residual", Caption, logUp: true) { Width = 900 }
            .Line(Rates(scan.Curve), Residuals(scan.Curve), Hue.Blue)
            .Dots(Rates(_exact), Residuals(_exact), Hue.Red);

        static double[] Rates(IReadOnlyList<ScanPoint> points) => Series.Of(points.Count, i => points[i].B);

        double[] Residuals(IReadOnlyList<ScanPoint> points) =>
            Series.Of(points.Count, i => Math.Max(floor, points[i].Residual));
    }
}
