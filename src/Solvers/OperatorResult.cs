namespace FemCoarse.Solvers;

/// <summary>How a solver of <see cref="SymmetricOperator"/> ended.</summary>
public enum OperatorStatus
{
    /// <summary>The recomputed residual meets the tolerance.</summary>
    Converged,

    /// <summary>The iterations ran out.</summary>
    IterationLimit,

    /// <summary>Round-off keeps the residual above the tolerance.</summary>
    Stalled,

    /// <summary>The matrix is singular to working precision, and the right side is not in its range.</summary>
    Inconsistent,

    /// <summary>Conjugate gradients met a direction of negative curvature.</summary>
    Indefinite,

    /// <summary>The mass matrix is not positive definite.</summary>
    IndefiniteMass,

    /// <summary>The preconditioner is not positive definite.</summary>
    IndefinitePreconditioner,

    /// <summary>The matrix or the mass matrix is not symmetric.</summary>
    Asymmetric,

    /// <summary>An operator gave NaN or infinity, or left an entry of its product unwritten.</summary>
    NotFinite,
}

/// <summary>What every solver of <see cref="SymmetricOperator"/> reports.</summary>
public abstract class OperatorResult
{
    private protected OperatorResult(OperatorStatus status, int iterations, double residual) => (Status, Iterations, Residual) = (status, iterations, residual);

    /// <summary>How the solve ended.</summary>
    public OperatorStatus Status { get; }

    /// <summary>Whether the answer can be used.</summary>
    public bool Converged => Status == OperatorStatus.Converged;

    /// <summary>The iterations taken; 0 for a decomposition.</summary>
    public int Iterations { get; }

    /// <summary>From a fresh product: ‖b - A x‖ / ‖b‖, or for eigenpairs the largest ‖A x - μ M x‖ / ‖M x‖. NaN if there is no answer.</summary>
    public double Residual { get; }
}

/// <summary>A solution of A x = b.</summary>
public class LinearSolution : OperatorResult
{
    internal LinearSolution(OperatorStatus status, int iterations, double residual, double[] vector)
        : base(status, iterations, residual) => Vector = vector;

    /// <summary>x, or the iterate with the least residual if the solve did not converge.</summary>
    public double[] Vector { get; }
}

/// <summary>A truncated solution. It has converged if its residual has no part along the kept singular vectors.</summary>
public sealed class SvdSolution : LinearSolution
{
    internal SvdSolution(OperatorStatus status, double residual, double[] vector, double[] singularValues, int rank)
        : base(status, 0, residual, vector) => (SingularValues, Rank) = (singularValues, rank);

    /// <summary>All the singular values, from the largest down.</summary>
    public IReadOnlyList<double> SingularValues { get; }

    /// <summary>The number of singular values kept.</summary>
    public int Rank { get; }
}

/// <summary>The lowest eigenpairs of A x = μ M x. There are none if an operator was at fault.</summary>
public sealed class EigenSolution : OperatorResult
{
    internal EigenSolution(OperatorStatus status, int iterations, double residual, double[] values, double[][] vectors)
        : base(status, iterations, residual) => (Values, Vectors) = (values, vectors);

    /// <summary>The eigenvalues μ, ascending.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The eigenvectors, orthonormal in the inner product of M.</summary>
    public IReadOnlyList<double[]> Vectors { get; }
}
