using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Planning;

/// <summary>How one level is solved, with its time by the <see cref="CostModel"/>, and its memory.</summary>
/// <param name="Basis">The level's basis.</param>
/// <param name="Panels">The panels of iterates.</param>
internal sealed record LevelPlan(TensorBasis Basis, int Panels)
{
    private const int LinearSmoothingSteps = 6;

    /// <summary>Higher degrees have more functions of little energy that no coarser grid holds.</summary>
    private const int SmoothingStepsPerDegree = 4;

    /// <summary>Work on a coarser level is cheap, and the finer ones gain by it.</summary>
    private const double ExtraCoarseSmoothing = 1.5;

    // The iterations of a typical problem: with a factor, and with multigrid as they grow with the square of the degree.
    private const int FactoredIterations = 6;
    private const int MultigridIterations = 8;
    private const int MultigridIterationsPerSquaredDegree = 5;

    private const double SinglePanelBytesPerNode = Panel.Lanes * sizeof(float);

    /// <summary>A cycle keeps one panel of its own, and two of the coarser level.</summary>
    private const double CyclePanels = 1.3;

    /// <summary>The tables of an axis, for each entry of its band.</summary>
    private const double AxisBytesPerEntry = 1000;

    /// <summary>The factorisation that preconditions it, or null for multigrid.</summary>
    public CholeskyPlan? Cholesky { get; init; }

    /// <summary>The size of its matrix-free operator, or null for a stored stencil.</summary>
    public ChainSize? Chain { get; init; }

    /// <summary>Whether there is a finer level.</summary>
    public bool IsCoarse { get; init; }

    /// <summary>Whether M is a stored stencil too.</summary>
    public bool StoresMass { get; init; }

    public int SmoothingSteps
    {
        get
        {
            int steps = Basis.Degree == 1 ? LinearSmoothingSteps : SmoothingStepsPerDegree * Basis.Degree;
            return IsCoarse ? (int)(ExtraCoarseSmoothing * steps) : steps;
        }
    }

    /// <summary>The iterations that a typical problem takes.</summary>
    public int Iterations => Cholesky is null
        ? MultigridIterations + (MultigridIterationsPerSquaredDegree * Basis.Degree * Basis.Degree)
        : FactoredIterations;

    /// <summary>The preconditioner on one panel, without any coarser levels.</summary>
    public double PreconditionerTime => Cholesky is { } plan
        ? CostModel.Substitution(plan)
        : CostModel.Smoothing(Basis, SmoothingSteps, ProductTime);

    public double SetupTime
    {
        get
        {
            double assembly = Chain is null ? CostModel.Assembly(Basis) : 0;

            // Finding a smoother's interval costs about as much as using it once.
            double preconditioner = Cholesky is { } plan ? CostModel.Factoring(plan) : PreconditionerTime;
            return assembly + preconditioner;
        }
    }

    public double IterationTime => Panels * (PreconditionerTime + CostModel.Iteration(Basis, Panels, ProductTime));

    public double Time => SetupTime + (Iterations * IterationTime);

    /// <summary>The iterates alone, in double precision.</summary>
    public double IterateBytes => 2 * Panels * SinglePanelBytes;

    /// <summary>K and M, K's diagonal, the load, and the tables of the axes.</summary>
    public double MatrixBytes
    {
        get
        {
            double numbers = (2 * Basis.Nodes) + ((StoresMass ? 2 : 1) * StoredEntries);
            double axisEntries = Basis.Width * Basis.Axes.Sum(axis => (double)axis.Count);
            return (sizeof(double) * numbers) + (AxisBytesPerEntry * axisEntries);
        }
    }

    private double ProductTime => Chain is { } chain ? CostModel.ChainProduct(Basis, chain) : CostModel.StencilProduct(Basis);

    private double StoredEntries => Chain is null ? StencilLayout.Entries(Basis) : 0;

    private double SinglePanelBytes => SinglePanelBytesPerNode * Basis.Nodes;

    /// <summary>All the vectors of the iteration, with each thread's slices of the products.</summary>
    public double VectorBytes(int threads) => BlockVectors.Bytes(Basis.Nodes, Panels) + (2 * Panels * SliceBytes(threads));

    /// <summary>The preconditioner. A factor is in single precision unless that proves too coarse.</summary>
    public double PreconditionerBytes(int threads, int bytesPerEntry = sizeof(float))
    {
        if (Cholesky is { } plan)
        {
            return plan.PeakBytes(bytesPerEntry, threads);
        }

        double matrixAndDiagonal = sizeof(float) * (StoredEntries + Basis.Nodes);
        return matrixAndDiagonal + (CyclePanels * SinglePanelBytes) + SliceBytes(threads);
    }

    /// <summary>A Kronecker product keeps one plane of a panel for each of its tensors.</summary>
    private double SliceBytes(int threads)
    {
        int tensors = 1 + (Chain?.Tensors ?? 0);
        return threads * tensors * SinglePanelBytes / Basis.Axes[^1].Count;
    }
}
