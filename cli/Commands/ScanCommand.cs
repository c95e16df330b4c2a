using System.CommandLine;
using System.Diagnostics;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.IO.Problems;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;

namespace FemCoarse.Cli.Commands;

internal sealed class ScanCommand : Command
{
    /// <summary>A scan takes a hundred solves or so, and exact rates show on any grid.</summary>
    private const int DefaultUnknowns = 1000;

    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly RunOptions _run = new(folderSuffix: "-scan");
    private readonly TextOption _from = new("--from", "B", "The lowest b. [default: minus twice the system's typical rate]");
    private readonly TextOption _to = new("--to", "B", "The highest b. [default: twice that rate]");
    private readonly TextOption _points = new("--points", "N", "Evenly spaced values of b to begin with. [default: 33]");
    private readonly TextOption _cells = new("--cells", "N[,N...]", $"Cells along every axis, or along each. [default: the file's, cut to {DefaultUnknowns} unknowns]");
    private readonly TextOption _degree = new("--degree", "P", "Degree of the B-splines: 1, 2 or 3. [default: the file's, but at least 2]");

    public ScanCommand()
        : base("scan", "Finds the b for which H·∇Π = a + bΠ has a solution, and writes scan.csv, summary.json and report.html.")
    {
        _run.AddTo(this, _from, _to, _points, _cells, _degree);
        SetAction(Run);
    }

    private static Grid Coarsened(Grid grid, int degree)
    {
        int longest = grid.Axes.Max(axis => axis.Cells);
        Grid Cut(int most) => new([.. grid.Axes.Select(axis => new Axis(axis.Min, axis.Max, (int)Math.Ceiling((double)axis.Cells * most / longest), axis.Periodic))]);
        int cells = Math.Min(longest, DefaultUnknowns);
        while (cells > 1 && new SplineSpace(Cut(cells), degree).Unknowns > DefaultUnknowns)
        {
            cells--;
        }

        return Cut(cells);
    }

    private int Run(ParseResult parsed)
    {
        using var interruption = new Interruption();
        Setting? cells = _cells.AsSetting(parsed, list: true), degree = _degree.AsSetting(parsed);
        ProblemFile file = _run.Load(parsed, [cells, degree]);
        SplineSpace given = file.PiProblem.Space;
        int order = degree is null ? Math.Max(2, given.Degree) : given.Degree;
        var problem = new PiProblem(file.PiProblem.System, new SplineSpace(cells is null ? Coarsened(given.Grid, order) : given.Grid, order));
        var options = new ScanOptions
        {
            From = _from.AsSetting(parsed)?.AsNumber(file.Scope),
            To = _to.AsSetting(parsed)?.AsNumber(file.Scope),
            Threads = _run.Threads(parsed),
            Seed = _run.Seed(parsed),
        };
        options = options with { Points = _points.AsInteger(parsed, 3, Scanner.MostPoints) ?? options.Points };

        using var folder = new OutputFolder(_run.Folder(parsed));
        Stream table = folder.Claim("scan.csv"), summary = folder.Claim(OutputFolder.Summary), report = folder.Claim(OutputFolder.Report);
        ScanOutput output;
        using (var progress = ProgressBar.OnTerminal())
        {
            output = new(_run.Problem(parsed), problem, problem.Scan(options, progress, interruption.Token));
        }

        folder.Commit(() =>
        {
            output.WriteCurve(table);
            report.Write(ScanReport.Render(output));
            output.WriteSummary(summary, Stopwatch.GetElapsedTime(_started));
        });
        output.Print(_run.Folder(parsed), Stopwatch.GetElapsedTime(_started));
        PiTable.Warn(folder.Leftovers());
        return output.Scan.Converged ? ExitCode.Done : ExitCode.NumericalFailure;
    }
}
