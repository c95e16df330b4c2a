using FemCoarse.Assembly;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Reduction.Pi;

/// <summary>A <see cref="PiProblem"/> and its options in the solvers' terms. Making it takes no memory to speak of.</summary>
internal sealed class PiPlan
{
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    public PiPlan(PiProblem problem, PiOptions options)
    {
        Validate(options, problem);
        GridSolver wanted = options.Solver switch
        {
            PiSolver.Auto => GridSolver.Auto,
            PiSolver.Multigrid => GridSolver.Multigrid,
            PiSolver.Direct => GridSolver.Direct,
            PiSolver.Svd => GridSolver.Dense,
            _ => throw new InvalidInputException(
                "The PETSc solver owns its process, so only the tool runs it: mpiexec -n R femcoarse pi PROBLEM --solver petsc."),
        };
        Options = options;
        Source = problem.Discretise();
        Request = RequestOf(problem, options, options.Tolerance ?? SolveLimits.DefaultTolerance(problem.Space.Basis));
        int threads = options.Threads ?? Environment.ProcessorCount;
        Solver = new(Source, problem.Space.Basis, Request, wanted, threads, MemoryBudget.Available(options.MemoryLimit));
    }

    public PiOptions Options { get; }

    public Discretisation Source { get; }

    public SpectrumRequest Request { get; }

    public SolverPlan Solver { get; }

    public static PiSolver NameOf(GridSolver solver) => solver switch
    {
        GridSolver.Multigrid => PiSolver.Multigrid,
        GridSolver.Direct => PiSolver.Direct,
        _ => PiSolver.Svd,
    };

    public static SpectrumRequest RequestOf(PiProblem problem, PiOptions options, double tolerance)
    {
        // With b ≠ 0 and no walls, a constant is the particular solution.
        bool particular = !problem.Constraints.IsEmpty || (problem.B == 0 && problem.A != 0);
        int modes = options.Modes - (problem.ConstantIsNull ? 1 : 0);
        return new(modes, problem.ConstantIsNull, particular, options.Cutoff, tolerance, options.MaxIterations, options.Seed);
    }

    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    public static void Validate(PiOptions options, PiProblem problem)
    {
        SolveLimits.RequireModes(options.Modes, problem.Constraints.CountFree(problem.Space.Basis));
        if (!Enum.IsDefined(options.Solver))
        {
            throw new InvalidInputException($"There is no solver number {(int)options.Solver}.");
        }

        if (options.Cutoff is not (>= 0 and < double.PositiveInfinity))
        {
            throw new InvalidInputException($"The cutoff must be finite and not negative, not {Wording.Number(options.Cutoff)}.");
        }

        SolveLimits.Require(options.Tolerance, options.MaxIterations, options.Threads, options.MemoryLimit);
    }
}
