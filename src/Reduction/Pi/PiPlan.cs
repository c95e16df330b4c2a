using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Reduction.Pi;

/// <summary>Checks the options, chooses the solver and estimates its memory, before any of that memory is taken.</summary>
internal sealed class PiPlan
{
    private const int MostModes = 1000;
    private const int MostThreads = 1024;

    /// <summary>A grid whose stencil has fewer entries is solved to round-off by default.</summary>
    private const double SmallStencil = 5e5;

    private readonly PiProblem _problem;
    private readonly PiOptions _options;

    public PiPlan(PiProblem problem, PiOptions options)
        : this(problem, options, new LeastSquaresForm(problem.System, problem.B, problem.Space), problem.Space.Basis)
    {
    }

    private PiPlan(PiProblem problem, PiOptions options, LeastSquaresForm form, TensorBasis basis)
    {
        Validate(options, problem.Space);
        if (options.Solver == PiSolver.Petsc)
        {
            throw new InvalidInputException("The PETSc solver owns its process, so only the tool runs it: mpiexec -n R femcoarse pi PROBLEM --solver petsc.");
        }

        (_problem, _options, Form) = (problem, options, form);
        Threads = options.Threads ?? Environment.ProcessorCount;
        Limit = MemoryBudget.Available(options.MemoryLimit);
        Request = RequestOf(problem, options, basis, smallTolerance: 1e-12);
        Solver = options.Solver;
        if (Solver == PiSolver.Svd || (Solver == PiSolver.Auto && basis.Nodes < 6.0 * (options.Modes + 4)))
        {
            Solver = PiSolver.Svd;
            Bytes = DenseEigensolver.Bytes(basis.Nodes) + new LevelPlan(basis, 1, null, null).MatrixBytes;
            Fits = Bytes <= Limit && basis.Nodes <= SymmetricEigen.LargestOrder;
            return;
        }

        SolvePlan Plan(bool direct, bool saveMemory = false) => new(form, basis, Request, direct, saveMemory, Threads);
        SolvePlan? factored = Solver == PiSolver.Multigrid ? null : Plan(direct: true), iterated = Solver == PiSolver.Direct ? null : Plan(direct: false);
        iterated = iterated?.Bytes > Limit ? Plan(direct: false, saveMemory: true) : iterated;
        bool direct = iterated is null || (factored is not null && (factored.Bytes <= Limit ? factored.Time < iterated.Time || iterated.Bytes > Limit : factored.Bytes < iterated.Bytes));
        (Nested, Solver) = direct ? (factored!, PiSolver.Direct) : (iterated!, PiSolver.Multigrid);
        Bytes = Nested.Bytes;
        Fits = Bytes <= Limit && basis.Nodes <= Array.MaxLength;
        if (!direct && factored is not null)
        {
            // The fallback runs with the vectors of the iterated plan, which are the same, and its matrix, which may not be.
            FallbackSpareBytes = Limit - factored.Bytes - (Nested.Levels[^1].Chain is null ? 0 : Nested.Levels[^1].MatrixBytes);
            Fallback = FallbackSpareBytes >= 0 ? factored.Levels[^1] : null;
        }
    }

    public LeastSquaresForm Form { get; }

    public SpectrumRequest Request { get; }

    public int Threads { get; }

    /// <summary>Never <see cref="PiSolver.Auto"/>.</summary>
    public PiSolver Solver { get; }

    /// <summary>Null for <see cref="PiSolver.Svd"/>.</summary>
    public SolvePlan? Nested { get; }

    public LevelPlan? Fallback { get; }

    public double FallbackSpareBytes { get; }

    public double SpareBytes => Limit - Bytes;

    /// <summary>The peak memory of the solve.</summary>
    public double Bytes { get; }

    private double Limit { get; }

    private bool Fits { get; }

    /// <exception cref="InvalidInputException">The solve does not fit. The message gives a grid that would.</exception>
    public void RequireFit()
    {
        if (Fits)
        {
            return;
        }

        string reason = Bytes > Limit ? $"needs about {Wording.Bytes(Bytes)}, but only {Wording.Bytes(Limit)} is available" : "has more unknowns than this solver can index";
        string remedy = LargestFit() is { } cells ? $"With cells = {string.Join(",", cells)} it would fit." : "Not even a very coarse grid would fit: allow more memory.";
        string other = _options.Solver is PiSolver.Svd or PiSolver.Direct && new PiPlan(_problem, _options with { Solver = PiSolver.Multigrid }).Fits ? " So would this grid with the multigrid solver." : "";
        throw new InvalidInputException($"A grid of {Wording.Count(_problem.Space.Basis.Nodes)} unknowns {reason}. {remedy}{other}");
    }

    public static SpectrumRequest RequestOf(PiProblem problem, PiOptions options, TensorBasis basis, double smallTolerance)
    {
        bool constantIsNull = problem.B == 0;
        double tolerance = options.Tolerance ?? (StencilLayout.Entries(basis) < SmallStencil ? smallTolerance : 1e-6);
        return new(options.Modes - (constantIsNull ? 1 : 0), constantIsNull, constantIsNull && problem.A != 0, options.Cutoff, tolerance, options.MaxIterations, options.Seed);
    }

    public static void Validate(PiOptions options, SplineSpace space)
    {
        string? fault = options switch
        {
            { Modes: < 1 or > MostModes } => $"The number of modes must be from 1 to {MostModes}, not {options.Modes}.",
            _ when options.Modes > space.Unknowns => $"{options.Modes} modes were asked for, but the grid has only {space.Unknowns} unknowns. Ask for fewer, or refine it.",
            _ when !Enum.IsDefined(options.Solver) => $"There is no solver number {(int)options.Solver}.",
            { Tolerance: not (null or (>= 1e-14 and <= 0.1)) } => $"The tolerance must be from 1e-14 to 0.1, not {Wording.Number(options.Tolerance.Value)}.",
            { Cutoff: not (>= 0 and < double.PositiveInfinity) } => $"The cutoff must be finite and not negative, not {Wording.Number(options.Cutoff)}.",
            { MaxIterations: < 1 } => $"The most iterations must be at least 1, not {options.MaxIterations}.",
            { Threads: < 1 or > MostThreads } => $"The number of threads must be from 1 to {MostThreads}, not {options.Threads}.",
            { MemoryLimit: < 1 } => $"The memory limit must be positive, not {options.MemoryLimit} bytes.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <summary>Shrinks all axes in proportion, by bisection on the cells of the longest.</summary>
    private int[]? LargestFit()
    {
        SplineSpace space = _problem.Space;
        int longest = space.Grid.Axes.Max(axis => axis.Cells), low = 0, high = longest;
        int[] Cells(int most) => [.. space.Grid.Axes.Select(axis => (int)Math.Max(1, (long)axis.Cells * most / longest))];
        while (high - low > Math.Max(1, low / 50))
        {
            int middle = (int)Math.Max(low + 1, Math.Sqrt((low + 1.0) * (high - 1.0)));
            var basis = new TensorBasis([.. space.Grid.Axes.Zip(Cells(middle), (axis, cells) => new SplineBasis(new Axis(axis.Min, axis.Max, cells, axis.Periodic), space.Degree))]);
            (low, high) = new PiPlan(_problem, _options, Form, basis).Fits ? (middle, high) : (low, middle);
        }

        return low == 0 ? null : Cells(low);
    }
}
