namespace FemCoarse.Mesh;

/// <summary>
/// The product of one <see cref="SplineBasis"/> for each axis. Its functions, the <em>nodes</em>, are numbered with the
/// first axis fastest. A <em>line</em> is a run of nodes along the first axis, and a <em>plane</em> is all the nodes
/// with one index on the last axis.
/// </summary>
internal sealed class TensorBasis
{
    private const int FewestCellsToCoarsen = 3;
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

    /// <summary>The mean of each function over the domain.</summary>
    public double[] Means()
    {
        double[] means = [1];
        foreach (SplineBasis axis in Axes)
        {
            double[] inner = means;
            means = new double[inner.Length * axis.Count];
            for (int i = 0; i < axis.Count; i++)
            {
                double mean = (axis.Knot(i + 1) - axis.Knot(i - Degree)) / (Degree + 1) / axis.Axis.Cells;
                Array.ConvertAll(inner, factor => factor * mean).CopyTo(means, i * inner.Length);
            }
        }

        return means;
    }

    /// <summary>The Kronecker factors of the matrix that writes the functions of a coarser basis in this one.</summary>
    public AxisMatrix[] ProlongationFrom(TensorBasis coarse) => [.. Axes.Select((axis, k) => axis.ProlongationFrom(coarse.Axes[k]))];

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

        return most < 0 ? null : new([.. Axes.Select((basis, axis) => Crossings(axis) >= most / Anisotropy ? basis.Coarsen() : basis)]);
    }
}
