using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Mesh;

/// <summary>
/// The distinct B-splines on each cell of an axis, as cubics in the offset from the cell's left end. A periodic axis
/// with few cells has fewer than degree + 1 of them, and with one cell it has only the constant.
/// </summary>
internal sealed class AxisPieces
{
    /// <summary>The coefficients of a cubic, from the constant up.</summary>
    public const int Terms = CellPolynomials.Lanes;

    /// <summary>So many cells at each end have polynomials of their own. All others share theirs.</summary>
    private const int EndCells = SplineSpace.MaxDegree - 1;

    private readonly double[] _coefficients;
    private readonly int _lastKind;

    public AxisPieces(SplineBasis basis)
    {
        Basis = basis;
        Cells = basis.Cells;
        Functions = Math.Min(basis.Degree + 1, basis.Count);
        _lastKind = Math.Min(Cells - 1, 2 * EndCells);
        _coefficients = new double[(_lastKind + 1) * Functions * Terms];
        for (int kind = 0; kind <= _lastKind; kind++)
        {
            Tabulate(kind, kind <= EndCells ? kind : Cells - 1 - (_lastKind - kind));
        }
    }

    public SplineBasis Basis { get; }

    public int Cells { get; }

    /// <summary>How many splines are alive on a cell. The first has the cell's own index.</summary>
    public int Functions { get; }

    /// <summary>The <see cref="Terms"/> coefficients of each function of a cell.</summary>
    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<double> On(int cell)
    {
        int kind = Math.Max(Math.Min(cell, EndCells), _lastKind - (Cells - 1 - cell));
        return _coefficients.AsSpan(kind * Functions * Terms, Functions * Terms);
    }

    private void Tabulate(int kind, int cell)
    {
        if (Functions == 1)
        {
            _coefficients[0] = 1;
            return;
        }

        var unitAxis = new Axis(0, Cells, Cells, Basis.Periodic);
        var polynomials = new CellPolynomials(new(unitAxis, Basis.Degree), cell);
        Vector256<double> curvature = Basis.Degree > 1 ? polynomials.Derivatives(2, 0) : default;
        Vector256<double> third = Basis.Degree > 2 ? polynomials.Derivatives(2, 1) - curvature : default;
        Vector256<double>[] taylor = [polynomials.Values(0), polynomials.Derivatives(1, 0), curvature / 2, third / 6];
        for (int function = 0; function <= Basis.Degree; function++)
        {
            int start = ((kind * Functions) + (function % Functions)) * Terms;
            for (int term = 0; term < Terms; term++)
            {
                _coefficients[start + term] += taylor[term][function];
            }
        }
    }
}
