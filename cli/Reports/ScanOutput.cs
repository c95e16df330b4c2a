using System.Text;
using FemCoarse.Cli.Commands;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO.Tables;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;

namespace FemCoarse.Cli.Reports;

/// <summary>A finished scan, as a table, a summary and text.</summary>
internal sealed record ScanOutput(string Name, PiProblem Problem, RateScan Scan)
{
    public string Range => $"b from {Wording.Number(Scan.Curve[0].B)} to {Wording.Number(Scan.Curve[^1].B)}";

    /// <summary>A header, and each minimum.</summary>
    public string[][] Rows =>
    [
        ["b", "residual", "solutions", "note"],
        .. Scan.Minima.Select(minimum => new[]
        {
            Wording.Number(minimum.B, minimum.Solutions > 0 ? 8 : 5), Wording.Number(minimum.Residual, 3), minimum.Solutions > 0 ? $"{minimum.Solutions} exact" : "none exact", minimum.Note ?? "",
        }),
    ];

    public void WriteCurve(Stream stream)
    {
        using var text = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true);
        var table = new CsvWriter(text, ["b", "residual"]);
        foreach (ScanPoint point in Scan.Curve)
        {
            table.WriteRow([point.B, point.Residual]);
        }
    }

    public void WriteSummary(Stream stream, TimeSpan total)
    {
        using var json = new SummaryWriter(stream);
        json.Problem(Name, Problem);
        json.Number("from", Scan.Curve[0].B);
        json.Number("to", Scan.Curve[^1].B);
        json.Number("solves", Scan.Curve.Count);
        json.Objects("minima", Scan.Minima.Count, i =>
        {
            json.Number("b", Scan.Minima[i].B);
            json.Number("residual", Scan.Minima[i].Residual);
            json.Number("solutions", Scan.Minima[i].Solutions);
            json.Text("note", Scan.Minima[i].Note);
        });
        json.Flag("converged", Scan.Converged);
        json.Texts("warnings", Scan.Warnings);
        json.Seconds("seconds", total);
        json.Finish();
    }

    public void Print(string folder, TimeSpan total)
    {
        Console.Out.WriteLine($"{PiTable.Discretisation(Problem.Space)}\n{Range} in {Scan.Curve.Count} solves\n");
        foreach (string[] row in Rows)
        {
            Console.Out.WriteLine($"{row[0],-16}{row[1],-12}{row[2],-12}{row[3]}".TrimEnd());
        }

        Console.Out.WriteLine($"\nTook {Wording.Number(total.TotalSeconds, 3)} s. Open {Path.Combine(folder, OutputFolder.Report)}, or give a b to: femcoarse pi --degree {Problem.Space.Degree} --b=B");
        PiTable.Warn(Scan.Warnings);
    }
}
