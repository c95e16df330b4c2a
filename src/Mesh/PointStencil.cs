using System.Runtime.CompilerServices;

namespace FemCoarse.Mesh;

/// <summary>The basis functions that are alive at one point. Placing it once serves every field of the space.</summary>
internal struct PointStencil
{
    private const int PerAxis = SplineSpace.MaxDegree + 1;

    private Table<int> _offsets;
    private Table<double> _values;
    private Table<double> _slopes;
    private int _dimension;
    private int _functions;

    /// <summary>Moves the stencil to a point. False if that is outside the grid.</summary>
    [MethodImpl(Simd.Hot)]
    public bool TryPlace(SplineBasis[] axes, ReadOnlySpan<double> point)
    {
        _dimension = axes.Length;
        _functions = axes[0].Degree + 1;
        int stride = 1;
        for (int k = 0; k < axes.Length; k++)
        {
            SplineBasis basis = axes[k];
            if (!basis.Axis.TryLocate(point[k], out double position))
            {
                return false;
            }

            int cell = basis.CellAt(position), first = k * PerAxis;
            basis.Evaluate(cell, position, _values[first..], _slopes[first..]);
            for (int a = 0; a < _functions; a++)
            {
                _offsets[first + a] = basis.Wrap(cell + a) * stride;
            }

            stride *= basis.Count;
        }

        return true;
    }

    /// <summary>The value of a field, and its gradient unless that span is empty.</summary>
    public readonly double Contract(ReadOnlySpan<double> coefficients, Span<double> gradient) =>
        Contract(coefficients, _dimension - 1, 0, gradient);

    [MethodImpl(Simd.Hot)]
    private readonly double Contract(ReadOnlySpan<double> coefficients, int axis, int offset, Span<double> gradient)
    {
        var scratch = default(Table<double>);
        Span<double> inner = gradient.IsEmpty ? default : scratch[..axis];
        gradient.Clear();
        double sum = 0;
        for (int a = axis * PerAxis, end = a + _functions; a < end; a++)
        {
            double part = axis == 0 ? coefficients[offset + _offsets[a]] : Contract(coefficients, axis - 1, offset + _offsets[a], inner);
            sum += _values[a] * part;
            for (int k = 0; k < gradient.Length; k++)
            {
                gradient[k] += k == axis ? _slopes[a] * part : _values[a] * inner[k];
            }
        }

        return sum;
    }

    [InlineArray(Grid.MaxDimension * PerAxis)]
    private struct Table<T>
    {
        private T _first;
    }
}
