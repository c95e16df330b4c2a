namespace FemCoarse.Mesh;

/// <summary>
/// The product of one <see cref="SplineBasis"/> for each axis. Its functions, the <em>nodes</em>, are numbered with the
/// first axis fastest. A <em>line</em> is a run of nodes along the first axis, and a <em>plane</em> is all the nodes
/// with one index on the last axis.
/// </summary>
internal sealed class TensorBasis
{
    private const int FewestCellsToCoarsen = 3;

    public TensorBasis(SplineBasis[] axes)
    {
        Axes = axes;
        double size = 1;
        foreach (SplineBasis axis in axes)
        {
            size *= axis.Count;
        }

        Size = (long)size;
    }

    public SplineBasis[] Axes { get; }

    public int Dimension => Axes.Length;

    public int Degree => Axes[0].Degree;

    /// <summary>The number of nodes along an axis that one node is coupled to, itself included.</summary>
    public int Width => (2 * Degree) + 1;

    public long Size { get; }

    public int LineLength => Axes[0].Count;

    public int Lines => (int)(Size / LineLength);

    /// <summary>The next coarser basis, or null if there is none. Axes that are already much coarser than the rest wait.</summary>
    public TensorBasis? Coarsen()
    {
        int threshold = Math.Max(FewestCellsToCoarsen, Axes.Max(axis => axis.Cells) / 3);
        return Axes.Any(axis => axis.Cells >= threshold) ? new([.. Axes.Select(axis => axis.Cells >= threshold ? axis.Coarsen() : axis)]) : null;
    }
}
