using System.CommandLine;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO;
using FemCoarse.IO.Summaries;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Cli.Commands;

internal sealed class ExportCommand : ProblemCommand
{
    private const string Purpose = "Writes K, M and the load of a Π problem for other solvers, "
        + "as stiffness.mtx, mass.mtx and load.mtx (Matrix Market), with summary.json.";

    private readonly TextOption _memory = new(
        "--memory", "SIZE", "Refuses matrices that need more, such as 4G. [default: the machine's]");

    public ExportCommand()
        : base("export", Purpose, folderSuffix: "-matrices")
    {
        AddOptions(
            new KeyOption("mesh", "--cells", "N[,N...]", "Cells along every axis, or along each."),
            new KeyOption("mesh", "--degree", "P", "Degree of the B-splines: 1, 2 or 3."),
            new KeyOption("pi", "--a", "A", "The constant term a, which scales the load."),
            new KeyOption("pi", "--b", "B", "The rate b."),
            _memory);
    }

    protected override int Execute(ParseResult parsed)
    {
        using var interruption = new Interruption();
        PiProblem problem = Load(parsed).PiProblem;
        var options = new PiOptions
        {
            Threads = Threads(parsed),
            Seed = Seed(parsed),
            MemoryLimit = _memory.AsBytes(parsed),
        };

        string path = FolderPath(parsed);
        using var folder = new OutputFolder(path);
        Stream stiffness = folder.Claim("stiffness.mtx");
        Stream mass = folder.Claim("mass.mtx");
        Stream load = folder.Claim("load.mtx");
        Stream summary = folder.Claim(OutputFolder.Summary);
        bool hasRegion = !problem.Measure.IsBox;
        bool hasWalls = problem.Constraints != Constraints.None;
        Stream? free = ClaimOrDrop(folder, "free.mtx", hasRegion || hasWalls);
        Stream? penalty = ClaimOrDrop(folder, "penalty.mtx", hasRegion);
        Stream? lift = ClaimOrDrop(folder, "lift.mtx", hasWalls);
        folder.Drop(OutputFolder.Report);
        RequireRoom(path, bytes: 2 * MatrixMarket.EstimateBytes(problem.Space));

        using PiMatrices matrices = MatrixMarket.AssembleForExport(problem, options, interruption.Token);
        Summary facts = Summary.Of(problem, matrices);
        folder.Commit(() =>
        {
            MatrixMarket.Write(stiffness, matrices.Stiffness, interruption.Token);
            MatrixMarket.Write(mass, matrices.Mass, interruption.Token);
            MatrixMarket.Write(load, matrices.Load.Span);
            if (free is not null)
            {
                MatrixMarket.Write(free, FreeFlags(matrices));
            }

            if (penalty is not null)
            {
                MatrixMarket.WriteGeneral(penalty, matrices.Penalty!);
            }

            if (lift is not null)
            {
                MatrixMarket.Write(lift, problem.Constraints.Lift(problem.Space).Coefficients.Span);
            }

            (facts with { Name = ProblemName(parsed), Elapsed = Elapsed }).Write(summary);
        });
        Terminal.Print(
            $"Wrote stiffness.mtx, mass.mtx and load.mtx to {path}: {Wording.Count(matrices.Stiffness.Size)} unknowns, "
            + $"{Wording.Count(matrices.Stiffness.Entries)} entries in each matrix.{Environment.NewLine}");
        Terminal.Warn(facts.Warnings);
        folder.WarnOfLeftovers();
        return ExitCode.Done;
    }

    private static Stream? ClaimOrDrop(OutputFolder folder, string name, bool isNeeded)
    {
        if (isNeeded)
        {
            return folder.Claim(name);
        }

        folder.Drop(name);
        return null;
    }

    /// <summary>1 for each coefficient that is an unknown, and 0 for the others.</summary>
    private static double[] FreeFlags(PiMatrices matrices)
    {
        double[] flags = new double[matrices.Mass.Size];
        Array.ForEach(matrices.Unknowns(), unknown => flags[unknown] = 1);
        return flags;
    }

    private static void RequireRoom(string path, double bytes)
    {
        // Windows takes only drive letters here, and some network file systems report 0.
        long free = OperatingSystem.IsWindows() ? 0 : new DriveInfo(Path.GetFullPath(path)).AvailableFreeSpace;
        if (free > 0 && bytes > free)
        {
            throw new InvalidInputException(
                $"The files need about {Wording.Bytes(bytes)}, but '{path}' has room for only {Wording.Bytes(free)}. "
                + "Use fewer cells or a lower degree.");
        }
    }
}
