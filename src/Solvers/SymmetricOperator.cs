using FemCoarse.Solvers.General;

namespace FemCoarse.Solvers;

/// <summary>
/// Solvers for any <see cref="ISymmetricOperator"/>. They call it on the caller's thread only, and keep no state.
/// An operator that is not what they need gives a result whose <see cref="OperatorStatus"/> says so.
/// </summary>
public static class SymmetricOperator
{
    /// <summary>
    /// An operator whose <paramref name="apply"/> writes the product with its first argument into its second, which
    /// starts as zeros.
    /// </summary>
    /// <exception cref="InvalidInputException">The size is not positive.</exception>
    public static ISymmetricOperator Create(int size, Action<ReadOnlySpan<double>, Span<double>> apply)
    {
        ArgumentNullException.ThrowIfNull(apply);
        RequireSize(size);
        return new DelegateOperator(size, apply);
    }

    /// <summary>
    /// Solves A x = b by conjugate gradients. A is positive definite, or semidefinite with b in its range.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// The sizes differ, b is not finite, or an option is out of range.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static LinearSolution SolveCg(
        this ISymmetricOperator matrix,
        ReadOnlySpan<double> rightSide,
        OperatorOptions? options = null,
        CancellationToken cancellation = default) =>
        new ConjugateGradients(new OperatorSet(matrix, options, cancellation), rightSide).Solve();

    /// <summary>The lowest eigenpairs of A x = μ M x, by Knyazev's LOBPCG. A may be singular or indefinite.</summary>
    /// <exception cref="InvalidInputException">
    /// The sizes differ, the count or an option is out of range, or the vectors would not fit in memory.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static EigenSolution LowestModes(
        this ISymmetricOperator matrix,
        int count,
        OperatorOptions? options = null,
        CancellationToken cancellation = default) =>
        new Lobpcg(new OperatorSet(matrix, options, cancellation), count).Solve();

    /// <summary>
    /// The least-squares solution of A x = b that has the least norm, by a dense singular value decomposition in the
    /// inner product of M. Singular values up to <paramref name="cutoff"/> count as zero, and those at round-off always
    /// do.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// The sizes differ, b is not finite, an option is out of range, or the dense matrix would not fit in memory.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static SvdSolution SolveSvd(
        this ISymmetricOperator matrix,
        ReadOnlySpan<double> rightSide,
        double cutoff = 0,
        OperatorOptions? options = null,
        CancellationToken cancellation = default) =>
        TruncatedSvd.Solve(new OperatorSet(matrix, options, cancellation), rightSide, cutoff);

    internal static void RequireSize(int size)
    {
        if (size < 1)
        {
            throw new InvalidInputException($"An operator's size must be at least 1, not {size}.");
        }
    }

    internal static void RequireSpans(int size, ReadOnlySpan<double> vector, ReadOnlySpan<double> product)
    {
        if (vector.Length != size || product.Length != size)
        {
            throw new InvalidInputException(
                $"The operator has {size} rows, "
                + $"but the vector has {vector.Length} entries and the product {product.Length}.");
        }

        if (vector.Overlaps(product))
        {
            throw new InvalidInputException("The vector and the product overlap. Give the product memory of its own.");
        }
    }

    private sealed class DelegateOperator(
        int size, Action<ReadOnlySpan<double>, Span<double>> apply) : ISymmetricOperator
    {
        public int Size => size;

        public void Apply(ReadOnlySpan<double> vector, Span<double> product)
        {
            RequireSpans(size, vector, product);
            product.Clear();
            apply(vector, product);
        }

        public override string ToString() => $"Operator of size {Wording.Count(size)}";
    }
}
