using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Eigen;

namespace FemCoarse.Solvers.Planning;

/// <summary>A preconditioner to try on a level, and for how many iterations.</summary>
/// <param name="Cholesky">The factorisation, or null for multigrid.</param>
/// <param name="Iterations">After so many, the next one takes over.</param>
/// <param name="InDouble">Whether the factor is in double precision.</param>
internal sealed record Attempt(CholeskyPlan? Cholesky, double Iterations, bool InDouble = false);

/// <summary>Makes every choice of solver for one problem, and estimates its memory before any of that is taken.</summary>
internal sealed class SolverPlan
{
    /// <summary>
    /// Iteration needs several times as many unknowns as it has vectors: the modes, and a few that ride along.
    /// </summary>
    private const double UnknownsPerVector = 6;
    private const int ExtraVectors = 4;

    /// <summary>Multigrid leaves the factorisation that follows it the rest of the iterations.</summary>
    private const double MultigridShareOfIterations = 0.8;

    /// <summary>With an exact factor, more iterations than this mean that single precision has spoilt it.</summary>
    private const int SinglePrecisionIterations = 18;

    /// <summary>
    /// Where the matrix is more than this many times the shift, a factor in single precision is not worth trying.
    /// </summary>
    private const double SinglePrecisionRange = 2e9;

    private readonly IPencilSource _source;
    private readonly TensorBasis _basis;
    private readonly SpectrumRequest _request;
    private readonly GridSolver _wanted;
    private readonly double _limit;

    /// <summary>The factored plan that takes over if multigrid has spent as long as it would, and is still not done.</summary>
    private readonly HierarchyPlan? _fallback;

    public SolverPlan(IPencilSource source, TensorBasis basis, SpectrumRequest request, GridSolver wanted, int threads, double limit)
    {
        _source = source;
        _basis = basis;
        _request = request;
        _wanted = wanted;
        _limit = limit;
        Threads = threads;
        double unknowns = source.Unknowns(basis);
        bool tiny = unknowns < UnknownsPerVector * (request.Modes + (request.ConstantIsNull ? 1 : 0) + ExtraVectors);
        if (wanted == GridSolver.Dense || (wanted == GridSolver.Auto && tiny))
        {
            Solver = GridSolver.Dense;
            Bytes = GeneralisedEigen.Bytes(unknowns) + new LevelPlan(basis, 1) { StoresMass = source.StoresMass }.MatrixBytes;
            Fits = Bytes <= limit && unknowns <= SymmetricEigen.LargestOrder && basis.Nodes <= Array.MaxLength;
            return;
        }

        HierarchyPlan? factored = wanted == GridSolver.Multigrid ? null : Plan(Strategy.Factor);
        HierarchyPlan? cycled = wanted == GridSolver.Direct ? null : PlanCycles();
        bool direct = cycled is null || (factored is not null && IsBetter(factored, cycled));
        Solver = direct ? GridSolver.Direct : GridSolver.Multigrid;
        Hierarchy = direct ? factored! : cycled!;
        Bytes = Hierarchy.Bytes;
        Fits = Bytes <= limit && basis.Nodes <= Array.MaxLength;
        _fallback = !direct && factored is not null && SpareBytesBeside(factored) >= 0 ? factored : null;
    }

    public int Threads { get; }

    /// <summary>Never <see cref="GridSolver.Auto"/>.</summary>
    public GridSolver Solver { get; }

    /// <summary>Null for <see cref="GridSolver.Dense"/>.</summary>
    public HierarchyPlan? Hierarchy { get; }

    /// <summary>The peak memory of the solve.</summary>
    public double Bytes { get; }

    private bool Fits { get; }

    /// <summary>The same problem on another solver.</summary>
    public SolverPlan With(GridSolver wanted) => new(_source, _basis, _request, wanted, Threads, _limit);

