using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Mesh;

/// <summary>
/// The B-splines of a bounded axis as polynomials of each cell, one function to a lane. They are quicker to evaluate than
/// the recurrence, give second derivatives, and continue past the ends of the axis.
/// </summary>
internal sealed class CellPolynomials
{
    private const int Terms = SplineSpace.MaxDegree + 1;

    private readonly Vector256<double>[] _terms;
    private readonly double _min;
    private readonly double _cellsPerUnit;
    private readonly int _lastCell;

    public CellPolynomials(SplineBasis basis)
    {
        (_min, _cellsPerUnit, _lastCell) = (basis.Axis.Min, 1 / basis.Axis.CellWidth, basis.Cells - 1);
        _terms = new Vector256<double>[Terms * basis.Cells];
        double[] values = new double[Terms], slopes = new double[Terms];
        for (int cell = 0; cell < basis.Cells; cell++)
        {
            // A slope is at most quadratic, so three samples fix it.
            Vector256<double> before = Slopes(-1), after = Slopes(1), here = Slopes(0);
            ReadOnlySpan<Vector256<double>> terms = [Vector256.Create(values), here, (after - before) / 4, (after + before - (2 * here)) / 6];
            terms[..(basis.Degree + 1)].CopyTo(_terms.AsSpan(Terms * cell));

            Vector256<double> Slopes(int offset)
            {
                basis.Evaluate(cell, cell + offset, values, slopes);
                return Vector256.Create(slopes) * basis.Axis.CellWidth;
            }
        }
    }

    /// <summary>The cell that holds a coordinate, or the nearest, and how many cells from its left end the coordinate lies.</summary>
    [MethodImpl(Simd.Inline)]
    public (int Cell, double Offset) Locate(double coordinate)
    {
        double position = (coordinate - _min) * _cellsPerUnit;
        int cell = _lastCell == 0 ? 0 : Math.Min(Math.Max(double.ConvertToIntegerNative<int>(position), 0), _lastCell);
        return (cell, position - cell);
    }

    [MethodImpl(Simd.Inline)]
    public Vector256<double> Values(int cell, double offset)
    {
        ReadOnlySpan<Vector256<double>> terms = _terms.AsSpan(Terms * cell, Terms);
        return terms[0] + (offset * terms[1]) + (offset * offset * (terms[2] + (offset * terms[3])));
    }

    public Vector256<double> Slopes(int cell, double offset)
    {
        ReadOnlySpan<Vector256<double>> terms = _terms.AsSpan(Terms * cell, Terms);
        return _cellsPerUnit * (terms[1] + (offset * ((2 * terms[2]) + (3 * offset * terms[3]))));
    }

    public Vector256<double> Curvatures(int cell, double offset) =>
        _cellsPerUnit * _cellsPerUnit * ((2 * _terms[(Terms * cell) + 2]) + (6 * offset * _terms[(Terms * cell) + 3]));
}
