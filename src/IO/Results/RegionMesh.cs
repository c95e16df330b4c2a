using FemCoarse.Assembly;
using FemCoarse.IO.Hdf5;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>
/// The cells of a lattice whose corners are all in a region, as an unstructured mesh. ParaView cannot hide a part of a
/// rectilinear grid, and values that are NaN spoil the contours beside them.
/// </summary>
internal sealed class RegionMesh
{
    public const string PointsPath = "mesh/points";

    private const int Drawn = SampleLattice.DrawnAxes;

    private readonly SampleLattice _lattice;
    private readonly Measure _region;
    private readonly int[] _shape;
    private readonly int[][] _corners;

    public RegionMesh(SampleLattice lattice, Measure region, ThreadTeam team)
    {
        _lattice = lattice;
        _region = region;
        _shape = lattice.Shape[..Math.Min(lattice.Dimension, Drawn)];
        Points = _shape.Aggregate(1, (count, length) => checked(count * length));
        _corners = new int[lattice.Slices][];
        team.For(lattice.Slices, (slice, _) => _corners[slice] = CornersOfCells(Inside(slice)));
    }

    /// <summary>Those of a slice, whether a cell has them or not.</summary>
    public int Points { get; }

    public int CornersPerCell => 1 << _shape.Length;

    public static string CellsPath(int slice) => $"mesh/cells/{Hdf5Shape.SliceName(slice)}";

    public int CellsIn(int slice) => _corners[slice].Length / CornersPerCell;

    public void AddTo(H5File file)
    {
        double[] points = new double[(long)Points * Drawn];
        for (int point = 0; point < Points; point++)
        {
            int rest = point;
            for (int axis = 0; axis < _shape.Length; axis++)
            {
                points[((long)point * Drawn) + axis] = _lattice.Coordinates[axis][rest % _shape[axis]];
                rest /= _shape[axis];
            }
        }

        H5Group cells = [];
        foreach (int slice in Enumerable.Range(0, _corners.Length).Where(slice => CellsIn(slice) > 0))
        {
            cells[Hdf5Shape.SliceName(slice)] = Hdf5Shape.Table(_corners[slice], CornersPerCell);
        }

        file["mesh"] = new H5Group { ["points"] = Hdf5Shape.Table(points, Drawn), ["cells"] = cells };
    }

    private bool[] Inside(int slice)
    {
        int length = _shape[0];
        int padded = Simd.RoundUp(length);
        double[] position = _lattice.IsSliced ? _lattice.PositionOf(slice) : [];
        double[] points = new double[_lattice.Dimension * padded];
        Array.Fill(points, _lattice.Coordinates[0][0]);
        _lattice.Coordinates[0].CopyTo(points, 0);
        bool[] inside = new bool[Points];
        for (int line = 0; line < Points / length; line++)
        {
            int rest = line;
            for (int axis = 1; axis < _lattice.Dimension; axis++)
            {
                double coordinate = axis < Drawn ? _lattice.Coordinates[axis][rest % _shape[axis]] : position[axis - Drawn];
                points.AsSpan(axis * padded, padded).Fill(coordinate);
                rest /= _lattice.Shape[axis];
            }

            double[] weights = _region.WeightsAt(points, padded);
            for (int point = 0; point < length; point++)
            {
                inside[(line * length) + point] = weights[point] > 0;
            }
        }

        return inside;
    }

    private int[] CornersOfCells(bool[] inside)
    {
        int row = _shape[0];
        int layer = row * _shape.ElementAtOrDefault(1);
        int[] offsets =
        [
            .. XdmfDocument.CornerOrder.Take(CornersPerCell)
                .Select(bits => (bits & 1) + (((bits >> 1) & 1) * row) + ((bits >> 2) * layer)),
        ];
        List<int> corners = [];
        for (int point = 0; point < Points; point++)
        {
            if (BeginsCell(point) && AreInside(point))
            {
                foreach (int offset in offsets)
                {
                    corners.Add(point + offset);
                }
            }
        }

        return [.. corners];

        bool AreInside(int point) => Array.TrueForAll(offsets, offset => inside[point + offset]);
    }

    private bool BeginsCell(int point)
    {
        foreach (int length in _shape)
        {
            if (point % length == length - 1)
            {
                return false;
            }

            point /= length;
        }

        return true;
    }
}
