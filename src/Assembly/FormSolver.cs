using FemCoarse.Assembly.Factorised;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Multigrid;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Assembly;

/// <summary>Checks and plans one request of a <see cref="Form"/>, and hands it to the solvers.</summary>
internal sealed class FormSolver
{
    private const double UsualResidual = 1e-10;

    /// <summary>A load whose mean is less than this part of its size has mean 0, but for the error of quadrature.</summary>
    private const double BalancedLoad = 1e-6;

    /// <summary>The same where a region cuts through cells, and quadrature is rough.</summary>
    private const double BalancedLoadInRegion = 1e-2;

    private readonly Form _form;
    private readonly Constraints _walls;
    private readonly FormOptions _options;
    private readonly CancellationToken _cancellation;

    /// <exception cref="InvalidInputException">An option is out of range, or a constraint does not suit the space.</exception>
    public FormSolver(Form form, Constraints? walls, FormOptions? options, CancellationToken cancellation)
    {
        _form = form;
        _walls = walls ?? Constraints.None;
        _options = options ?? new();
        _cancellation = cancellation;
        _walls.RequireValidOn(form.Space);
        SolveLimits.Require(_options.Tolerance, _options.MaxIterations, _options.Threads, _options.MemoryLimit);
        if (!Enum.IsDefined(_options.Solver))
        {
            throw new InvalidInputException($"There is no solver number {(int)_options.Solver}.");
        }
    }

    private TensorBasis Basis => _form.Space.Basis;

    private int Threads => _options.Threads ?? Environment.ProcessorCount;

    public FormSolution Solve(DifferentialOperator loaded)
    {
        var source = new Discretisation(_form, null, loaded, _walls);
        SolverPlan plan = Plan(source, Request(modes: 0));
        plan = plan.Hierarchy is null ? plan.With(GridSolver.Direct) : plan;
        plan.RequireFit();
        using var team = new ThreadTeam(Threads, _cancellation);
        using var pencils = new PencilHierarchy(source, plan.Hierarchy!.Cycle, team);
        using var arena = new Arena();
        Pencil pencil = pencils.Finest;
        double[] load = pencil.Load.Span.ToArray();
        double[]? means = _form.AnnulsConstants && !pencil.TouchesWalls ? pencil.Means(team) : null;
        if (means is not null)
        {
            Balance(load, means, source.Measure.IsMasked ? BalancedLoadInRegion : BalancedLoad);
        }

        FreeSystem system = FreeSystem.TryCreate(pencils, arena, team) ?? throw NotPositive();
        double[] field = BoundaryLift.Of(_walls, Basis);
        LinearSolution solved = system.Correct(field, load, _options.Tolerance ?? UsualResidual, _options.MaxIterations);
        if (solved.Status is OperatorStatus.Indefinite or OperatorStatus.IndefinitePreconditioner)
        {
            throw NotPositive();
        }

        if (means is not null)
        {
            double mean = Vectors.Dot(means, field);
            field = Array.ConvertAll(field, coefficient => coefficient - mean);
        }

        return new(new(field, _form.Space))
        {
            Converged = solved.Converged,
            Residual = solved.Residual,
            Iterations = solved.Iterations,
            Solver = system.IsExact ? GridSolver.Direct : GridSolver.Multigrid,
        };
    }

    public FormModes LowestModes(int count, Form? mass)
    {
        SolveLimits.RequireModes(count, _walls.CountFree(Basis));
        var source = new Discretisation(_form, mass, null, _walls);
        SpectrumRequest request = Request(count);
        SolverPlan plan = Plan(source, request);
        plan.RequireFit();
        using var team = new ThreadTeam(Threads, _cancellation);
        Spectrum spectrum;
        try
        {
            spectrum = Eigensolver.Solve(source, Basis, request, plan, team, (_, _) => { });
        }
        catch (ArithmeticException)
        {
            throw NotPositive();
        }

        if (Array.Exists(spectrum.Modes, mode => !(mode.Value >= -mode.RoundOff)))
        {
            throw NotPositive();
        }

        Array.ForEach(spectrum.Modes, mode => Vectors.FixSign(mode.Vector));
        SplineField[] fields = Array.ConvertAll(spectrum.Modes, mode => new SplineField(mode.Vector, _form.Space));
        return new(Array.ConvertAll(spectrum.Modes, mode => Math.Max(0, mode.Value)), fields)
        {
            Converged = spectrum.Error <= (_options.Tolerance ?? SolveLimits.UsualTolerance),
            ErrorEstimate = spectrum.Error,
            Iterations = spectrum.Iterations,
            Solver = spectrum.Solver,
        };
    }

    public CsrMatrix Matrix()
    {
        var source = new Discretisation(_form, null, null, _walls);
        double bytes = new LevelPlan(Basis, 1) { StoresMass = source.StoresMass }.MatrixBytes + source.ScratchBytes(Basis, Threads);
        SolveLimits.RequireRoom(Basis, bytes, _options.MemoryLimit);
        using var team = new ThreadTeam(Threads, _cancellation);
        using var memory = new SharedArena(typeof(Form));
        Pencil pencil = source.Integrate(source.Quadrature, matrixFree: false, memory.Arena, team);
        return new GridOperator(pencil.Stiffness, memory, _options.MemoryLimit).ToCsr(_cancellation);
    }

    public double[] Load(DifferentialOperator loaded)
    {
        var source = new Discretisation(_form, null, loaded, _walls);
        SolveLimits.RequireRoom(Basis, 2 * sizeof(double) * Basis.Nodes, _options.MemoryLimit);
        using var team = new ThreadTeam(Threads, _cancellation);
        using var arena = new Arena();
        double[] load = FactorisedAssembler.Assemble(new([], loaded), source.Quadrature, arena, team).Load.Span.ToArray();
        if (!Array.TrueForAll(load, double.IsFinite))
        {
            source.RequireFinite(Array.ConvertAll(source.Quadrature.Axes, axis => axis.Coordinates), team);
        }

        return load;
    }

    /// <summary>
    /// Where constants are null, there is a solution only if the load has mean 0. This takes away what quadrature left
    /// of it.
    /// </summary>
    private static void Balance(double[] load, double[] means, double allowed)
    {
        double mean = load.Sum();
        if (Math.Abs(mean) > allowed * load.Sum(Math.Abs))
        {
            throw new InvalidInputException(
                $"There is no solution: no face is fixed, so the load must have the mean 0, but it has {Wording.Number(mean, 3)}. "
                + "Fix a face, or subtract that mean.");
        }

        Vectors.AddMultiple(-mean, means, load);
    }

    private static InvalidInputException NotPositive() => new(
        "The form is not positive: a(u, u) is negative for some u. Check the signs of its coefficients, "
        + "or for eigenvalues add a multiple of the mass form.");

    private SpectrumRequest Request(int modes)
    {
        double tolerance = _options.Tolerance ?? SolveLimits.DefaultTolerance(Basis);
        return new(modes, ConstantIsNull: false, Particular: false, Cutoff: 0, tolerance, _options.MaxIterations, _options.Seed);
    }

    private SolverPlan Plan(Discretisation source, SpectrumRequest request) =>
        new(source, Basis, request, _options.Solver, Threads, MemoryBudget.Available(_options.MemoryLimit));
}
