namespace FemCoarse.Solvers.Direct;

/// <summary>
/// A node of the elimination tree: the dense matrix on a box's pivots and boundary. Its rows are the pivots, padded to
/// whole strips, and then the boundary in the order of the parent's rows, so that a lower triangle maps into a lower
/// triangle.
/// </summary>
internal sealed class Front
{
    /// <summary>Kernels take columns eight at a time. Unit pivots fill up the last block.</summary>
    public const int Block = 8;

    /// <summary>A cache line, which holds one column of a strip.</summary>
    public const int LineBytes = 64;

    public Front(IFrontShape shape, int height, Buffer<int> nodes, Buffer<int> parentRows)
    {
        Nodes = nodes;
        ParentRows = parentRows;
        Flops = shape.Flops;
        Pivots = (int)shape.Pivots;
        Boundary = (int)shape.Boundary;
        Columns = RoundUp(Pivots, Block);
        BoundaryStart = RoundUp(Pivots, height);
        BoundaryEnd = BoundaryStart + RoundUp(Boundary, Block);
        Rows = RoundUp(BoundaryEnd, height);
        FactorEntries = (long)FrontSizes.FactorEntries(Pivots, Boundary, height);
        UpdateEntries = (long)FrontSizes.TriangleEntries(Boundary, height);
    }

    /// <summary>The pivots and then the boundary, without padding.</summary>
    public Buffer<int> Nodes { get; }

    /// <summary>The row that each boundary node has in the parent, ascending.</summary>
    public Buffer<int> ParentRows { get; }

    public double Flops { get; }

    public int Pivots { get; }

    public int Boundary { get; }

    /// <summary>The pivots, in whole blocks.</summary>
    public int Columns { get; }

    /// <summary>The row of the first boundary node.</summary>
    public int BoundaryStart { get; }

    /// <summary>The end of the boundary's last block.</summary>
    public int BoundaryEnd { get; }

    /// <summary>The end of the last strip.</summary>
    public int Rows { get; }

    public long FactorEntries { get; }

    public long UpdateEntries { get; }

    /// <summary>None or two.</summary>
    public Front[] Children { get; set; } = [];

    /// <summary>Where the front's columns start in the factor, which holds children before their parent.</summary>
    public long FactorOffset { get; set; }

    /// <summary>Where the front's rows start in a solve's work space.</summary>
    public long VectorOffset { get; set; }

    public static int RoundUp(int count, int unit) => (count + unit - 1) / unit * unit;

    /// <summary>The row of <c>Nodes[index]</c>.</summary>
    public int RowOf(int index) => index < Pivots ? index : index - Pivots + BoundaryStart;

    /// <summary>The fronts that are so many levels below this one, in the order of their elimination.</summary>
    public List<Front> Descendants(int levels)
    {
        List<Front> fronts = [this];
        for (int level = 0; level < levels; level++)
        {
            List<Front> next = [];
            foreach (Front front in fronts)
            {
                next.AddRange(front.Children);
            }

            fronts = next;
        }

        return fronts;
    }
}
