using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Mesh;

/// <summary>
/// The B-splines that are alive on one cell of an axis, one to a lane, in Bernstein form (Bézier extraction). That is
/// as stable as the recurrence and quicker, gives second derivatives, and continues past the ends of the cell.
/// Lanes beyond the degree are 0. An offset is the distance from the cell's left end, in cells.
/// </summary>
/// <remarks>
/// The cells are equal, so their polynomials differ only near the ends of a bounded axis. One small table serves
/// every axis, however many cells it has.
/// </remarks>
internal readonly struct CellPolynomials
{
    /// <summary>The most functions on a cell, which is also the most terms of a polynomial.</summary>
    public const int Lanes = SplineSpace.MaxDegree + 1;

    /// <summary>An end of the axis changes no cell that has this many others between them.</summary>
    private const int Reach = SplineSpace.MaxDegree - 1;

    /// <summary>Values, slopes and curvatures.</summary>
    private const int Orders = 3;

    private const int TermsPerCell = Orders * Lanes;

    private static readonly Vector256<double>[] Terms = Tabulate();

    private readonly int _start;
    private readonly int _degree;
    private readonly double _cellsPerUnit;

    [MethodImpl(Simd.Inline)]
    public CellPolynomials(SplineBasis basis, int cell)
    {
        Axis axis = basis.Axis;
        Debug.Assert(basis.Cells == axis.Cells, "A coarsened basis may have a narrower last cell.");
        _degree = basis.Degree;
        _start = basis.Periodic
            ? Start(_degree, Reach, Reach)
            : Start(_degree, Math.Min(cell, Reach), Math.Min(axis.Cells - 1 - cell, Reach));

        // A single periodic function is constant, and its slope is 0 exactly instead of by cancellation.
        bool isConstant = basis.Periodic && axis.Cells == 1;
        _cellsPerUnit = isConstant ? 0 : axis.Cells / (axis.Max - axis.Min);
    }

    [MethodImpl(Simd.Inline)]
    public Vector256<double> Values(double offset) => Sum(_start, _degree, offset);

    /// <summary>The first or second derivatives, by the axis's coordinate.</summary>
    [MethodImpl(Simd.Inline)]
    public Vector256<double> Derivatives(int order, double offset)
    {
        double factor = order == 1 ? _cellsPerUnit : _cellsPerUnit * _cellsPerUnit;
        return factor * Sum(_start + (order * Lanes), _degree - order, offset);
    }

    /// <summary>Where the terms begin, for a cell with so many others before it and after it.</summary>
    [MethodImpl(Simd.Inline)]
    private static int Start(int degree, int before, int after) =>
        (((((degree - 1) * (Reach + 1)) + before) * (Reach + 1)) + after) * TermsPerCell;

    /// <summary>Σ terms[k] tᵏ (1 - t)ⁿ⁻ᵏ, for the degree n.</summary>
    [MethodImpl(Simd.Inline)]
    private static Vector256<double> Sum(int start, int degree, double t)
    {
        ReadOnlySpan<Vector256<double>> terms = Terms.AsSpan(start, Lanes);
        double s = 1 - t;
        Vector256<double> linear = (s * terms[0]) + (t * terms[1]);
        return degree switch
        {
            3 => (s * s * linear) + (t * t * ((s * terms[2]) + (t * terms[3]))),
            2 => (s * linear) + (t * t * terms[2]),
            1 => linear,
            _ => terms[0],
        };
    }

    private static Vector256<double>[] Tabulate()
    {
        var terms = new Vector256<double>[Start(SplineSpace.MaxDegree + 1, 0, 0)];
        for (int before = 0; before <= Reach; before++)
        {
            for (int after = 0; after <= Reach; after++)
            {
                int cells = before + 1 + after;
                var axis = new Axis(0, cells, cells);
                for (int degree = 1; degree <= SplineSpace.MaxDegree; degree++)
                {
                    Extract(new(axis, degree), before, terms, Start(degree, before, after));
                }
            }
        }

        return terms;
    }

    /// <summary>Writes the terms of one cell of a basis whose cells have the width 1.</summary>
    private static void Extract(SplineBasis basis, int cell, Vector256<double>[] terms, int start)
    {
        Vector256<double>[] controls = ControlPoints(basis, cell);
        for (int order = 0; order < Orders; order++)
        {
            int degree = basis.Degree - order;
            double binomial = 1;
            for (int k = 0; k <= degree; k++)
            {
                terms[start + (order * Lanes) + k] = binomial * controls[k];
                binomial = binomial * (degree - k) / (k + 1);
            }

            // The control points of a derivative are differences of the polynomial's own.
            for (int k = 0; k < degree; k++)
            {
                controls[k] = degree * (controls[k + 1] - controls[k]);
            }
        }
    }

    /// <summary>Up to degree 3, the values and slopes at the two ends of a cell fix every Bézier control point.</summary>
    private static Vector256<double>[] ControlPoints(SplineBasis basis, int cell)
    {
        int degree = basis.Degree;
        double[] values = new double[Lanes];
        double[] slopes = new double[Lanes];
        var controls = new Vector256<double>[Lanes];

        basis.Evaluate(cell, cell, values, slopes);
        controls[0] = Vector256.Create(values);
        controls[1] = controls[0] + (Vector256.Create(slopes) / degree);

        basis.Evaluate(cell, cell + 1, values, slopes);
        controls[degree] = Vector256.Create(values);
        controls[degree - 1] = controls[degree] - (Vector256.Create(slopes) / degree);
        return controls;
    }
}
