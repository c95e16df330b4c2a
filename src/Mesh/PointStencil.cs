using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Mesh;

/// <summary>
/// The functions of a <see cref="TensorBasis"/> that are alive at one point, and their nodes. Placing it once serves
/// every field of the space.
/// </summary>
internal struct PointStencil
{
    private const int Lanes = CellPolynomials.Lanes;

    /// <summary>What each function of each axis adds to the number of a node.</summary>
    private PerFunction<int> _nodes;
    private PerFunction<double> _values;
    private PerAxis<CellPolynomials> _polynomials;
    private PerAxis<double> _offsets;
    private int _dimension;
    private int _functions;
    private int _allNodes;

    /// <summary>The node of the cell's first function.</summary>
    public readonly int FirstNode
    {
        get
        {
            int node = 0;
            for (int axis = 0; axis < _dimension; axis++)
            {
                node += _nodes[axis * Lanes];
            }

            return node;
        }
    }

    /// <summary>Moves the stencil to a point. False if that is outside the grid.</summary>
    [MethodImpl(Simd.Hot)]
    public bool TryPlace(SplineBasis[] axes, ReadOnlySpan<double> point)
    {
        Begin(axes);
        for (int axis = 0; axis < axes.Length; axis++)
        {
            if (!axes[axis].Axis.TryLocate(point[axis], out double position))
            {
                return false;
            }

            PlaceAxis(axis, axes[axis], position);
        }

        return true;
    }

    /// <summary>
    /// Moves the stencil to any point. Past the end of an axis, the nearest cell's polynomials continue.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void PlaceNearest(SplineBasis[] axes, ReadOnlySpan<double> point)
    {
        Begin(axes);
        for (int axis = 0; axis < axes.Length; axis++)
        {
            Axis range = axes[axis].Axis;
            double cellsPerUnit = range.Cells / (range.Max - range.Min);
            PlaceAxis(axis, axes[axis], (point[axis] - range.Min) * cellsPerUnit);
        }
    }

    /// <summary>The nodes of the cell's functions, with the first axis fastest.</summary>
    public readonly int[] Nodes()
    {
        int[] nodes = [0];
        for (int axis = 0; axis < _dimension; axis++)
        {
            int[] inner = nodes;
            nodes = new int[inner.Length * _functions];
            for (int i = 0; i < nodes.Length; i++)
            {
                nodes[i] = inner[i % inner.Length] + _nodes[(axis * Lanes) + (i / inner.Length)];
            }
        }

        return nodes;
    }

    /// <summary>Writes the values of the cell's functions, in the order of <see cref="Nodes"/>.</summary>
    public readonly void Values(Span<double> shapes) => Multiply(_values, shapes);

    /// <summary>Writes their first or second derivatives along one axis.</summary>
    [MethodImpl(Simd.Hot)]
    public readonly void Derivatives(int axis, int order, Span<double> shapes)
    {
        PerFunction<double> factors = _values;
        _polynomials[axis].Derivatives(order, _offsets[axis]).CopyTo(factors[(axis * Lanes)..]);
        Multiply(factors, shapes);
    }

    /// <summary>The value of a field, and its gradient unless that span is empty.</summary>
    [MethodImpl(Simd.Hot)]
    public readonly double Contract(ReadOnlySpan<double> coefficients, Span<double> gradient)
    {
        if (gradient.IsEmpty)
        {
            return Sum(coefficients, _dimension - 1, 0);
        }

        var slopes = default(PerFunction<double>);
        for (int axis = 0; axis < _dimension; axis++)
        {
            _polynomials[axis].Derivatives(1, _offsets[axis]).CopyTo(slopes[(axis * Lanes)..]);
        }

        return SumWithGradient(coefficients, _dimension - 1, 0, slopes, gradient);
    }

