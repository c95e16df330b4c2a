using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Multigrid;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers;

/// <summary>The inverse of K + shift·M: exact by a Cholesky factor, or approximate by one multigrid cycle. Concurrent callers take turns.</summary>
public sealed class GridPreconditioner : ISymmetricOperator, IDisposable
{
    private readonly SharedArena _memory = new(typeof(GridPreconditioner));
    private readonly Lock _turn = new();
    private readonly CoarseLevel _finest;

    /// <summary>Room for one panel in double precision, or two in single.</summary>
    private readonly Buffer<double> _work;

    /// <summary><paramref name="levels"/> run from a factored one to the finest.</summary>
    internal GridPreconditioner(IPencilSource source, LevelPlan[] levels, double shift, int threads, CancellationToken cancellation)
    {
        // The levels keep the team. Once it is disposed of they run on their caller's thread, and the token no longer reaches them.
        using var building = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var team = new ThreadTeam(threads, building.Token);
        try
        {
            Size = (int)levels[^1].Basis.Size;
            _work = _memory.Arena.Allocate<double>((long)Size * Panel.Lanes);
            CoarseLevel? coarse = null;
            foreach (LevelPlan level in levels)
            {
                using var arena = new Arena();
                Pencil pencil = source.Discretise(level.Basis, level.Chain is not null, arena, team);
                IPreconditioner? inverse = level.Cholesky is { } plan
                    ? GridCholesky<double>.TryFactor(plan, new ShiftedRows((IGridMatrix)pencil.Stiffness, pencil.Mass, shift, pencil.Scale), _memory.Arena, team)
                    : new MultigridLevel(pencil, shift, level.SmoothingSteps, coarse!, _work.As<float>(), _memory.Arena, team);
                if (inverse is null || shift < 1e-14 * pencil.TypicalEigenvalue)
                {
                    throw new InvalidInputException($"The shift {Wording.Number(shift)} is lost in the round-off of K. Try {Wording.Number(1e-8 * pencil.TypicalEigenvalue, 1)} or more.");
                }

                coarse = new(level.Basis, inverse, pencil.Scale);
            }

            _finest = coarse!;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    public int Size { get; }

    /// <summary>Whether it is a factorisation, and so solves to round-off.</summary>
    public bool IsExact => _finest.Preconditioner is GridCholesky<double>;

    /// <inheritdoc/>
    /// <exception cref="InvalidInputException">A span has the wrong length, or the two overlap.</exception>
    /// <exception cref="ObjectDisposedException">It was disposed of.</exception>
    public void Apply(ReadOnlySpan<double> vector, Span<double> product)
    {
        SymmetricOperator.RequireSpans(Size, vector, product);
        using SharedArena.Lease lease = _memory.Use();
        using Lock.Scope turn = _turn.EnterScope();

        // Single precision has little range, so the vector goes in with entries of at most 1.
        double largest = double.Epsilon;
        foreach (double entry in vector)
        {
            largest = Math.Max(largest, Math.Abs(entry));
        }

        if (_finest.Preconditioner is GridCholesky<double> factor)
        {
            Scatter(vector, largest, _work);
            factor.Solve(_work);
            Gather(_work, largest, product);
            return;
        }

        Buffer<float> residual = _work.As<float>().Row(0, _work.Length), correction = _work.As<float>().Row(1, _work.Length);
        Scatter(vector, largest, residual);
        _finest.Preconditioner.Apply(residual, correction);
        Gather(correction, largest, product);
    }

    /// <summary>Frees the memory.</summary>
    public void Dispose() => _memory.Dispose();

    private static void Scatter<T>(ReadOnlySpan<double> vector, double unit, Buffer<T> panel)
        where T : unmanaged, System.Numerics.INumberBase<T>
    {
        panel.Clear();
        for (int node = 0; node < vector.Length; node++)
        {
            panel[(long)node * Panel.Lanes] = T.CreateTruncating(vector[node] / unit);
        }
    }

    private void Gather<T>(Buffer<T> panel, double unit, Span<double> vector)
        where T : unmanaged, System.Numerics.INumberBase<T>
    {
        for (int node = 0; node < vector.Length; node++)
        {
            vector[node] = double.CreateTruncating(panel[(long)node * Panel.Lanes]) * _finest.Scale * unit;
        }
    }
}
