using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// How one level is solved, and what that costs. Times are nanoseconds of one core with AVX-512;
/// only their ratios decide anything, and they are counted, not clocked, so a solve is repeatable.
/// </summary>
/// <param name="Basis">The level's basis.</param>
/// <param name="Panels">The panels of iterates.</param>
/// <param name="Cholesky">The factorisation that preconditions it, or null for multigrid.</param>
/// <param name="Chain">The size of its matrix-free operator, or null for a stored stencil.</param>
/// <param name="IsCoarse">Whether there is a finer level.</param>
internal sealed record LevelPlan(TensorBasis Basis, int Panels, CholeskyPlan? Cholesky, ChainSize? Chain, bool IsCoarse = false)
{
    private const double PanelBytes = Panel.Lanes * sizeof(float);

    /// <summary>Work on a coarser level is cheap, and the finer ones gain by it.</summary>
    public int SmoothingSteps => (Basis.Degree == 1 ? 6 : 4 * Basis.Degree) * (IsCoarse ? 3 : 2) / 2;

    /// <summary>The iterations that a typical problem takes.</summary>
    public int Iterations => Cholesky is null ? 8 + (5 * Basis.Degree * Basis.Degree) : 6;

    /// <summary>One product with a single-precision panel.</summary>
    public double ProductTime => Basis.Nodes * (Chain is { } chain ? chain.Matrices * (0.75 + (0.12 * Basis.Width)) : 2 + (0.31 * Math.Pow(Basis.Width, Basis.Dimension)));

    /// <summary>The preconditioner on one panel, without any coarser levels.</summary>
    public double PreconditionerTime => Cholesky is { } plan ? (0.45 * plan.FactorEntries) + (60 * Basis.Nodes) : 2 * SmoothingSteps * (ProductTime + (3 * Basis.Nodes));

    public double SetupTime => (Chain is null ? 4 * StencilLayout.Entries(Basis) : 0) + (Cholesky is { } plan ? (plan.Flops / 150) + (4.0 * plan.FactorEntries) : PreconditionerTime);

    public double IterationTime => Panels * (PreconditionerTime + (4 * ProductTime) + (50 * Panels * Basis.Nodes));

    public double Time => SetupTime + (Iterations * IterationTime);

    public double IterateBytes => 2 * PanelBytes * Panels * Basis.Nodes;

    /// <summary>K, its diagonal, the load, and the tables of the axes.</summary>
    public double MatrixBytes => (sizeof(double) * ((2 * Basis.Nodes) + (Chain is null ? StencilLayout.Entries(Basis) : 0))) + (1000.0 * Basis.Width * Basis.Axes.Sum(axis => (double)axis.Count));

    /// <summary>All the vectors of the iteration, with each thread's slices of the products.</summary>
    public double VectorBytes(int threads) => BlockVectors.Bytes(Basis.Nodes, Panels) + (2 * Panels * SliceBytes(threads));

    /// <summary>The preconditioner. A factor is in single precision unless that proves too coarse.</summary>
    public double PreconditionerBytes(int threads, int bytesPerEntry = sizeof(float)) => Cholesky is { } plan
        ? plan.PeakBytes(bytesPerEntry, threads)
        : (sizeof(float) * (Basis.Nodes + (Chain is null ? StencilLayout.Entries(Basis) : 0))) + (PanelBytes * Basis.Nodes * 1.3) + SliceBytes(threads);

    private double SliceBytes(int threads) => threads * (1 + (Chain?.Tensors ?? 0)) * PanelBytes * Basis.Nodes / Basis.Axes[^1].Count;
}