    /// <summary>
    /// The preconditioners for a level, from the cheapest to the strongest. Each is wanted only if those before it
    /// fail.
    /// </summary>
    /// <param name="level">One of the <see cref="Hierarchy"/>.</param>
    /// <param name="limit">The most iterations in all.</param>
    /// <param name="range">Gives how many times larger than the shift the matrix is, on the present modes.</param>
    public IEnumerable<Attempt> Attempts(LevelPlan level, int limit, Func<double> range)
    {
        LevelPlan? factored = level;
        double spareBytes = _limit - Bytes;
        if (level.Cholesky is null)
        {
            if (level.IsCoarse || _fallback is null)
            {
                yield return new(null, limit);
                yield break;
            }

            // Whatever multigrid has spent when it gives way is at most what the factorisation then costs.
            factored = _fallback.Finest;
            spareBytes = SpareBytesBeside(_fallback);
            double patience = Math.Max(2 * level.Iterations, factored.Time / level.IterationTime);
            yield return new(null, Math.Min(MultigridShareOfIterations * limit, patience));
        }

        bool doubleFits = factored.PreconditionerBytes(Threads, sizeof(double)) - factored.PreconditionerBytes(Threads) <= spareBytes;
        if (!doubleFits)
        {
            yield return new(factored.Cholesky, limit);
            yield break;
        }

        if (range() < SinglePrecisionRange)
        {
            yield return new(factored.Cholesky, SinglePrecisionIterations);
        }

        yield return new(factored.Cholesky, limit, InDouble: true);
    }

    /// <exception cref="InvalidInputException">The solve does not fit. The message gives a grid that would.</exception>
    public void RequireFit()
    {
        if (Fits)
        {
            return;
        }

        string reason = Bytes > _limit
            ? $"needs about {Wording.Bytes(Bytes)}, but only {Wording.Bytes(_limit)} is available"
            : "has more unknowns than this solver can index";
        string remedy = LargestFit() is { } cells
            ? $"With cells = {string.Join(",", cells)} it would fit."
            : "Not even a very coarse grid would fit: allow more memory.";
        bool multigridFits = _wanted is GridSolver.Dense or GridSolver.Direct && With(GridSolver.Multigrid).Fits;
        string other = multigridFits ? " So would this grid with the multigrid solver." : "";
        throw new InvalidInputException($"A grid of {Wording.Count(_basis.Nodes)} unknowns {reason}. {remedy}{other}");
    }

    private HierarchyPlan Plan(Strategy strategy)
    {
        // There is always at least one guard beyond the wanted modes.
        int vectors = _request.Modes + 1 + (_request.Particular ? 1 : 0);
        return new(_source, _basis, Panel.Needed(vectors), strategy, Threads);
    }

    private HierarchyPlan PlanCycles()
    {
        HierarchyPlan quickest = Plan(Strategy.Cycle);
        return quickest.Bytes <= _limit ? quickest : Plan(Strategy.LeanCycle);
    }

    /// <summary>
    /// A plan that fits beats one that does not. Of two that fit the quicker wins, and of two that don't the smaller.
    /// </summary>
    private bool IsBetter(HierarchyPlan plan, HierarchyPlan other)
    {
        bool bothFit = plan.Bytes <= _limit && other.Bytes <= _limit;
        return bothFit ? plan.Time < other.Time : plan.Bytes < other.Bytes;
    }

    /// <summary>A fallback has the same vectors as the plan that it follows, but must write out a matrix-free K.</summary>
    private double SpareBytesBeside(HierarchyPlan fallback)
    {
        LevelPlan finest = Hierarchy!.Finest;
        return _limit - fallback.Bytes - (finest.Chain is null ? 0 : finest.MatrixBytes);
    }

    /// <summary>Shrinks all axes in proportion, by bisection on the cells of the longest, to within 2%.</summary>
    private int[]? LargestFit()
    {
        const int Closeness = 50;
        int longest = _basis.Axes.Max(axis => axis.Cells);
        int fitting = 0;
        int tooMany = longest;
        while (tooMany - fitting > Math.Max(1, fitting / Closeness))
        {
            int middle = (int)Math.Max(fitting + 1, Math.Sqrt((fitting + 1.0) * (tooMany - 1.0)));
            if (new SolverPlan(_source, _basis.WithCells(Cells(middle)), _request, _wanted, Threads, _limit).Fits)
            {
                fitting = middle;
            }
            else
            {
                tooMany = middle;
            }
        }

        return fitting == 0 ? null : Cells(fitting);

        int[] Cells(int most) => [.. _basis.Axes.Select(axis => (int)Math.Max(1, (long)axis.Cells * most / longest))];
    }
}
