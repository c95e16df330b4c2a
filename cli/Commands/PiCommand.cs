using System.CommandLine;
using System.Numerics;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.IO.Summaries;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Commands;

internal sealed class PiCommand : ProblemCommand
{
    private const string Purpose = "Solves H·∇Π = a + bΠ, selects a Π and tests it on trajectories. "
        + "Writes pi.h5, pi.xdmf, summary.json and report.html. Options override the problem file.";

    private const string ResultName = "pi.h5";

    private readonly TextOption _solver = new(
        "--solver", "NAME", "auto, multigrid, direct, svd, or petsc under mpiexec. [default: auto]");

    private readonly TextOption _petsc = new(
        "--petsc", "OPTIONS", "PETSc's own options, as in --petsc=\"-eps_monitor -log_view\". PETSC_OPTIONS is read too.");

    private readonly TextOption _cutoff = new(
        "--cutoff", "MU", "Modes with an eigenvalue up to this count as null. [default: round-off]");

    private readonly TextOption _tolerance = new(
        "--tolerance", "TOL", "Relative error to reach. [default: 1e-6, less on small grids]");

    private readonly TextOption _maxIterations = new(
        "--max-iterations", "N", "Most iterations on the finest grid. [default: 500]");

    private readonly TextOption _memory = new(
        "--memory", "SIZE", "Refuses a solve that needs more, such as 4G. [default: the machine's]");

    private readonly Option<bool> _solveOnly = Flag("--solve-only", "Stops after the solve: no selection and no report.");

    public PiCommand()
        : base("pi", Purpose, folderSuffix: "")
    {
        AddOptions(
            new KeyOption("mesh", "--cells", "N[,N...]", "Cells along every axis, or along each."),
            new KeyOption("mesh", "--degree", "P", "Degree of the B-splines: 1, 2 or 3."),
            new KeyOption("pi", "--modes", "K", "Lowest eigenpairs to find, the constant included."),
            new KeyOption("pi", "--a", "A", "The constant term a."),
            new KeyOption("pi", "--b", "B", "The rate b. It may be complex, as in --b=-0.25+0.97i."));
        AddOptions(_solver, _petsc, _cutoff, _tolerance, _maxIterations, _memory);
        AddOptions(
            new KeyOption(
                "select", "--horizon", "T", "The time over which Π is to predict itself. [default: from the flow]"),
            new KeyOption("select", "--starts", "WHERE", "Where test trajectories start: attractor, domain or auto."),
            new KeyOption(
                "select", "--samples", "N", "Trajectories to choose Π on; as many again score it. [default: 4096]"),
            new KeyOption("select", "--parity", "RULE", "Whether Π must be even under the symmetries: auto, even or any."),
            new KeyOption(
                "select", "--target", "RATIO", "Finds the smallest α of x_part + α x_hom with at most this Δc/Δf."),
            _solveOnly);
    }

    protected override int Execute(ParseResult parsed)
    {
        bool distributed = "petsc".Equals(parsed.GetValue(_solver), StringComparison.OrdinalIgnoreCase);
        if (distributed)
        {
            MpiJob.Join();
        }
        else
        {
            Background.WarmUp(ResultFile.WarmUp);
        }

        ProblemFile file = Load(parsed);
        if (!distributed && file.Rate is { Imaginary: not 0 } rate)
        {
            return SolveComplex(parsed, file, rate);
        }

        var request = new PiRequest(file.PiProblem, file.SelectionOptions, ReadOptions(parsed, file.PiOptions), Elapsed);
        if (!distributed)
        {
            return Complete(parsed, request, solved: null);
        }

        using PetscJob job = MpiJob.Start(parsed.GetValue(_petsc) ?? "");
        PiSolution? solution = SolveOnAllRanks(job, request, FolderPath(parsed));
        return solution is null ? ExitCode.Done : Complete(parsed, request, solution);
    }

    private static PiSolution? SolveOnAllRanks(PetscJob job, PiRequest request, string path)
    {
        // A folder that cannot be written should cost no solve.
        job.RunOnFirstRank(() =>
        {
            using var trial = new OutputFolder(path);
            trial.ClaimResult(ResultName);
        });
        using ProgressBar? progress = job.Rank == 0 ? ProgressBar.OnTerminal() : null;
        PiSolution? solution = job.Solve(request.Problem, path, request.Options, progress);
        job.Finish();
        return solution;
    }

