using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Multigrid;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// Nested iteration: solves on each level from the coarsest up, starting from the answer of the one before. A level's
/// preconditioner, for K + shift·M, stays on as the coarse part of the next one's multigrid cycle.
/// </summary>
internal sealed class NestedEigensolver(IPencilSource source, SpectrumRequest request, ThreadTeam team, Action<string, double> progress) : IDisposable
{
    private const int CoarseIterations = 40;
    private const double CoarseTolerance = 1e-2;

    /// <summary>With an exact factor, more iterations than this mean that single precision has spoilt it.</summary>
    private const int SinglePrecisionIterations = 18;

    /// <summary>Where the matrix is more than this many times the shift, a factor in single precision is not worth trying.</summary>
    private const double SinglePrecisionRange = 2e9;

    private readonly Arena _preconditioners = new();
    private readonly List<double> _highest = [];
    private CoarseLevel? _coarse;
    private Iterates? _iterates;
    private double _load;
    private double _shift;
    private double _relativeMagnitude;

    /// <summary>A factorisation to turn to if multigrid has taken as long as that would, and is still not done.</summary>
    public LevelPlan? Fallback { get; init; }

    /// <summary>The memory that may be taken beyond the plan's, for a factor in double precision.</summary>
    public double SpareBytes { get; init; }

    /// <summary>The same, beyond what <see cref="Fallback"/> takes.</summary>
    public double FallbackSpareBytes { get; init; }

    /// <summary>Whether the finest level ended on a factorisation.</summary>
    public bool Factored { get; private set; }

    public Spectrum Solve(SolvePlan plan)
    {
        BlockIteration? iteration = null;
        double done = 0;
        foreach (LevelPlan level in plan.Levels)
        {
            iteration = SolveLevel(level, (stage, part) => progress(level.IsCoarse ? "coarse grids" : stage, (done + (part * level.Time)) / plan.Time));
            done += level.Time;
        }

        _preconditioners.Dispose();
        var entries = new SpectrumEntry[request.Modes + (_load == 0 ? 0 : 1)];
        team.For(entries.Length, (entry, _) =>
        {
            (int lane, double factor) = entry < request.Modes ? (entry, 1) : (_iterates!.Width - 1, 1 / _load);
            double roundOff = iteration!.RoundOffs[lane] * factor * factor;
            entries[entry] = new(iteration.Values[lane] * factor * factor, roundOff, roundOff / BlockIteration.RoundOff, _iterates!.Extract(lane, factor));
        });
        return new(entries[..request.Modes], _load == 0 ? null : entries[^1], iteration!.Error, iteration.Iterations);
    }

    public void Dispose()
    {
        _preconditioners.Dispose();
        _iterates?.Dispose();
    }

    private BlockIteration SolveLevel(LevelPlan level, Action<string, double> report)
    {
        report("assembling", 0);
        Start(level);
        using var arena = new Arena();
        Pencil pencil = source.Discretise(level.Basis, level.Chain is not null, arena, team);

        // The load is scaled once, so that the particular solution is about as large as a mode.
        _load = !request.Particular || !pencil.HasLoad() ? 0 : _load != 0 ? _load : Math.Sqrt(pencil.TypicalEigenvalue);
        (double tolerance, int limit) = level.IsCoarse ? (CoarseTolerance, CoarseIterations) : (request.Tolerance, request.MaxIterations);
        double shift = Shift(pencil), setup = level.SetupTime / level.Time;
        var vectors = new BlockVectors(pencil, _iterates!.Panels, arena, team);
        var iteration = new BlockIteration(vectors, request, _iterates.Modes, _load, shift);

        // True if the level is over, converged or not; false if a stronger preconditioner should take over.
        bool Iterate(IPreconditioner preconditioner, double allowed)
        {
            _coarse = new(level.Basis, preconditioner, pencil.Scale);
            void Iterating(double error) => report("iterating", double.Lerp(setup, 1, Math.Clamp(Math.Log(error) / Math.Log(tolerance), 0, 1)));
            return iteration.Run(preconditioner, preconditioner is not MultigridLevel, tolerance, (int)Math.Min(limit, iteration.Iterations + allowed), Iterating) || iteration.Iterations >= limit;
        }

        LevelPlan? direct = level.Cholesky is not null ? level : level.IsCoarse ? null : Fallback;
        if (level.Cholesky is null)
        {
            // Whatever multigrid has spent when it gives way is at most what the factorisation then costs.
            double patience = direct is null ? limit : Math.Min(0.8 * limit, Math.Max(2 * level.Iterations, direct.Time / level.IterationTime));
            var multigrid = new MultigridLevel(pencil, shift, level.SmoothingSteps, _coarse!, vectors.Scratch, _preconditioners, team);
            direct = Iterate(multigrid, patience) ? null : direct;
        }

        if (direct?.Cholesky is { } plan)
        {
            var rows = (IGridMatrix)(level.Chain is null ? pencil : source.Discretise(level.Basis, matrixFree: false, arena, team)).Stiffness;
            void Factoring(double part) => report("factoring", part * setup);
            bool doubleFits = direct.PreconditionerBytes(team.Size, sizeof(double)) - direct.PreconditionerBytes(team.Size) <= (level == direct ? SpareBytes : FallbackSpareBytes);
            bool trySingle = !doubleFits || iteration.Magnitude < SinglePrecisionRange * shift;
            if (!(trySingle && Iterate(Factor<float>(plan, rows, pencil, shift, Factoring), doubleFits ? SinglePrecisionIterations : limit)) && doubleFits)
            {
                Iterate(Factor<double>(plan, rows, pencil, shift, Factoring), limit);
            }
        }

        Factored = direct is not null;
        _highest.Add(iteration.Highest ?? 0);
        _relativeMagnitude = iteration.Magnitude / pencil.TypicalEigenvalue;
        return iteration;
    }

    private void Start(LevelPlan level)
    {
        using Iterates? coarse = _iterates;
        _iterates = new Iterates(level.Basis, level.Panels, request);
        if (coarse is null)
        {
            _iterates.StartAtRandom(request.Seed);
        }
        else
        {
            _iterates.StartFrom(coarse, request, team);
        }
    }

    /// <summary>A small part of the highest wanted eigenvalue, as the coarser levels foretell it, but safely above round-off.</summary>
    private double Shift(Pencil pencil)
    {
        double fall = _highest is [.., > 0 and double before, > 0 and double last] ? Math.Clamp(last / before, 0.01, 1) : 0.3;
        double foretold = _highest switch
        {
            [] => 1e-5 * pencil.TypicalEigenvalue,
            [.., > 0 and double highest] => 0.05 * fall * highest,

            // All modes were null. A smaller shift would only magnify the rest of the null space.
            _ => _shift,
        };
        return _shift = Math.Max(foretold, 2e-14 * _relativeMagnitude * pencil.TypicalEigenvalue);
    }

    /// <summary>The diagonal is raised by a rounding error, and by more if the matrix is still indefinite. That costs iterations only.</summary>
    private GridCholesky<T> Factor<T>(CholeskyPlan plan, IGridMatrix stiffness, Pencil pencil, double shift, Action<double> report)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        for (double boost = double.CreateTruncating(T.BitIncrement(T.One) - T.One); boost < 1; boost *= 10)
        {
            _preconditioners.Dispose();
            if (GridCholesky<T>.TryFactor(plan, new ShiftedRows(stiffness, pencil.Mass, shift, pencil.Scale, boost), _preconditioners, team, report) is { } factor)
            {
                return factor;
            }
        }

        throw new ArithmeticException("The matrix could not be factored.");
    }
}
