using FemCoarse.IO.Tables;
using FemCoarse.Systems.Data;

namespace FemCoarse.IO.Data;

/// <summary>Makes a velocity on a grid from a table that has a row for each point, in any order.</summary>
internal sealed class TableGridReader(GridRequest request)
{
    /// <summary>Coordinates that differ by less than this part of their range are one, with different round-off.</summary>
    private const double SameCoordinate = 1e-11;

    /// <summary>A number is held in a growing list, in the grid, and in the samples.</summary>
    private const int BytesPerNumber = 4 * sizeof(double);

    private const int RowsBetweenMemoryChecks = 1 << 20;

    private readonly int _dimension = request.Dimension;

    public GridSamples Read()
    {
        List<double>[] columns = ReadColumns();
        int rows = columns[0].Count;
        SampleAxis[] axes = [.. request.Axes.Select((name, axis) => AxisOf(name, columns[axis]))];
        SampleArranger arranger = request.InFile(() => new SampleArranger(axes));
        int[] points = PlaceRows(columns, axes);

        var components = new SampleArray[_dimension];
        for (int component = 0; component < _dimension; component++)
        {
            double[] values = new double[rows];
            for (int row = 0; row < rows; row++)
            {
                values[points[row]] = columns[_dimension + component][row];
            }

            components[component] = new SampleArray(Wording.Quote(request.Velocity[component]), arranger.Lengths, values);
        }

        var order = new IndexOrder([.. Enumerable.Range(0, _dimension)]);
        return request.InFile(() => arranger.Arrange(components, _ => order));
    }

    /// <summary>The distinct coordinates, ascending. Of those that count as one, the least stands for all.</summary>
    private static SampleAxis AxisOf(string name, List<double> column)
    {
        double[] sorted = [.. column];
        Array.Sort(sorted);
        List<double> distinct = [];
        foreach (double coordinate in sorted)
        {
            if (distinct.Count == 0 || coordinate - distinct[^1] > SameCoordinate * (sorted[^1] - sorted[0]))
            {
                distinct.Add(coordinate);
            }
        }

        return new SampleAxis($"the column {Wording.Quote(name)}", [.. distinct]);
    }

    private List<double>[] ReadColumns()
    {
        if (request.HasComponentIndex)
        {
            throw request.Error($"it is a table, so velocity must name {_dimension} columns, one for each component.");
        }

        string[] names = [.. request.Axes, .. request.Velocity];
        if (names.Distinct().Count() < names.Length)
        {
            throw request.Error($"axes and velocity must name different columns, but they are {string.Join(", ", names)}.");
        }

        using StreamReader text = UserFile.OpenText(request.Path);
        var reader = new PointReader(text, request.Path, names) { FirstOptionalColumn = _dimension };
        List<double>[] columns = Array.ConvertAll(names, _ => new List<double>());
        Span<double> row = stackalloc double[names.Length];
        while (reader.TryRead(row))
        {
            for (int column = 0; column < row.Length; column++)
            {
                columns[column].Add(row[column]);
            }

            if (columns[0].Count % RowsBetweenMemoryChecks == 0)
            {
                double bytes = (double)BytesPerNumber * columns[0].Count * columns.Length;
                MemoryBudget.Require($"The table {request.Path}", bytes, limit: null, "Keep fewer of its points.");
            }
        }

        return columns;
    }

    /// <summary>The point of each row, numbered with the last axis fastest. Every point must have just one row.</summary>
    private int[] PlaceRows(List<double>[] columns, SampleAxis[] axes)
    {
        int rows = columns[0].Count;
        double gridPoints = axes.Aggregate(1.0, (count, axis) => count * axis.Coordinates.Length);
        if (gridPoints > rows)
        {
            throw request.Error(
                $"its coordinates make a grid of {string.Join(" x ", axes.Select(axis => axis.Coordinates.Length))} points, "
                + $"but it has only {Wording.Count(rows)} rows. It may be truncated, or its points may be scattered. "
                + "Give a row for every point of a grid, with NaN as the velocity in a solid.");
        }

        int[] points = new int[rows];
        bool[] taken = new bool[rows];
        for (int row = 0; row < rows; row++)
        {
            for (int axis = 0; axis < _dimension; axis++)
            {
                double[] along = axes[axis].Coordinates;
                int found = Array.BinarySearch(along, columns[axis][row]);
                points[row] = (points[row] * along.Length) + (found >= 0 ? found : ~found - 1);
            }

            if (taken[points[row]])
            {
                double[] point = [.. columns[.._dimension].Select(column => column[row])];
                throw request.Error($"more than one row has {Wording.Point(request.Axes, point)}. Give each point once.");
            }

            taken[points[row]] = true;
        }

        return points;
    }
}