    private static Findings Select(PiSolution solution, SelectionOptions options, CancellationToken cancellation)
    {
        // Selection has serial stretches, in which another processor can get the plots ready.
        int? threads = solution.Options.Threads;
        Background.WarmUp(Plot.WarmUp, threads);
        return new Findings(solution, options with { Threads = threads, Seed = solution.Options.Seed }, cancellation);
    }

    /// <summary>A complex Π is stored and reported as the variables of find are.</summary>
    private int SolveComplex(ParseResult parsed, ProblemFile file, Complex rate)
    {
        PiProblem problem = file.PiProblemWithoutRate;
        PiOptions options = ReadOptions(parsed, file.PiOptions);
        double? horizon = file.SelectionOptions.Horizon;
        if (options.Solver is not (PiSolver.Auto or PiSolver.Direct))
        {
            throw _solver.Refuse(parsed.GetValue(_solver)!, "auto or direct when b is complex");
        }

        var output = new FindOutput(ProblemName(parsed), FolderPath(parsed), options.Threads, () => Elapsed);
        return output.Write((_, cancellation) => problem.SolveAt(rate, options, horizon, cancellation));
    }

    /// <summary>Solves unless that is done, selects, and writes the folder.</summary>
    private int Complete(ParseResult parsed, PiRequest request, PiSolution? solved)
    {
        string name = ProblemName(parsed);
        using var interruption = new Interruption();
        using var folder = new OutputFolder(FolderPath(parsed));
        PendingResult result = folder.ClaimResult(ResultName);
        Stream? report = parsed.GetValue(_solveOnly) ? null : folder.Claim(OutputFolder.Report);
        Stream summary = folder.Claim(OutputFolder.Summary);

        PiSolution solution;
        Findings? findings = null;
        using (var progress = ProgressBar.OnTerminal())
        {
            solution = solved ?? request.Problem.Solve(request.Options, progress, interruption.Token);
            if (report is null)
            {
                folder.Drop(OutputFolder.Report);
            }
            else
            {
                progress?.Report(new("selecting", 1));
                findings = Select(solution, request.Selection, interruption.Token);
            }

            progress?.Report(new("writing", 1));
            folder.Commit(WriteFiles);
        }

        PiTable.Print(solution, findings, folder, Elapsed);
        folder.WarnOfLeftovers();
        bool failed = !solution.Converged || findings is { Crashed: true };
        return failed ? ExitCode.NumericalFailure : ExitCode.Done;

        void WriteFiles()
        {
            if (findings?.Evidence is { } evidence)
            {
                result.Write(evidence.Selection, interruption.Token);
            }
            else
            {
                result.Write(solution, interruption.Token);
            }

            report?.Write(findings!.RenderReport(name));
            Summarise(name, solution, findings, request.SetUpTime).Write(summary);
        }
    }

    private Summary Summarise(string name, PiSolution solution, Findings? findings, TimeSpan setUp)
    {
        Summary summary = findings?.Summarise() ?? Summary.Of(solution);
        TimeSpan selection = findings?.Elapsed ?? TimeSpan.Zero;
        TimeSpan total = Elapsed;
        TimeSpan output = total - setUp - solution.Elapsed - selection;
        return summary with
        {
            Name = name,
            Elapsed = total,
            Stages = [new("setup", setUp), .. summary.Stages, new("selection", selection), new("output", output)],
        };
    }

    private PiOptions ReadOptions(ParseResult parsed, PiOptions defaults) => defaults with
    {
        Solver = parsed.GetValue(_solver)?.ToLowerInvariant() switch
        {
            null or "auto" => PiSolver.Auto,
            "multigrid" => PiSolver.Multigrid,
            "direct" => PiSolver.Direct,
            "svd" => PiSolver.Svd,
            "petsc" => PiSolver.Petsc,
            string other => throw _solver.Refuse(other, "auto, multigrid, direct, svd or petsc"),
        },
        Cutoff = _cutoff.AsNumber(parsed, value => value >= 0, "a number that is not negative") ?? defaults.Cutoff,
        Tolerance = _tolerance.AsNumber(parsed, value => value is > 0 and < 1, "a number between 0 and 1"),
        MaxIterations = _maxIterations.AsInteger(parsed, 1) ?? defaults.MaxIterations,
        MemoryLimit = _memory.AsBytes(parsed),
        Threads = Threads(parsed),
        Seed = Seed(parsed),
    };

    private sealed record PiRequest(PiProblem Problem, SelectionOptions Selection, PiOptions Options, TimeSpan SetUpTime);
}
