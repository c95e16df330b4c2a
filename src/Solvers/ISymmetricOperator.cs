namespace FemCoarse.Solvers;

/// <summary>A symmetric matrix, known by its products.</summary>
public interface ISymmetricOperator
{
    /// <summary>The number of rows, and of columns.</summary>
    int Size { get; }

    /// <summary>
    /// Overwrites <paramref name="product"/> with the matrix times <paramref name="vector"/>. Both have
    /// <see cref="Size"/> entries, and they do not overlap.
    /// </summary>
    void Apply(ReadOnlySpan<double> vector, Span<double> product);
}