    /// <summary>The values of several fields whose coefficients are interleaved by node, in whole registers.</summary>
    [MethodImpl(Simd.Inline)]
    public readonly void ContractInterleaved(ReadOnlySpan<Vector256<double>> coefficients, Span<Vector256<double>> values)
    {
        // This one check covers every read of the sums.
        int width = values.Length;
        ArgumentOutOfRangeException.ThrowIfLessThan(coefficients.Length, (long)_allNodes * width);
        for (int part = 0; part < width; part++)
        {
            ref Vector256<double> first = ref Unsafe.Add(ref MemoryMarshal.GetReference(coefficients), part);
            values[part] = _dimension == 1 ? SumLine(ref first, width) : SumRegisters(ref first, width, _dimension - 1);
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Begin(SplineBasis[] axes)
    {
        _dimension = axes.Length;
        _functions = axes[0].Degree + 1;
        _allNodes = 1;
    }

    /// <summary>Axes are placed in order, since the nodes of those before give this one's stride.</summary>
    [MethodImpl(Simd.Inline)]
    private void PlaceAxis(int axis, SplineBasis basis, double position)
    {
        int lastCell = basis.Cells - 1;
        int cell = lastCell == 0 ? 0 : Math.Min(Math.Max(double.ConvertToIntegerNative<int>(position), 0), lastCell);
        double offset = position - cell;
        var polynomials = new CellPolynomials(basis, cell);
        _polynomials[axis] = polynomials;
        _offsets[axis] = offset;
        polynomials.Values(offset).StoreUnsafe(ref _values[axis * Lanes]);

        // A spare lane has the value 0, and repeats the last node so that it can be read.
        Vector128<int> lanes = Vector128.Min(Vector128<int>.Indices, Vector128.Create(basis.Degree));
        Vector128<int> functions = Vector128.Create(cell) + lanes;
        if (basis.Periodic && cell + basis.Degree > lastCell)
        {
            functions = Wrapped(basis, functions);
        }

        (functions * _allNodes).StoreUnsafe(ref _nodes[axis * Lanes]);
        _allNodes *= basis.Count;
    }

    [MethodImpl(Simd.Hot)]
    private static Vector128<int> Wrapped(SplineBasis basis, Vector128<int> functions) => Vector128.Create(
        basis.Wrap(functions[0]), basis.Wrap(functions[1]), basis.Wrap(functions[2]), basis.Wrap(functions[3]));

    /// <summary>The tensor product of one list of factors for each axis.</summary>
    [MethodImpl(Simd.Hot)]
    private readonly void Multiply(ReadOnlySpan<double> factors, Span<double> shapes)
    {
        factors[.._functions].CopyTo(shapes);
        int count = _functions;
        for (int axis = 1; axis < _dimension; axis++)
        {
            // The first block is the source, so it is overwritten last.
            ReadOnlySpan<double> inner = shapes[..count];
            for (int local = _functions - 1; local >= 0; local--)
            {
                double factor = factors[(axis * Lanes) + local];
                Span<double> block = shapes.Slice(local * count, count);
                for (int i = 0; i < block.Length; i++)
                {
                    block[i] = factor * inner[i];
                }
            }

            count *= _functions;
        }
    }

    /// <summary>
    /// Sums over the axes up to <paramref name="axis"/>. The later ones have chosen <paramref name="node"/>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private readonly double Sum(ReadOnlySpan<double> coefficients, int axis, int node)
    {
        double sum = 0;
        int first = axis * Lanes;
        for (int a = first; a < first + _functions; a++)
        {
            double part = axis == 0 ? coefficients[node + _nodes[a]] : Sum(coefficients, axis - 1, node + _nodes[a]);
            sum += _values[a] * part;
        }

        return sum;
    }

    [MethodImpl(Simd.Hot)]
    private readonly double SumWithGradient(
        ReadOnlySpan<double> coefficients, int axis, int node, in PerFunction<double> slopes, Span<double> gradient)
    {
        var room = default(PerAxis<double>);
        Span<double> inner = room[..axis];
        gradient.Clear();
        double sum = 0;
        int first = axis * Lanes;
        for (int a = first; a < first + _functions; a++)
        {
            double part = axis == 0
                ? coefficients[node + _nodes[a]]
                : SumWithGradient(coefficients, axis - 1, node + _nodes[a], slopes, inner);
            sum += _values[a] * part;
            gradient[axis] += slopes[a] * part;
            for (int k = 0; k < inner.Length; k++)
            {
                gradient[k] += _values[a] * inner[k];
            }
        }

        return sum;
    }

    /// <summary>
    /// As <see cref="Sum"/>, for a register of fields whose nodes are <paramref name="width"/> registers apart.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private readonly Vector256<double> SumRegisters(ref Vector256<double> origin, int width, int axis)
    {
        Vector256<double> sum = default;
        int first = axis * Lanes;
        for (int a = first; a < first + _functions; a++)
        {
            ref Vector256<double> start = ref Unsafe.Add(ref origin, _nodes[a] * width);
            Vector256<double> part = axis == 1 ? SumLine(ref start, width) : SumRegisters(ref start, width, axis - 1);
            sum = Vector256.MultiplyAddEstimate(Vector256.Create(_values[a]), part, sum);
        }

        return sum;
    }

    /// <summary>The sum along the first axis, over all four lanes whatever the degree, so that it needs no loop.</summary>
    [MethodImpl(Simd.Inline)]
    private readonly Vector256<double> SumLine(ref Vector256<double> origin, int width)
    {
        Vector256<double> sum = _values[0] * Unsafe.Add(ref origin, _nodes[0] * width);
        sum = Vector256.MultiplyAddEstimate(Vector256.Create(_values[1]), Unsafe.Add(ref origin, _nodes[1] * width), sum);
        sum = Vector256.MultiplyAddEstimate(Vector256.Create(_values[2]), Unsafe.Add(ref origin, _nodes[2] * width), sum);
        return Vector256.MultiplyAddEstimate(Vector256.Create(_values[3]), Unsafe.Add(ref origin, _nodes[3] * width), sum);
    }

    [InlineArray(Grid.MaxDimension)]
    private struct PerAxis<T>
    {
        private T _first;
    }

    [InlineArray(Grid.MaxDimension * Lanes)]
    private struct PerFunction<T>
    {
        private T _first;
    }
}
