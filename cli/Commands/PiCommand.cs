using System.CommandLine;
using System.Diagnostics;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Commands;

internal sealed class PiCommand : Command
{
    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly RunOptions _run = new();
    private readonly TextOption _cells = new("--cells", "N[,N...]", "Cells along every axis, or along each.");
    private readonly TextOption _degree = new("--degree", "P", "Degree of the B-splines: 1, 2 or 3.");
    private readonly TextOption _modes = new("--modes", "K", "Lowest eigenpairs to find, the constant included.");
    private readonly TextOption _a = new("--a", "A", "The constant term a.");
    private readonly TextOption _b = new("--b", "B", "The rate b.");
    private readonly TextOption _solver = new("--solver", "NAME", "auto, multigrid, direct, svd, or petsc under mpiexec. [default: auto]");
    private readonly TextOption _petsc = new("--petsc", "OPTIONS", "PETSc's own options, as in --petsc=\"-eps_monitor -log_view\". PETSC_OPTIONS is read too.");
    private readonly TextOption _cutoff = new("--cutoff", "MU", "Modes with an eigenvalue up to this count as null. [default: round-off]");
    private readonly TextOption _tolerance = new("--tolerance", "TOL", "Relative error to reach. [default: 1e-6, less on small grids]");
    private readonly TextOption _maxIterations = new("--max-iterations", "N", "Most iterations on the finest grid. [default: 500]");
    private readonly TextOption _memory = new("--memory", "SIZE", "Refuses a solve that needs more, such as 4G. [default: the machine's]");
    private readonly TextOption _horizon = new("--horizon", "T", "The time over which Π is to predict itself. [default: from the flow]");
    private readonly TextOption _starts = new("--starts", "WHERE", "Where test trajectories start: attractor, domain or auto.");
    private readonly TextOption _samples = new("--samples", "N", "Trajectories to choose Π on; as many again score it. [default: 4096]");
    private readonly TextOption _parity = new("--parity", "RULE", "Whether Π must be even under the symmetries: auto, even or any.");
    private readonly TextOption _target = new("--target", "RATIO", "Finds the smallest α of x_part + α x_hom with at most this Δc/Δf.");
    private readonly Option<bool> _solveOnly = new("--solve-only") { Description = "Stops after the solve: no selection and no report.", Arity = ArgumentArity.Zero };

    public PiCommand()
        : base("pi", "Solves H·∇Π = a + bΠ, selects a Π and tests it on trajectories. Writes pi.h5, pi.xdmf, summary.json and report.html. Options override the problem file.")
    {
        _run.AddTo(this, _cells, _degree, _modes, _a, _b, _solver, _petsc, _cutoff, _tolerance, _maxIterations, _memory, _horizon, _starts, _samples, _parity, _target, _solveOnly);
        SetAction(Run);
    }

    private static Findings Select(PiSolution solution, SelectionOptions options, CancellationToken cancellation)
    {
        // Selection has serial stretches, in which another processor can get the plots ready.
        if ((solution.Options.Threads ?? Environment.ProcessorCount) > 1)
        {
            new Thread(Plot.Rehearse) { IsBackground = true }.Start();
        }

        return new(solution, options with { Threads = solution.Options.Threads, Seed = solution.Options.Seed }, cancellation);
    }

    private int Run(ParseResult parsed)
    {
        if ("petsc".Equals(parsed.GetValue(_solver), StringComparison.OrdinalIgnoreCase))
        {
            MpiJob.Join();
        }
        else
        {
            OutputFolder.PrepareInBackground();
        }

        TextOption[] keys = [_cells, _degree, _modes, _a, _b, _horizon, _starts, _samples, _parity, _target];
        string name = _run.Problem(parsed);
        ProblemFile file = _run.Load(parsed, keys.Select(key => key.AsSetting(parsed, list: key == _cells)));
        (PiProblem problem, SelectionOptions selection) = (file.PiProblem, file.SelectionOptions);
        PiOptions options = ReadOptions(parsed, file.PiOptions);
        TimeSpan setUp = Stopwatch.GetElapsedTime(_started);
        PiSolution? solution = null;
        if (options.Solver == PiSolver.Petsc && (solution = MpiJob.Solve(problem, options, parsed.GetValue(_petsc) ?? "", _run.Folder(parsed))) is null)
        {
            return ExitCode.Done;
        }

        using CoefficientFiles? files = solution?.Files;
        using var interruption = new Interruption();
        using var folder = new OutputFolder(_run.Folder(parsed));
        PendingResult result = folder.ClaimResult("pi.h5");
        Stream? report = parsed.GetValue(_solveOnly) ? null : folder.Claim(OutputFolder.Report);
        Stream summary = folder.Claim(OutputFolder.Summary);
        Findings? findings = null;
        using (var progress = ProgressBar.OnTerminal())
        {
            solution ??= problem.Solve(options, progress, interruption.Token);
            if (report is null)
            {
                folder.Drop(OutputFolder.Report);
            }
            else
            {
                progress?.Report(new("selecting", 1));
                findings = Select(solution, selection, interruption.Token);
            }

            progress?.Report(new("writing", 1));
            folder.Commit(() =>
            {
                if (findings?.Evidence is { } evidence)
                {
                    result.Write(evidence.Selection, interruption.Token);
                }
                else
                {
                    result.Write(solution, interruption.Token);
                }

                report?.Write(findings!.Report(name));
                PiSummary.Write(summary, name, solution, findings, setUp, Stopwatch.GetElapsedTime(_started));
            });
        }

        PiTable.Print(solution, findings, _run.Folder(parsed), Stopwatch.GetElapsedTime(_started));
        PiTable.Warn(folder.Leftovers());
        return solution.Converged && findings?.Crashed != true ? ExitCode.Done : ExitCode.NumericalFailure;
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
        Threads = _run.Threads(parsed),
        Seed = _run.Seed(parsed),
    };
}
