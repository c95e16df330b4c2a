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

    /// <summary>
    /// Smoothing serves degrees 2 and 3 badly, so there a larger level is factored, up to this many entries.
    /// </summary>
    private const double CoarsestFactor = 6e6;

    /// <summary>SLEPc's LOBPCG needs this many nodes for each vector of its block.</summary>
    private const int NodesPerVector = 5;

    /// <summary>Beside its matrices, a level takes this much for each node: its vectors, and PETSc's indices.</summary>
    private const int LevelBytesPerNode = 200;

    /// <summary>Beside the stencil, assembly holds this many numbers for each node of its window.</summary>
    private const int AssemblyVectors = 5;

    /// <summary>SLEPc's LOBPCG holds this many vectors for each one of its block.</summary>
    private const int VectorsPerIterate = 12;

    public DistributedPlan(TensorBasis finest, double[] speeds, SpectrumRequest request, int ranks, int indexBytes)
    {
        FewestNodes = NodesPerVector * (request.Modes + Spares + 1);
        Levels = Hierarchy(finest, speeds);
        Cuts = Partition.Cuts(finest, ranks);

        double stencil = Math.Pow(finest.Width, finest.Dimension);
        double ownedNodes = NodesOnFullestRank(finest, halo: 0);
        LocalEntries = ownedNodes * stencil;

        // Each level has K, M and a prolongation.
        double prolongationRow = Math.Pow((finest.Degree + 2) / 2.0, finest.Dimension);
        double entryBytes = sizeof(double) + indexBytes;
        double nodeBytes = (entryBytes * ((2 * stencil) + prolongationRow)) + LevelBytesPerNode;
        double matrices = Levels.Sum(level => NodesOnFullestRank(level, halo: 0) * nodeBytes);

        // Assembly gives its memory back before the iteration starts.
        double windowNodes = NodesOnFullestRank(finest, halo: 2 * finest.Degree);
        double storedRow = StencilLayout.Entries(finest) / finest.Nodes;
        double assembling = sizeof(double) * windowNodes * (storedRow + AssemblyVectors);
        double iterating = sizeof(double) * ownedNodes * VectorsPerIterate * (request.Modes + Guards);
        Bytes = matrices + Math.Max(assembling, iterating);
    }

    /// <summary>From the coarsest on.</summary>
    public IReadOnlyList<TensorBasis> Levels { get; }

    /// <summary>The ranks along each axis.</summary>
    public int[] Cuts { get; }

    /// <summary>SLEPc cannot work on a smaller level.</summary>
    public int FewestNodes { get; }

    /// <summary>The entries of the finest matrix on the fullest rank.</summary>
    public double LocalEntries { get; }

    /// <summary>The memory that the fullest rank needs.</summary>
    public double Bytes { get; }

    private static bool IsTooLargeToFactor(TensorBasis basis) =>
        basis.Nodes > CoarsestNodes && (basis.Degree == 1 || new CholeskyPlan(basis).FactorEntries > CoarsestFactor);

    /// <summary>Coarsens at least once if it can, and then until a level is small enough to factor.</summary>
    private List<TensorBasis> Hierarchy(TensorBasis finest, double[] speeds)
    {
        List<TensorBasis> levels = [finest];
        while (levels.Count == 1 || IsTooLargeToFactor(levels[0]))
        {
            TensorBasis? coarser = levels[0].Coarsen(speeds);
            if (coarser is null || coarser.Nodes < FewestNodes)
            {
                break;
            }

            levels.Insert(0, coarser);
        }

        return levels;
    }

    /// <summary>The nodes of the largest box, with <paramref name="halo"/> more along each axis that is cut.</summary>
    private double NodesOnFullestRank(TensorBasis basis, int halo)
    {
        double nodes = 1;
        for (int axis = 0; axis < basis.Dimension; axis++)
        {
            double length = Math.Ceiling((double)basis.Axes[axis].Count / Cuts[axis]);
            nodes *= Cuts[axis] > 1 ? length + halo : length;
        }

        return nodes;
    }
}
