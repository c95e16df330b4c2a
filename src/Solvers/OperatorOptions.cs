namespace FemCoarse.Solvers;

/// <summary>How the solvers of <see cref="SymmetricOperator"/> work.</summary>
public sealed record OperatorOptions
{
    /// <summary>
    /// A positive definite approximation of the inverse, for conjugate gradients and eigenpairs. Null means none.
    /// </summary>
    public ISymmetricOperator? Preconditioner { get; init; }

    /// <summary>
    /// The positive definite M, for eigenpairs and the singular value decomposition. Null means the identity.
    /// </summary>
    public ISymmetricOperator? Mass { get; init; }

    /// <summary>The residual to reach, relative to the right side or to the largest |μ| found.</summary>
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>A solve that needs more iterations ends as not converged.</summary>
    public int MaxIterations { get; init; } = 10_000;

    /// <summary>Seeds the random start vectors.</summary>
    public int Seed { get; init; }

    /// <summary>The settings, with each operator given by its size.</summary>
    public override string ToString() =>
        $"Tolerance {Wording.Number(Tolerance)}, at most {Wording.Count(MaxIterations)} iterations, "
        + $"seed {Wording.Number(Seed, digits: 10)}, "
        + $"{Describe("preconditioner", Preconditioner)}, {Describe("mass matrix", Mass)}";

    private static string Describe(string role, ISymmetricOperator? matrix) =>
        matrix is null ? $"no {role}" : $"{role} of size {Wording.Count(matrix.Size)}";
}
