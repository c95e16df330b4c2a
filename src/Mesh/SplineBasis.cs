using System.Runtime.CompilerServices;

namespace FemCoarse.Mesh;

/// <summary>
/// The B-splines of one axis. Positions are measured in cells of the <see cref="Axis"/>. A coarsened basis keeps every
/// <c>stride</c>-th knot, so it is nested in the fine one whatever the cell count; only its last cell may be narrower.
/// Cell <c>c</c> carries the functions <c>c..c+Degree</c>, wrapped on a periodic axis.
/// </summary>
internal sealed class SplineBasis(Axis axis, int degree, int stride = 1)
{
    /// <summary>A smaller weight of a prolongation is the round-off of a 0.</summary>
    private const double LeastWeight = 1e-13;

    /// <summary>The basis that this is a <see cref="Window"/> of, if it is one.</summary>
    private SplineBasis? _whole;

    public Axis Axis { get; } = axis;

    public int Degree { get; } = degree;

    public bool Periodic { get; private init; } = axis.Periodic;

    public int Cells { get; private init; } = ((axis.Cells - 1) / stride) + 1;

    /// <summary>For a <see cref="Window"/>, which cell of the whole basis its first is.</summary>
    public int First { get; private init; }

    /// <summary>The number of functions.</summary>
    public int Count => Periodic ? Cells : (int)Math.Min(int.MaxValue, (long)Cells + Degree);

    public SplineBasis Coarsen() => new(Axis, Degree, 2 * stride);

    /// <summary>
    /// The functions that are alive on a run of cells, as a basis of those cells. On a periodic axis the run may pass either
    /// end. A window serves assembly and sampling only.
    /// </summary>
    public SplineBasis Window(int first, int cells) => first == 0 && cells == Cells
        ? this
        : new(Axis, Degree, stride) { _whole = this, First = first, Cells = cells, Periodic = false };

    /// <summary>Which function of the whole basis one of a window's is.</summary>
    public int InWhole(int function) => _whole?.Wrap(First + function) ?? function;

    /// <summary>The coordinate of a position, which in a window may lie beyond the ends of a periodic axis.</summary>
    public double CoordinateAt(double position)
    {
        bool beyond = position < 0 || position > Axis.Cells;
        double turns = beyond ? Math.Floor(position / Axis.Cells) : 0;
        return Axis.CoordinateAt(position - (turns * Axis.Cells));
    }

    /// <summary>The mean of a function's inner knots. As coefficients, these positions give the position itself.</summary>
    public double Greville(int function)
    {
        double sum = 0;
        for (int knot = 0; knot < Degree; knot++)
        {
            sum += Knot(function - knot);
        }

        return sum / Degree;
    }

    /// <summary>The function that an index stands for, which may lie beyond either end; -1 if there is none.</summary>
    [MethodImpl(Simd.Inline)]
    public int Wrap(int function)
    {
        int count = Count;
        if ((uint)function < (uint)count)
        {
            return function;
        }

        return Periodic ? ((function % count) + count) % count : -1;
    }

    /// <summary>The left end of a cell. Beyond the axis, knots repeat its ends or continue periodically.</summary>
    [MethodImpl(Simd.Inline)]
    public double Knot(int cell) => _whole is null ? OwnKnot(cell) : _whole.OwnKnot(First + cell);

    [MethodImpl(Simd.Inline)]
    private double OwnKnot(int cell)
    {
        if ((uint)cell < (uint)Cells)
        {
            return cell * stride;
        }

        if (!Periodic)
        {
            return cell < 0 ? 0 : Axis.Cells;
        }

        int wrapped = Wrap(cell);
        return (wrapped * stride) + ((double)((cell - wrapped) / Cells) * Axis.Cells);
    }

    public int CellAt(double position) => Math.Min((int)position / stride, Cells - 1);

    /// <summary>
    /// The values of a cell's functions, and their slopes by the axis's coordinate (the Cox-de Boor recurrence).
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Evaluate(int cell, double position, Span<double> values, Span<double> slopes)
    {
        values[0] = 1;
        for (int order = 1; order < Degree; order++)
        {
            RaiseDegree(cell, order, position, values);
        }

        // A single periodic function is constant, and its slope is 0 exactly instead of by cancellation.
        double scale = Count == 1 ? 0 : Degree / Axis.CellWidth;
        double previous = 0;
        for (int a = 0; a < Degree; a++)
        {
            double share = scale * values[a] / (Knot(cell + a + 1) - Knot(cell + a + 1 - Degree));
            slopes[a] = previous - share;
            previous = share;
        }

        slopes[Degree] = previous;
        RaiseDegree(cell, Degree, position, values);
    }

    /// <summary>
    /// The derivatives of order <see cref="Degree"/> of a cell's functions, up to one factor for the whole axis.
    /// </summary>
    public double[] HighestDerivatives(int cell)
    {
        double[] derivatives = new double[Degree + 1];
        derivatives[0] = 1;
        for (int order = 1; order <= Degree; order++)
        {
            double previous = 0;
            for (int a = 0; a < order; a++)
            {
                double share = derivatives[a] / (Knot(cell + a + 1) - Knot(cell + a + 1 - order));
                derivatives[a] = previous - share;
                previous = share;
            }

            derivatives[order] = previous;
        }

        return derivatives;
    }

    /// <summary>The matrix that writes each function of <paramref name="coarse"/> in this basis (the Oslo algorithm).</summary>
    public AxisMatrix ProlongationFrom(SplineBasis coarse)
    {
        var matrix = new AxisMatrix.Builder(Count, coarse.Count);
        double[] weights = new double[Degree + 1];
        for (int function = 0; function < Count; function++)
        {
            int cell = coarse.CellAt(Knot(Math.Min(function, Cells - 1)));
            weights[0] = 1;
            for (int order = 1; order <= Degree; order++)
            {
                coarse.RaiseDegree(cell, order, Knot(function + 1 - order), weights);
            }

            for (int a = 0; a <= Degree; a++)
            {
                matrix.Add(function, coarse.Wrap(cell + a), Math.Abs(weights[a]) < LeastWeight ? 0 : weights[a]);
            }
        }

        return matrix.Build();
    }

    [MethodImpl(Simd.Inline)]
    private void RaiseDegree(int cell, int order, double position, Span<double> values)
    {
        double carried = 0;
        for (int a = 0; a < order; a++)
        {
            double left = Knot(cell + a + 1 - order);
            double right = Knot(cell + a + 1);
            double share = values[a] / (right - left);
            values[a] = carried + ((right - position) * share);
            carried = (position - left) * share;
        }

        values[order] = carried;
    }
}
