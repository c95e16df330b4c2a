using System.CommandLine;
using System.Diagnostics;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;

namespace FemCoarse.Cli.Commands;

internal sealed class ExportCommand : Command
{
    /// <summary>Two indices and a number of 17 digits, for each entry of two lower triangles.</summary>
    private const double BytesPerEntry = 32;

    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly RunOptions _run = new("-matrices");
    private readonly TextOption _cells = new("--cells", "N[,N...]", "Cells along every axis, or along each.");
    private readonly TextOption _degree = new("--degree", "P", "Degree of the B-splines: 1, 2 or 3.");
    private readonly TextOption _a = new("--a", "A", "The constant term a, which scales the load.");
    private readonly TextOption _b = new("--b", "B", "The rate b.");
    private readonly TextOption _memory = new("--memory", "SIZE", "Refuses matrices that need more, such as 4G. [default: the machine's]");

    public ExportCommand()
        : base("export", "Writes K, M and the load of a Π problem for other solvers, as stiffness.mtx, mass.mtx and load.mtx (Matrix Market), with summary.json.")
    {
        _run.AddTo(this, _cells, _degree, _a, _b, _memory);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        using var interruption = new Interruption();
        PiProblem problem = _run.Load(parsed, new[] { _cells, _degree, _a, _b }.Select(key => key.AsSetting(parsed, list: key == _cells))).PiProblem;
        var options = new PiOptions { Threads = _run.Threads(parsed), Seed = _run.Seed(parsed), MemoryLimit = _memory.AsBytes(parsed) };
        string path = _run.Folder(parsed);
        using var folder = new OutputFolder(path);
        Stream stiffness = folder.Claim("stiffness.mtx"), mass = folder.Claim("mass.mtx"), load = folder.Claim("load.mtx"), summary = folder.Claim(OutputFolder.Summary);
        folder.Drop(OutputFolder.Report);
        double bytes = BytesPerEntry * GridOperator.CountEntries(problem.Space.Basis);
        if (!OperatingSystem.IsWindows() && new DriveInfo(Path.GetFullPath(path)).AvailableFreeSpace is > 0 and long free && bytes > free)
        {
            throw new InvalidInputException($"The files need about {Wording.Bytes(bytes)}, but '{path}' has room for only {Wording.Bytes(free)}. Use fewer cells or a lower degree.");
        }

        using var matrices = new PiMatrices(problem, options, stored: true, interruption.Token);
        folder.Commit(() =>
        {
            MatrixMarket.Write(stiffness, matrices.Stiffness, interruption.Token);
            MatrixMarket.Write(mass, matrices.Mass, interruption.Token);
            MatrixMarket.Write(load, matrices.Load.Span);
            using var json = new SummaryWriter(summary);
            json.Problem(_run.Problem(parsed), problem);
            json.Number("a", problem.A);
            json.Number("b", problem.B);
            json.Numbers("shape", [.. problem.Space.Basis.Axes.Select(axis => (double)axis.Count)]);
            json.Number("entries", matrices.Stiffness.Entries);
            json.Seconds("seconds", Stopwatch.GetElapsedTime(_started));
            json.Finish();
        });
        Console.WriteLine($"Wrote stiffness.mtx, mass.mtx and load.mtx to {path}: {Wording.Count(problem.Space.Unknowns)} unknowns, {Wording.Count(matrices.Stiffness.Entries)} entries in each matrix.");
        PiTable.Warn(folder.Leftovers());
        return ExitCode.Done;
    }
}
