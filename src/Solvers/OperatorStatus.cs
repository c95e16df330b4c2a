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
