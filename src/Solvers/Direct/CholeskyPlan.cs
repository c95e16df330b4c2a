using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// What a <see cref="GridCholesky{T}"/> would cost. The figures are sampled, so they are quick for any grid.
/// </summary>
internal sealed class CholeskyPlan
{
    /// <summary>Far beyond any machine, and small enough that a caller's sums do not overflow.</summary>
    private const double LargestCount = 1L << 56;

    /// <summary>The managed objects that describe a front.</summary>
    private const int BytesPerFront = 400;

    /// <summary>So many paths give the work and the size of the factor to within 5%.</summary>
    private const int SampledPaths = 128;

    /// <summary>A grid that is too large to index will be refused, and needs only a rough figure.</summary>
    private const int RoughPaths = 8;

    /// <summary>The work space of a solve, for each thread, as a multiple of the largest front's rows.</summary>
    private const int WorkFronts = 4;

    private readonly int _paths;

    public CholeskyPlan(TensorBasis basis)
        : this(basis, Box.Whole(basis).Volume <= int.MaxValue ? SampledPaths : RoughPaths)
    {
    }

    /// <summary>
    /// Samples so many <paramref name="paths"/> of the tree. Factoring allocates by <see cref="FrontSizes.EveryPath"/>.
    /// </summary>
    public CholeskyPlan(TensorBasis basis, int paths)
    {
        Basis = basis;
        Root = Box.Whole(basis);
        _paths = paths;
        var sizes = new FrontSizes(Root, FrontMatrix<double>.Height, 1, _paths);
        Flops = sizes.Flops;
        FactorEntries = (long)Math.Min(LargestCount, sizes.Entries);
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
        var sizes = new FrontSizes(Root, Front.LineBytes / bytesPerEntry, threads, _paths);

        // A factor in double precision keeps a converted copy of the panel, and each thread keeps an index of the
        // nodes.
        double convertedRows = bytesPerEntry == sizeof(float) ? 0 : Root.Volume;
        double vectorRows = (WorkFronts * threads * sizes.Rows) + convertedRows;
        double entries = sizes.Entries + sizes.Stack + (Panel.Lanes * vectorRows);
        double indices = sizes.Indices + (threads * Root.Volume);
        double bytes = (entries * bytesPerEntry) + (indices * sizeof(int)) + (sizes.Fronts * BytesPerFront);
        return (long)Math.Min(LargestCount, bytes);
    }
}
