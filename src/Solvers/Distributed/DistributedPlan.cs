using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Distributed;

/// <summary>The levels of a distributed solve, and the memory that each rank needs for it.</summary>
internal sealed class DistributedPlan
{
    /// <summary>The finest level iterates on this many vectors beyond the wanted ones.</summary>
    public const int Guards = 3;

    /// <summary>Coarser levels carry this many, since modes change places under refinement.</summary>
    public const int Spares = 8;

    /// <summary>Every rank factors the coarsest level, so it has no more nodes than this if it can be helped.</summary>
    private const int CoarsestNodes = 3000;

    /// <summary>Smoothing serves degrees 2 and 3 badly, so there a larger level is factored, up to this many entries.</summary>
    private const double CoarsestFactor = 6e6;

    public DistributedPlan(TensorBasis finest, double[] speeds, SpectrumRequest request, int ranks, int indexBytes)
    {
        // LOBPCG needs five nodes for each vector of its block.
        FewestNodes = 5 * (request.Modes + Spares + 1);
        List<TensorBasis> levels = [finest];
        bool IsTooLarge(TensorBasis basis) => basis.Nodes > CoarsestNodes && (basis.Degree == 1 || new CholeskyPlan(basis).FactorEntries > CoarsestFactor);
        while ((levels.Count == 1 || IsTooLarge(levels[0])) && levels[0].Coarsen(speeds) is { } coarser && coarser.Nodes >= FewestNodes)
        {
            levels.Insert(0, coarser);
        }

        (Levels, Cuts) = (levels, Partition.Cuts(finest, ranks));
        double Nodes(TensorBasis basis, int halo) => basis.Axes.Select((axis, k) => Math.Ceiling((double)axis.Count / Cuts[k]) + (Cuts[k] > 1 ? halo : 0)).Aggregate((a, b) => a * b);
        double stencil = Math.Pow(finest.Width, finest.Dimension), entry = sizeof(double) + indexBytes;
        double matrices = levels.Sum(level => Nodes(level, 0) * ((entry * ((2 * stencil) + Math.Pow((finest.Degree + 2) / 2.0, finest.Dimension))) + 200));
        double assembling = sizeof(double) * Nodes(finest, 2 * finest.Degree) * ((StencilLayout.Entries(finest) / finest.Nodes) + 5);
        double iterating = sizeof(double) * Nodes(finest, 0) * 12 * (request.Modes + Guards);
        (LocalEntries, Bytes) = (Nodes(finest, 0) * stencil, matrices + Math.Max(assembling, iterating));
    }

    /// <summary>From the coarsest on.</summary>
    public IReadOnlyList<TensorBasis> Levels { get; }

    /// <summary>The ranks along each axis.</summary>
    public int[] Cuts { get; }

    public int FewestNodes { get; }

    /// <summary>The entries of the finest matrix on the fullest rank.</summary>
    public double LocalEntries { get; }

    public double Bytes { get; }
}
