using System.CommandLine;
using System.Diagnostics;
using FemCoarse.IO;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Cli;

internal sealed class PiCommand : Command
{
    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly RunOptions _run = new();
    private readonly TextOption _cells = new("--cells", "N[,N...]", "Cells along every axis, or along each.");
    private readonly TextOption _degree = new("--degree", "P", "Degree of the B-splines: 1, 2 or 3.");
    private readonly TextOption _modes = new("--modes", "K", "Lowest eigenpairs to find, the constant included.");
    private readonly TextOption _a = new("--a", "A", "The constant term a.");
    private readonly TextOption _b = new("--b", "B", "The rate b.");
    private readonly TextOption _solver = new("--solver", "NAME", "auto, multigrid, direct or svd. [default: auto]");
    private readonly TextOption _cutoff = new("--cutoff", "MU", "Modes with an eigenvalue up to this count as null. [default: round-off]");
    private readonly TextOption _tolerance = new("--tolerance", "TOL", "Relative error to reach. [default: 1e-6, less on small grids]");
    private readonly TextOption _maxIterations = new("--max-iterations", "N", "Most iterations on the finest grid. [default: 500]");
    private readonly TextOption _memory = new("--memory", "SIZE", "Refuses a solve that needs more, such as 4G. [default: the machine's]");

    public PiCommand()
        : base("pi", "Solves H·∇Π = a + bΠ, and writes pi.h5, pi.xdmf and summary.json. Options override the problem file.")
    {
        _run.AddTo(this);
        foreach (Option option in new[] { _cells, _degree, _modes, _a, _b, _solver, _cutoff, _tolerance, _maxIterations, _memory })
        {
            Add(option);
        }

        Add(new Option<bool>("--solve-only") { Description = "Stops after the solve, as this version always does.", Arity = ArgumentArity.Zero });
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        OutputFolder.PrepareInBackground();
        using var interruption = new Interruption();
        Setting?[] overrides = [_cells.AsSetting(parsed, list: true), _degree.AsSetting(parsed), _modes.AsSetting(parsed), _a.AsSetting(parsed), _b.AsSetting(parsed)];
        var file = ProblemFile.Load(_run.Problem(parsed), _run.Parameters(parsed), overrides.OfType<Setting>());
        PiOptions options = ReadOptions(parsed, file.PiOptions);
        using var folder = new OutputFolder(_run.Folder(parsed));
        TimeSpan setUp = Stopwatch.GetElapsedTime(_started);

        PiSolution solution;
        using (var progress = ProgressBar.OnTerminal())
        {
            solution = file.PiProblem.Solve(options, progress, interruption.Token);
            progress?.Report(new("Writing", 1));
            folder.Write(solution, summary => PiSummary.Write(summary, _run.Problem(parsed), solution, setUp, Stopwatch.GetElapsedTime(_started)), interruption.Token);
        }

        PiTable.Print(solution, _run.Folder(parsed), Stopwatch.GetElapsedTime(_started));
        return solution.Converged ? ExitCode.Done : ExitCode.NumericalFailure;
    }

    private PiOptions ReadOptions(ParseResult parsed, PiOptions defaults) => defaults with
    {
        Solver = parsed.GetValue(_solver)?.ToLowerInvariant() switch
        {
            null or "auto" => PiSolver.Auto,
            "multigrid" => PiSolver.Multigrid,
            "direct" => PiSolver.Direct,
            "svd" => PiSolver.Svd,
            "petsc" => throw new InvalidInputException("This version has no PETSc solver. Use --solver auto, multigrid, direct or svd."),
            string other => throw _solver.Refuse(other, "auto, multigrid, direct or svd"),
        },
        Cutoff = _cutoff.AsNumber(parsed, value => value >= 0, "a number that is not negative") ?? defaults.Cutoff,
        Tolerance = _tolerance.AsNumber(parsed, value => value is > 0 and < 1, "a number between 0 and 1"),
        MaxIterations = _maxIterations.AsInteger(parsed, 1) ?? defaults.MaxIterations,
        MemoryLimit = _memory.AsBytes(parsed),
        Threads = _run.Threads(parsed),
        Seed = _run.Seed(parsed),
    };
}
