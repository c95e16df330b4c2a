using System.CommandLine;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.IO.Summaries;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;

namespace FemCoarse.Cli.Commands;

internal sealed class ScanCommand : ProblemCommand
{
    private const string Purpose =
        "Finds the b for which H·∇Π = a + bΠ has a solution, and writes scan.csv, summary.json and report.html.";

    /// <summary>A scan takes a hundred solves or so, and exact rates show on any grid.</summary>
    private const int DefaultUnknowns = 1000;

    /// <summary>Linear splines hold too few of the exact solutions that make the minima.</summary>
    private const int LeastDefaultDegree = 2;

    private readonly TextOption _from = new("--from", "B", "The lowest b. [default: minus twice the system's typical rate]");
    private readonly TextOption _to = new("--to", "B", "The highest b. [default: twice that rate]");
    private readonly TextOption _points = new("--points", "N", "Evenly spaced values of b to begin with. [default: 33]");

    private readonly KeyOption _cells = new(
        "mesh",
        "--cells",
        "N[,N...]",
        $"Cells along every axis, or along each. [default: the file's, cut to {DefaultUnknowns} unknowns]");

    private readonly KeyOption _degree = new(
        "mesh", "--degree", "P", "Degree of the B-splines: 1, 2 or 3. [default: the file's, but at least 2]");

    public ScanCommand()
        : base("scan", Purpose, folderSuffix: "-scan")
    {
        AddOptions(_from, _to, _points, _cells, _degree);
    }

    protected override int Execute(ParseResult parsed)
    {
        using var interruption = new Interruption();
        string name = ProblemName(parsed);
        ProblemFile file = Load(parsed);
        PiProblem given = file.PiProblemWithoutRate;
        PiProblem problem = given.With(ChooseSpace(parsed, given.Space));
        ScanOptions options = ReadOptions(parsed, file);

        using var folder = new OutputFolder(FolderPath(parsed));
        Stream table = folder.Claim("scan.csv");
        Stream summary = folder.Claim(OutputFolder.Summary);
        Stream report = folder.Claim(OutputFolder.Report);
        RateScan scan;
        using (var progress = ProgressBar.OnTerminal())
        {
            scan = problem.Scan(options, progress, interruption.Token);
        }

        var view = new ScanReport(problem, scan);
        folder.Commit(() =>
        {
            TableFile.WriteCurve(table, scan);
            report.Write(view.Render(name));
            (Summary.Of(problem, scan) with { Name = name, Elapsed = Elapsed }).Write(summary);
        });
        view.Print(folder, Elapsed);
        folder.WarnOfLeftovers();
        return scan.Converged ? ExitCode.Done : ExitCode.NumericalFailure;
    }

    /// <summary>The finest grid of the same proportions that has at most the default number of unknowns.</summary>
    private static Grid Coarsen(Grid grid, int degree)
    {
        int longest = grid.Axes.Max(axis => axis.Cells);
        int cells = Math.Min(longest, DefaultUnknowns);
        while (cells > 1 && new SplineSpace(Scaled(), degree).Unknowns > DefaultUnknowns)
        {
            cells--;
        }

        return Scaled();

        Grid Scaled() => new([.. grid.Axes.Select(ScaledAxis)]);

        Axis ScaledAxis(Axis axis) =>
            new(axis.Min, axis.Max, (int)Math.Ceiling((double)axis.Cells * cells / longest), axis.Periodic);
    }

    private SplineSpace ChooseSpace(ParseResult parsed, SplineSpace given)
    {
        int degree = parsed.GetValue(_degree) is null ? Math.Max(LeastDefaultDegree, given.Degree) : given.Degree;
        Grid grid = parsed.GetValue(_cells) is null ? Coarsen(given.Grid, degree) : given.Grid;
        return new SplineSpace(grid, degree);
    }

    private ScanOptions ReadOptions(ParseResult parsed, ProblemFile file)
    {
        double? Rate(TextOption option) => parsed.GetValue(option) is { } text ? file.Evaluate(text, option.Name) : null;

        var defaults = new ScanOptions();
        return defaults with
        {
            From = Rate(_from),
            To = Rate(_to),
            Threads = Threads(parsed),
            Seed = Seed(parsed),
            Points = _points.AsInteger(parsed, least: 3, Scanner.MostPoints) ?? defaults.Points,
        };
    }
}
