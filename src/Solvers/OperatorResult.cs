namespace FemCoarse.Solvers;

/// <summary>What every solver of <see cref="SymmetricOperator"/> reports.</summary>
public abstract class OperatorResult
{
    private protected OperatorResult(OperatorStatus status, int iterations, double residual)
    {
        Status = status;
        Iterations = iterations;
        Residual = residual;
    }

    /// <summary>How the solve ended.</summary>
    public OperatorStatus Status { get; }

    /// <summary>Whether the answer can be used.</summary>
    public bool Converged => Status == OperatorStatus.Converged;

    /// <summary>The iterations taken; 0 for a decomposition.</summary>
    public int Iterations { get; }

    /// <summary>
    /// From a fresh product: ‖b - A x‖ / ‖b‖, or for eigenpairs the largest ‖A x - μ M x‖ / ‖M x‖. NaN if there is no
    /// answer.
    /// </summary>
    public double Residual { get; }

    /// <summary>How the solve ended, and its residual.</summary>
    public override string ToString()
    {
        string ending = Iterations switch
        {
            0 => $"{Status}",
            1 => $"{Status} after 1 iteration",
            _ => $"{Status} after {Wording.Count(Iterations)} iterations",
        };
        return $"{ending}, residual {Wording.Number(Residual, digits: 3)}";
    }
}

/// <summary>A solution of A x = b.</summary>
public class LinearSolution : OperatorResult
{
    internal LinearSolution(OperatorStatus status, int iterations, double residual, double[] vector)
        : base(status, iterations, residual) => Vector = vector;

    /// <summary>x, or the iterate with the least residual if the solve did not converge.</summary>
    public double[] Vector { get; }

    /// <summary>How the solve ended, and the first entries of x.</summary>
    public override string ToString() => $"{base.ToString()}, x = {Wording.Numbers(Vector)}";
}

/// <summary>
/// A truncated solution. It has converged if its residual has no part along the kept singular vectors.
/// </summary>
public sealed class SvdSolution : LinearSolution
{
    internal SvdSolution(OperatorStatus status, double residual, double[] vector, double[] singularValues, int rank)
        : base(status, 0, residual, vector)
    {
        SingularValues = singularValues;
        Rank = rank;
    }

    /// <summary>All the singular values, from the largest down.</summary>
    public IReadOnlyList<double> SingularValues { get; }

    /// <summary>The number of singular values kept.</summary>
    public int Rank { get; }

    /// <summary>How the solve ended, the first entries of x, and the rank.</summary>
    public override string ToString() => $"{base.ToString()}, rank {Wording.Count(Rank)}";
}

/// <summary>The lowest eigenpairs of A x = μ M x. There are none if an operator was at fault.</summary>
public sealed class EigenSolution : OperatorResult
{
    internal EigenSolution(OperatorStatus status, int iterations, double residual, double[] values, double[][] vectors)
        : base(status, iterations, residual)
    {
        Values = values;
        Vectors = vectors;
    }

    /// <summary>The eigenvalues μ, ascending.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The eigenvectors, orthonormal in the inner product of M.</summary>
    public IReadOnlyList<double[]> Vectors { get; }

    /// <summary>How the solve ended, and the first eigenvalues.</summary>
    public override string ToString() => $"{base.ToString()}, eigenvalues {Wording.Numbers(Values)}";
}
