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
    private const int RefinedPoints = 300_000;

    public SampleLattice(SplineSpace space)
    {
        double refined = 1;
        foreach (Axis axis in space.Grid.Axes)
        {
            refined *= ((double)axis.Cells * space.Degree) + 1;
        }

        PointsPerCell = refined <= RefinedPoints ? space.Degree : 1;
        Coordinates = Array.ConvertAll(space.Basis.Axes, basis => AxisPoints.Uniform(basis, PointsPerCell).Coordinates);
        SliceShape = new ulong[Math.Min(Dimension, DrawnAxes)];
        for (int axis = 0; axis < Dimension; axis++)
        {
            if (axis < DrawnAxes)
            {
                SliceShape[^(axis + 1)] = (ulong)Coordinates[axis].Length;
            }
            else
            {
                Slices *= Coordinates[axis].Length;
            }
        }
    }

    public int PointsPerCell { get; }

    public double[][] Coordinates { get; }

    public int Dimension => Coordinates.Length;

    public bool IsSliced => Dimension > DrawnAxes;

    public int Slices { get; } = 1;

    /// <summary>The points of a slice along each of its axes, last axis first.</summary>
    public ulong[] SliceShape { get; }

    /// <summary>Where a slice lies on each axis from the fourth on. The fourth changes fastest.</summary>
    public double[] PositionOf(int slice)
    {
        double[] position = new double[Dimension - DrawnAxes];
        for (int axis = DrawnAxes; axis < Dimension; axis++)
        {
            slice = Math.DivRem(slice, Coordinates[axis].Length, out int index);
            position[axis - DrawnAxes] = Coordinates[axis][index];
        }

        return position;
    }
}
