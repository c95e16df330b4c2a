using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Direct;

/// <summary>What a <see cref="GridCholesky{T}"/> would cost. The figures are sampled, so they are quick for any grid.</summary>
internal sealed class CholeskyPlan
{
    // Far beyond any machine, and small enough that a caller's sums do not overflow.
    private const double LargestCount = 1L << 56;
    private const int BytesPerFront = 400;

    private readonly int _paths;

    public CholeskyPlan(TensorBasis basis)
        : this(basis, Box.Whole(basis).Volume <= int.MaxValue ? 128 : 8)
    {
    }

    /// <summary>Samples so many <paramref name="paths"/> of the tree. Factoring allocates by <see cref="Census.EveryPath"/>.</summary>
    public CholeskyPlan(TensorBasis basis, int paths)
    {
        Basis = basis;
        Root = Box.Whole(basis);
        _paths = paths;
        var census = new Census(Root, FrontMatrix<double>.Height, 1, _paths);
        Flops = census.Flops;
        FactorEntries = (long)Math.Min(LargestCount, census.Entries);
    }

    public TensorBasis Basis { get; }

    public Box Root { get; }

    /// <summary>Additions and multiplications, counted apart.</summary>
    public double Flops { get; }

    /// <summary>The entries stored. A solve reads each twice.</summary>
    public long FactorEntries { get; }

    /// <summary>All the memory that factoring and solving take.</summary>
    public long PeakBytes(int bytesPerEntry, int threads)
    {
        var census = new Census(Root, Front.LineBytes / bytesPerEntry, threads, _paths);
        double vectorRows = (4 * threads * census.Rows) + (bytesPerEntry == sizeof(float) ? 0 : Root.Volume);
        double entries = census.Entries + census.Stack + (Panel.Lanes * vectorRows), indices = census.Indices + (threads * Root.Volume);
        return (long)Math.Min(LargestCount, (entries * bytesPerEntry) + (indices * sizeof(int)) + (census.Fronts * BytesPerFront));
    }
}
