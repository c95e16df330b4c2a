using System.Numerics;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Multigrid;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// Nested iteration: solves on each level from the coarsest up, starting from the answer of the one before. A level's
/// preconditioner, for K + shift·M, stays on as the coarse part of the next one's multigrid cycle.
/// </summary>
internal sealed class NestedEigensolver(
    PencilHierarchy pencils, SpectrumRequest request, SolverPlan plan, ThreadTeam team, Action<string, double> progress) : IDisposable
{
    private const int CoarseIterations = 40;
    private const double CoarseTolerance = 1e-2;

    /// <summary>A matrix that needs its diagonal raised by more than this part is indefinite in earnest.</summary>
    private const double LargestBoost = 1;

    private readonly Arena _preconditioners = new();
    private readonly ShiftForecast _shifts = new();
    private CoarseLevel? _coarse;
    private Iterates? _iterates;

    /// <summary>The multiple of the load that is solved for, or 0 for none.</summary>
    private double _load;

    private double _timeDone;

    public Spectrum Solve()
    {
        int finest = pencils.Levels.Count - 1;
        for (int level = 0; level < finest; level++)
        {
            SolveLevel(level);
            pencils.Release(level);
            _timeDone += pencils.Levels[level].Time;
        }

        BlockIteration iteration = SolveLevel(finest);
        GridSolver solver = _coarse!.Preconditioner is MultigridLevel ? GridSolver.Multigrid : GridSolver.Direct;
        Spectrum spectrum = new Spectrum([], null, iteration.Error, iteration.Iterations).Of(pencils.Finest, solver);

        // The fields take the place of these.
        _preconditioners.Dispose();
        pencils.Release(finest);
        var entries = new SpectrumEntry[request.Modes + (_load == 0 ? 0 : 1)];
        team.For(entries.Length, (entry, _) => entries[entry] = entry < request.Modes
            ? Extract(iteration, entry, 1)
            : Extract(iteration, _iterates!.Width - 1, 1 / _load));
        return spectrum with
        {
            Modes = entries[..request.Modes],
            Particular = _load == 0 ? null : entries[^1],
            AssemblyTime = pencils.AssemblyTime,
        };
    }

    public void Dispose()
    {
        _preconditioners.Dispose();
        _iterates?.Dispose();
    }

    private SpectrumEntry Extract(BlockIteration iteration, int lane, double factor)
    {
        double value = iteration.Values[lane] * factor * factor;
        double roundOff = iteration.RoundOffs[lane] * factor * factor;
        return new(value, roundOff, roundOff / BlockIteration.RoundOff, _iterates!.Extract(lane, factor));
    }

    private BlockIteration SolveLevel(int index)
    {
        LevelPlan level = pencils.Levels[index];
        Report(level, "assembling", 0);
        Pencil pencil = pencils[index];
        if (!level.IsCoarse)
        {
            request.RequireUnknowns(pencil);
        }

        Start(level, pencil);
        double tolerance = level.IsCoarse ? CoarseTolerance : request.Tolerance;
        int limit = level.IsCoarse ? CoarseIterations : request.MaxIterations;
        double shift = _shifts.Next(pencil);
        double setup = level.SetupTime / level.Time;
        using var arena = new Arena();
        var vectors = new BlockVectors(pencil, _iterates!.Panels, arena, team);
        var iteration = new BlockIteration(vectors, request, _iterates.Modes, _load, shift);
        IGridMatrix? rows = null;
        foreach (Attempt attempt in plan.Attempts(level, limit, () => iteration.Magnitude / shift))
        {
            IPreconditioner preconditioner = Prepare(attempt);
            _coarse = new(pencil.Free, preconditioner, pencil.Scale);
            int until = (int)Math.Min(limit, iteration.Iterations + attempt.Iterations);
            bool converged = iteration.Run(preconditioner, exact: attempt.Cholesky is not null, tolerance, until, ReportError);
            if (converged || iteration.Iterations >= limit)
            {
                break;
            }
        }

        _shifts.Record(iteration, pencil);
        return iteration;

        IPreconditioner Prepare(Attempt attempt)
        {
            if (attempt.Cholesky is not { } cholesky)
            {
                return new MultigridLevel(pencil, shift, level.SmoothingSteps, _coarse!, vectors.Scratch, _preconditioners, team);
            }

            rows ??= pencils.StoredStiffness(index);
            return attempt.InDouble
                ? Factor<double>(cholesky, rows, pencil, shift, ReportFactoring)
                : Factor<float>(cholesky, rows, pencil, shift, ReportFactoring);
        }

        void ReportFactoring(double part) => Report(level, "factoring", part * setup);

        void ReportError(double error)
        {
            double digitsGained = Math.Clamp(Math.Log(error) / Math.Log(tolerance), 0, 1);
            Report(level, "iterating", double.Lerp(setup, 1, digitsGained));
        }
    }

    private void Report(LevelPlan level, string stage, double part) =>
        progress(level.IsCoarse ? "coarse grids" : stage, (_timeDone + (part * level.Time)) / plan.Hierarchy!.Time);

    private void Start(LevelPlan level, Pencil pencil)
    {
        using Iterates? coarse = _iterates;
        _iterates = new Iterates(pencil.Free, level.Panels, request);
        if (coarse?.Modes >= _iterates.Modes)
        {
            _iterates.StartFrom(coarse, team);
        }
        else
        {
            _iterates.StartAtRandom();
        }

        if (!request.Particular || !pencil.HasLoad())
        {
            _load = 0;
        }
        else if (_load == 0)
        {
            // Scaled once for all levels, so that the particular solution is about as large as a mode.
            _load = Math.Sqrt(pencil.TypicalEigenvalue);
        }
    }

    /// <summary>
    /// The diagonal is raised by a rounding error, and by more if the matrix is still indefinite. That costs iterations
    /// only.
    /// </summary>
    private FactoredLevel<T> Factor<T>(CholeskyPlan cholesky, IGridMatrix stiffness, Pencil pencil, double shift, Action<double> report)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double roundingError = double.CreateTruncating(T.BitIncrement(T.One) - T.One);
        for (double boost = roundingError; boost < LargestBoost; boost *= 10)
        {
            _preconditioners.Dispose();
            if (FactoredLevel<T>.TryCreate(cholesky, stiffness, pencil, shift, boost, _preconditioners, team, report) is { } factor)
            {
                return factor;
            }
        }

        throw new ArithmeticException("The matrix could not be factored.");
    }
}
