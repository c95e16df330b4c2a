namespace FemCoarse.Systems;

/// <summary>The right-hand side H of f' = H(f), as a function. It is called from several threads at once.</summary>
/// <param name="state">The point f.</param>
/// <param name="rate">Receives H(f).</param>
public delegate void VectorField(ReadOnlySpan<double> state, Span<double> rate);

/// <summary>The right-hand side H of f' = H(f), as a struct, which the compiler inlines into the loops that call it.</summary>
public interface IVectorField
{
    /// <summary>
    /// Writes H(<paramref name="state"/>) to <paramref name="rate"/>. It is called from several threads at once.
    /// </summary>
    void Evaluate(ReadOnlySpan<double> state, Span<double> rate);
}
