using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.IO.Atlases;

/// <summary>
/// The points at which one patch is drawn, numbered with the first axis fastest. They are evenly spaced along the
/// axes that are drawn, and in the middle of the others.
/// </summary>
internal sealed class PatchLattice
{
    /// <summary>Two intervals for each degree show the shape of a cell's polynomial.</summary>
    private const int IntervalsPerDegree = 2;

    /// <summary>How XDMF begins a line, a quadrilateral and a hexahedron in a mixed list.</summary>
    private static readonly int[][] CellHeads = [[2, 2], [5], [9]];

    private readonly IReadOnlyList<Axis> _axes;
    private readonly int[] _counts;
    private readonly int[] _strides;
    private readonly List<int> _drawnAxes = [];

    /// <param name="patch">The patch.</param>
    /// <param name="drawn">The variables that are drawn.</param>
    /// <param name="mostPoints">About how many points it may have. It gets its corners at least.</param>
    public PatchLattice(ManifoldPatch patch, int[] drawn, double mostPoints)
    {
        int[] coordinates = patch.Equation.Coordinates;
        double affordable = Math.Pow(mostPoints, 1.0 / coordinates.Count(drawn.Contains));
        _axes = patch.Space.Grid.Axes;
        _counts = new int[coordinates.Length];
        _strides = new int[coordinates.Length];
        Points = 1;
        for (int axis = 0; axis < coordinates.Length; axis++)
        {
            _counts[axis] = 1;
            if (drawn.Contains(coordinates[axis]))
            {
                int enough = (IntervalsPerDegree * patch.Space.Degree * _axes[axis].Cells) + 1;
                _counts[axis] = (int)Math.Clamp(affordable, 2, enough);
                _drawnAxes.Add(axis);
            }

            _strides[axis] = Points;
            Points *= _counts[axis];
        }
    }

    public int Points { get; }

    public double Coordinate(int point, int axis)
    {
        double part = _counts[axis] == 1 ? 0.5 : IndexAlong(axis, point) / (_counts[axis] - 1.0);
        return double.Lerp(_axes[axis].Min, _axes[axis].Max, part);
    }

    /// <summary>
    /// Adds its cells to an XDMF mixed list, in which its points begin at <paramref name="first"/>. Returns how many.
    /// </summary>
    public int AddCells(List<int> topology, int first)
    {
        if (_drawnAxes.Count == 0)
        {
            return 0;
        }

        int[] offsets = [.. XdmfDocument.CornerOrder.Take(1 << _drawnAxes.Count).Select(OffsetOfCorner)];
        int cells = 0;
        for (int point = 0; point < Points; point++)
        {
            if (BeginsCell(point))
            {
                topology.AddRange(CellHeads[_drawnAxes.Count - 1]);
                foreach (int offset in offsets)
                {
                    topology.Add(first + point + offset);
                }

                cells++;
            }
        }

        return cells;
    }

    private int IndexAlong(int axis, int point) => point / _strides[axis] % _counts[axis];

    private bool BeginsCell(int point) => _drawnAxes.TrueForAll(axis => IndexAlong(axis, point) < _counts[axis] - 1);

    private int OffsetOfCorner(int corner)
    {
        int offset = 0;
        for (int bit = 0; bit < _drawnAxes.Count; bit++)
        {
            offset += ((corner >> bit) & 1) * _strides[_drawnAxes[bit]];
        }

        return offset;
    }
}
