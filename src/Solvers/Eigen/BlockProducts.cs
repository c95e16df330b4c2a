namespace FemCoarse.Solvers.Eigen;

/// <summary>Inner products of the search space S = [X P W] of a <see cref="BlockVectors"/>, indexed by its columns.</summary>
internal sealed class BlockProducts(int lanes)
{
    /// <summary>Sᵀ M S. Only the entries that a pass measures are set, on either side of the diagonal.</summary>
    public double[][] Mass { get; } = SmallMatrix.Zeros(3 * lanes, 3 * lanes);

    /// <summary>Sᵀ R in the columns of X, and Sᵀ K S in the others.</summary>
    public double[][] Stiffness { get; } = SmallMatrix.Zeros(3 * lanes, 3 * lanes);

    /// <summary>Sᵀ M 1.</summary>
    public double[] Means { get; } = new double[3 * lanes];

    /// <summary>Σ K_ii x_i² for each lane of X: the size of the terms that cancel in xᵀKx.</summary>
    public double[] Magnitudes { get; } = new double[lanes];

    /// <summary>fᵀx of the last lane.</summary>
    public double Work { get; set; }

    /// <summary>wᵀr of a lane: the energy of the correction that the preconditioner makes of its residual.</summary>
    public double CorrectionEnergy(int lane) => Stiffness[(2 * lanes) + lane][lane];
}
