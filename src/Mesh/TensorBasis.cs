namespace FemCoarse.Mesh;

/// <summary>
/// The product of one <see cref="SplineBasis"/> for each axis. Its functions, the <em>nodes</em>, are numbered with the
/// first axis fastest. A <em>line</em> is a run of nodes along the first axis, and a <em>plane</em> is all the nodes
/// with one index on the last axis.
/// </summary>
internal sealed class TensorBasis
{
    private const int FewestCellsToCoarsen = 3;

    /// <summary>An axis is coarsened along with the strongest unless it is this many times weaker.</summary>
    private const double Anisotropy = 3;

    public TensorBasis(SplineBasis[] axes)
    {
        Axes = axes;
        Nodes = 1;
        foreach (SplineBasis axis in axes)
        {
            Nodes *= axis.Count;
        }
    }

    public SplineBasis[] Axes { get; }

    public int Dimension => Axes.Length;

    public int Degree => Axes[0].Degree;

    /// <summary>The number of nodes along an axis that one node is coupled to, itself included.</summary>
    public int Width => (2 * Degree) + 1;

    /// <summary><see cref="Size"/>, for a grid of any size.</summary>
    public double Nodes { get; }

    public long Size => (long)Nodes;

    public int LineLength => Axes[0].Count;

    public int Lines => (int)(Size / LineLength);

    /// <summary>The most entries in a row of a grid matrix.</summary>
    public int LongestRow => (int)Math.Pow(Width, Dimension);

    /// <summary>How far apart neighbours along an axis are in the numbering.</summary>
    public long Stride(int axis)
    {
        long stride = 1;
        for (int earlier = 0; earlier < axis; earlier++)
        {
            stride *= Axes[earlier].Count;
        }

        return stride;
    }

    /// <summary>The basis of the same box and degree, with other numbers of cells.</summary>
    public TensorBasis WithCells(int[] cells) => new([.. Axes.Select((basis, k) =>
        new SplineBasis(new Axis(basis.Axis.Min, basis.Axis.Max, cells[k], basis.Axis.Periodic), Degree))]);

    /// <summary>The Kronecker factors of the matrix that writes the functions of a coarser basis in this one.</summary>
    public AxisMatrix[] ProlongationFrom(TensorBasis coarse) => [.. Axes.Select((axis, k) => axis.ProlongationFrom(coarse.Axes[k]))];

    /// <summary>
    /// Turns integrals against the functions of this basis into those against the functions of a coarser one.
    /// </summary>
    public double[] Restrict(ReadOnlySpan<double> integrals, TensorBasis coarse)
    {
        AxisMatrix[] factors = ProlongationFrom(coarse);
        double[] restricted = [];
        for (int axis = Dimension - 1; axis >= 0; axis--)
        {
            restricted = factors[axis].Transpose().Apply(integrals, (int)Stride(axis));
            integrals = restricted;
        }

        return restricted;
    }

    /// <summary>
    /// The next coarser basis, or null if there is none. An axis waits while the flow crosses far fewer of its cells than
    /// of another's: functions that are rough along it then have little energy, and must stay on the coarser basis.
    /// </summary>
    /// <param name="speeds">A typical rate along each axis, in lengths of the axis. Null if all are alike.</param>
    public TensorBasis? Coarsen(double[]? speeds = null)
    {
        double Crossings(int axis) => Axes[axis].Cells < FewestCellsToCoarsen ? -1 : Axes[axis].Cells * (speeds?[axis] ?? 1);
        double most = -1;
        for (int axis = 0; axis < Dimension; axis++)
        {
            most = Math.Max(most, Crossings(axis));
        }

        if (most < 0)
        {
            return null;
        }

        return new([.. Axes.Select((basis, axis) => Crossings(axis) >= most / Anisotropy ? basis.Coarsen() : basis)]);
    }
}
