using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;

namespace FemCoarse.IO.Results;

/// <summary>
/// The points at which fields are sampled for viewing. Viewers draw three axes at most, so the lattice is stored as one
/// <em>slice</em> for each point of the further axes.
/// </summary>
internal sealed class SampleLattice
{
    public const int DrawnAxes = 3;

    /// <summary>Up to this many points, a lattice finer than the grid costs no time to speak of.</summary>
    private const int MostRefinedPoints = 300_000;

    private readonly SplineBasis[] _axes;
    private readonly int _pointsPerCell;

    public SampleLattice(SplineSpace space)
    {
        double refinedPoints = 1;
        foreach (Axis axis in space.Grid.Axes)
        {
            refinedPoints *= ((double)axis.Cells * space.Degree) + 1;
        }

        _axes = space.Basis.Axes;
        _pointsPerCell = refinedPoints <= MostRefinedPoints ? space.Degree : 1;
        Coordinates = Array.ConvertAll(_axes, axis => AxisPoints.Uniform(axis, _pointsPerCell).Coordinates);
        Shape = Array.ConvertAll(Coordinates, along => along.Length);
        SliceShape = Hdf5Shape.LastAxisFirst(Shape, Math.Min(Dimension, DrawnAxes));
        for (int axis = DrawnAxes; axis < Dimension; axis++)
        {
            Slices *= Shape[axis];
        }
    }

    public double[][] Coordinates { get; }

    /// <summary>The number of points along each axis.</summary>
    public int[] Shape { get; }

    public int Dimension => Coordinates.Length;

    public bool IsSliced => Dimension > DrawnAxes;

    public int Slices { get; } = 1;

    /// <summary>The number of points of a slice along each of its axes, last axis first.</summary>
    public ulong[] SliceShape { get; }

    /// <summary>The points of a slab along each axis.</summary>
    public AxisPoints[] PointsOf(Hyperslab slab)
    {
        var points = new AxisPoints[Dimension];
        for (int axis = 0; axis < Dimension; axis++)
        {
            points[axis] = AxisPoints.Uniform(_axes[axis], _pointsPerCell, slab.First[axis], slab.Counts[axis]);
        }

        return points;
    }

    /// <summary>Where a slice lies on each axis from the fourth on. The fourth changes fastest.</summary>
    public double[] PositionOf(int slice)
    {
        double[] position = new double[Dimension - DrawnAxes];
        int rest = slice;
        for (int axis = DrawnAxes; axis < Dimension; axis++)
        {
            position[axis - DrawnAxes] = Coordinates[axis][rest % Shape[axis]];
            rest /= Shape[axis];
        }

        return position;
    }
}
