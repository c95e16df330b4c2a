namespace FemCoarse.Mesh;

/// <summary>Points along one axis, with the values and slopes there of the functions of their cells.</summary>
internal sealed class AxisPoints
{
    private readonly double[] _values;
    private readonly double[] _slopes;

    private AxisPoints(SplineBasis basis, int count)
    {
        Basis = basis;
        Cells = new int[count];
        Coordinates = new double[count];
        Weights = new double[count];
        _values = new double[count * (basis.Degree + 1)];
        _slopes = new double[_values.Length];
    }

    public SplineBasis Basis { get; }

    public int Count => Cells.Length;

    public int[] Cells { get; }

    public double[] Coordinates { get; }

    /// <summary>Quadrature weights. They sum to 1, so every integral is a mean over the domain, whatever its size.</summary>
    public double[] Weights { get; }

    /// <summary>The Gauss points of every cell, cell by cell.</summary>
    public static AxisPoints Gauss(SplineBasis basis, int perCell)
    {
        var rule = new GaussRule(perCell);
        var points = new AxisPoints(basis, basis.Cells * perCell);
        for (int point = 0; point < points.Count; point++)
        {
            (int cell, int q) = Math.DivRem(point, perCell);
            double left = basis.Knot(cell);
            double width = basis.Knot(cell + 1) - left;
            points.Place(point, cell, left + (width * rule.Points[q]));
            points.Weights[point] = width * rule.Weights[q] / basis.Axis.Cells;
        }

        return points;
    }

    /// <summary>One point for each function, near its peak. A spline can take any values at them.</summary>
    public static AxisPoints Greville(SplineBasis basis)
    {
        var points = new AxisPoints(basis, basis.Count);
        double period = basis.Axis.Cells;
        for (int point = 0; point < points.Count; point++)
        {
            double position = basis.Greville(point);
            position -= basis.Periodic ? Math.Floor(position / period) * period : 0;
            points.Place(point, basis.CellAt(position), position);
        }

        return points;
    }

    /// <summary>
    /// Equally spaced points from end to end. One on a cell edge belongs to the cell above it, except the last.
    /// </summary>
    public static AxisPoints Uniform(SplineBasis basis, int perCell) => Uniform(basis, perCell, 0, (basis.Axis.Cells * perCell) + 1);

    /// <summary>A run of those points, on the window of the cells that hold them.</summary>
    public static AxisPoints Uniform(SplineBasis basis, int perCell, int first, int count)
    {
        int Cell(int point) => basis.CellAt((double)(first + point) / perCell);
        SplineBasis window = basis.Window(Cell(0), Cell(count - 1) - Cell(0) + 1);
        var points = new AxisPoints(window, count);
        for (int point = 0; point < count; point++)
        {
            points.Place(point, Cell(point) - window.First, (double)(first + point) / perCell);
        }

        return points;
    }

    /// <summary>The value, or the slope, at a point of the <paramref name="local"/>-th function of its cell.</summary>
    public double Shape(int point, int local, bool slope = false)
    {
        double[] table = slope ? _slopes : _values;
        return table[(point * (Basis.Degree + 1)) + local];
    }

    /// <summary>Which function of the basis the <paramref name="local"/>-th of a point's cell is.</summary>
    public int Function(int point, int local) => Basis.Wrap(Cells[point] + local);

    /// <summary>The matrix that takes coefficients to values, or slopes, at the points.</summary>
    public AxisMatrix Evaluation(bool slope)
    {
        var matrix = new AxisMatrix.Builder(Count, Basis.Count);
        for (int point = 0; point < Count; point++)
        {
            for (int a = 0; a <= Basis.Degree; a++)
            {
                matrix.Add(point, Function(point, a), Shape(point, a, slope));
            }
        }

        return matrix.Build();
    }

    /// <summary>
    /// The band of ∫ w φ_i φ_j, where either function may be differentiated. <paramref name="weight"/> is w at each point, or null for 1.
    /// </summary>
    public AxisBand Integrate(double[]? weight = null, bool rowSlope = false, bool columnSlope = false)
    {
        var band = new AxisBand(Basis);
        for (int point = 0; point < Count; point++)
        {
            double measure = Weights[point] * (weight?[point] ?? 1);
            for (int a = 0; a <= Basis.Degree; a++)
            {
                for (int b = 0; b <= Basis.Degree; b++)
                {
                    band[Function(point, a), b - a] += measure * Shape(point, a, rowSlope) * Shape(point, b, columnSlope);
                }
            }
        }

        return band;
    }

    private void Place(int point, int cell, double position)
    {
        int functions = Basis.Degree + 1;
        Cells[point] = cell;
        Coordinates[point] = Basis.CoordinateAt(position);
        Basis.Evaluate(cell, position, _values.AsSpan(point * functions, functions), _slopes.AsSpan(point * functions, functions));
    }
}
