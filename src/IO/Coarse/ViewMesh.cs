using System.Numerics;
using FemCoarse.Assembly;
using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;

namespace FemCoarse.IO.Coarse;

/// <summary>An unstructured mesh of equal boxes, or of single points, on which sparse fields are drawn.</summary>
internal sealed class ViewMesh
{
    public const int MostAxes = 3;

    /// <summary>Enough for a smooth picture, in a file of some ten megabytes.</summary>
    private const double WantedCells = 100_000;

    /// <summary>A screen shows no more along one axis.</summary>
    private const double MostCellsAlongAxis = 1024;

    /// <summary>A corner on the edge of a field's cells is evaluated this part of the way to the centre of its box.</summary>
    private const double Nudge = 1e-6;

    private static readonly int[] CornerOrder = [.. XdmfDocument.CornerOrder];

    private readonly int _dimension;
    private readonly double[] _coordinates;

    private ViewMesh(int dimension, double[] coordinates, int[] corners, int cornersPerCell)
    {
        _dimension = dimension;
        _coordinates = coordinates;
        Corners = corners;
        CornersPerCell = cornersPerCell;
    }

    /// <summary>The points of each cell, one cell after another.</summary>
    public int[] Corners { get; }

    public int CornersPerCell { get; }

    public int Points => _coordinates.Length / _dimension;

    public int Cells => Corners.Length / CornersPerCell;

    public static ViewMesh OfPoints(int dimension, double[] coordinates) =>
        new(dimension, coordinates, [.. Enumerable.Range(0, coordinates.Length / dimension)], 1);

    /// <summary>
    /// The boxes of a lattice whose centres are in a region, and in the cells of some field. The lattice fits the
    /// finest field's grid.
    /// </summary>
    public static ViewMesh Covering(SparseField[] fields, Measure region)
    {
        Grid finest = fields.MinBy(CellVolume)!.Space.Grid;
        double[] widths = Widths(finest, fields);
        SortedSet<(long Z, long Y, long X)> boxes = [];
        foreach (SparseField field in fields)
        {
            AddBoxes(field, finest, widths, boxes);
        }

        int dimension = finest.Dimension;
        int[] order = CornerOrder[..(1 << dimension)];
        Dictionary<(long, long, long), int> numbers = [];
        List<double> coordinates = [];
        List<int> corners = [];
        foreach ((long z, long y, long x) in boxes)
        {
            long[] first = [x, y, z];
            if (!region.IsBox && !region.Contains([.. finest.Axes.Select((axis, k) => axis.Min + ((first[k] + 0.5) * widths[k]))]))
            {
                continue;
            }

            foreach (int corner in order)
            {
                long[] index = [x + (corner & 1), y + ((corner >> 1) & 1), z + (corner >> 2)];
                if (numbers.TryAdd((index[0], index[1], index[2]), numbers.Count))
                {
                    coordinates.AddRange(finest.Axes.Select((axis, k) => axis.Min + (index[k] * widths[k])));
                }

                corners.Add(numbers[(index[0], index[1], index[2])]);
            }
        }

        return new(dimension, [.. coordinates], [.. corners], order.Length);
    }

    public double[] Coordinate(int axis) => [.. Enumerable.Range(0, Points).Select(point => Point(point)[axis])];

    /// <summary>Three coordinates of each point: the first ones, filled up with zeros.</summary>
    public double[] DrawnPoints()
    {
        double[] drawn = new double[Points * MostAxes];
        for (int point = 0; point < Points; point++)
        {
            Point(point)[..Math.Min(_dimension, MostAxes)].CopyTo(drawn.AsSpan(point * MostAxes));
        }

        return drawn;
    }

    /// <summary>
    /// A field at every point. It is NaN unless the field holds there, or just inside a box that has the point.
    /// </summary>
    public Complex[] Sample(SparseField field)
    {
        var values = new Complex[Points];
        field.Evaluate(_coordinates, values);
        Span<double> nudged = stackalloc double[_dimension];
        for (int entry = 0; entry < Corners.Length && CornersPerCell > 1; entry++)
        {
            int point = Corners[entry];
            if (Complex.IsNaN(values[point]))
            {
                int first = entry - (entry % CornersPerCell);
                int opposite = Array.IndexOf(CornerOrder, CornerOrder[entry - first] ^ (CornersPerCell - 1));
                for (int axis = 0; axis < _dimension; axis++)
                {
                    nudged[axis] = double.Lerp(Point(point)[axis], Point(Corners[first + opposite])[axis], Nudge);
                }

                values[point] = field.ValueAt(nudged);
            }
        }

        return values;
    }

    private static double CellVolume(SparseField field) =>
        field.Space.Grid.Axes.Aggregate(1.0, (volume, axis) => volume * axis.CellWidth);

    /// <summary>The finest cells, cut or joined by a whole number so that about the wanted number of boxes is needed.</summary>
    private static double[] Widths(Grid finest, SparseField[] fields)
    {
        double needed = fields.Max(field => field.Cells.Length * CellVolume(field)) / fields.Min(CellVolume);
        double cuts = Math.Pow(WantedCells / Math.Max(1, needed), 1.0 / finest.Dimension);
        double Width(Axis axis) => cuts >= 1
            ? axis.CellWidth / Math.Floor(Math.Clamp(MostCellsAlongAxis / axis.Cells, 1, cuts))
            : axis.CellWidth * Math.Round(1 / cuts);
        return [.. finest.Axes.Select(Width)];
    }

    private static void AddBoxes(SparseField field, Grid finest, double[] widths, SortedSet<(long Z, long Y, long X)> boxes)
    {
        int[] cell = new int[Grid.MaxDimension];
        long[] first = new long[MostAxes];
        long[] end = [1, 1, 1];
        foreach (long number in field.Cells.Span)
        {
            field.Splines.Numbering.SplitCell(number, cell);
            for (int k = 0; k < finest.Dimension; k++)
            {
                Axis axis = field.Space.Grid.Axes[k];
                first[k] = FirstCentreFrom(axis.CoordinateAt(cell[k]), k);
                end[k] = FirstCentreFrom(axis.CoordinateAt(cell[k] + 1), k);
            }

            for (long z = first[2]; z < end[2]; z++)
            {
                for (long y = first[1]; y < end[1]; y++)
                {
                    for (long x = first[0]; x < end[0]; x++)
                    {
                        boxes.Add((z, y, x));
                    }
                }
            }
        }

        long FirstCentreFrom(double coordinate, int k) => (long)Math.Ceiling(((coordinate - finest.Axes[k].Min) / widths[k]) - 0.5);
    }

    private ReadOnlySpan<double> Point(int point) => _coordinates.AsSpan(point * _dimension, _dimension);
}
