using FemCoarse.Solvers.Multigrid;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Solvers;

/// <summary>
/// The inverse of K + shift·M: exact by a Cholesky factor, or approximate by one multigrid cycle. Concurrent callers take turns.
/// </summary>
public sealed class GridPreconditioner : ISymmetricOperator, IDisposable
{
    /// <summary>A shift below this part of a rough vector's μ is lost in the round-off of K.</summary>
    private const double LeastShift = 1e-14;

    /// <summary>This part of it is always safe.</summary>
    private const double SafeShift = 1e-8;

    private readonly SharedArena _memory = new(typeof(GridPreconditioner));
    private readonly Lock _turn = new();
    private readonly ApproximateInverse _inverse;

    /// <summary><paramref name="levels"/> run from a factored one to the finest.</summary>
    internal GridPreconditioner(IPencilSource source, LevelPlan[] levels, double shift, int threads, CancellationToken cancellation)
    {
        // The levels keep the team. Once it is disposed of they run on their caller's thread, and the token no longer reaches them.
        using var building = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var team = new ThreadTeam(threads, building.Token);
        using var pencils = new PencilHierarchy(source, levels, team);
        try
        {
            double typical = pencils.Finest.TypicalEigenvalue;
            ApproximateInverse? inverse = shift < LeastShift * typical ? null : ApproximateInverse.TryCreate(pencils, shift, _memory.Arena, team);
            _inverse = inverse ?? throw new InvalidInputException(
                $"The shift {Wording.Number(shift)} is lost in the round-off of K. Try {Wording.Number(SafeShift * typical, 1)} or more.");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    public int Size => _inverse.Size;

    /// <summary>Whether it is a factorisation, and so solves to round-off.</summary>
    public bool IsExact => _inverse.IsExact;

    /// <inheritdoc/>
    /// <exception cref="InvalidInputException">A span has the wrong length, or the two overlap.</exception>
    /// <exception cref="ObjectDisposedException">It was disposed of.</exception>
    public void Apply(ReadOnlySpan<double> vector, Span<double> product)
    {
        SymmetricOperator.RequireSpans(Size, vector, product);
        using SharedArena.Lease lease = _memory.Use();
        using Lock.Scope turn = _turn.EnterScope();
        _inverse.Apply(vector, product);
    }

    /// <summary>Frees the memory.</summary>
    public void Dispose() => _memory.Dispose();

    /// <inheritdoc/>
    public override string ToString() => $"{(IsExact ? "A Cholesky factor" : "A multigrid cycle")} of order {Wording.Count(Size)}";
}
