using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Mesh;

/// <summary>
/// Several fields of one <see cref="SplineSpace"/> with up to four axes, all bounded. Their coefficients are interleaved by node, so that
/// one placing of the basis and one pass serve them all.
/// </summary>
internal sealed class VectorSpace
{
    private const int Lanes = 4;

    /// <summary>The lines of a cell of four dimensions and degree 3.</summary>
    private const int MostLines = 64;

    private readonly CellPolynomials[] _axes;
    private readonly int[] _strides;
    private readonly int _functions;

    public VectorSpace(SplineSpace space, int components)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(space.Grid.Dimension, 4);
        (Space, Components, Stride, _functions) = (space, components, (components + Lanes - 1) / Lanes * Lanes, space.Degree + 1);
        _axes = Array.ConvertAll(space.Basis.Axes, basis => new CellPolynomials(basis));
        _strides = new int[Dimension];
        (CellNodes, Nodes) = ([0], 1);
        for (int axis = 0; axis < Dimension; axis++)
        {
            (int[] inner, int stride) = (CellNodes, _strides[axis] = Nodes);
            CellNodes = [.. Enumerable.Range(0, _functions).SelectMany(local => inner.Select(node => node + (local * stride)))];
            Nodes *= space.Basis.Axes[axis].Count;
        }
    }

    public SplineSpace Space { get; }

    public int Dimension => _axes.Length;

    public int Components { get; }

    /// <summary>The numbers kept for a node: its components, and zeros up to a whole register.</summary>
    public int Stride { get; }

    public int Nodes { get; }

    /// <summary>The nodes of a cell, counted from its first, in ascending order.</summary>
    public int[] CellNodes { get; }

    /// <summary>
    /// Writes the values of a cell's functions at a point, and returns the cell's first node. Along
    /// <paramref name="axis"/> they are differentiated <paramref name="order"/> times.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public int Place(ReadOnlySpan<double> point, Span<double> shapes, int axis = -1, int order = 1)
    {
        int first = 0, count = 1;
        shapes[0] = 1;
        for (int k = 0; k < _axes.Length; k++)
        {
            (int cell, double offset) = _axes[k].Locate(point[k]);
            Vector256<double> lanes = k != axis ? _axes[k].Values(cell, offset) : order == 1 ? _axes[k].Slopes(cell, offset) : _axes[k].Curvatures(cell, offset);
            ReadOnlySpan<double> factors = MemoryMarshal.Cast<Vector256<double>, double>(new(in lanes)), inner = shapes[..count];
            for (int local = _functions - 1; local >= 0; local--)
            {
                Span<double> block = shapes.Slice(local * count, count);
                for (int i = 0; i < block.Length; i++)
                {
                    block[i] = factors[local] * inner[i];
                }
            }

            (first, count) = (first + (cell * _strides[k]), count * _functions);
        }

        return first;
    }

    /// <summary>Sums a cell's coefficients, each times its shape, into <see cref="Stride"/> values.</summary>
    [MethodImpl(Simd.Hot)]
    public void Combine(ReadOnlySpan<double> coefficients, int first, ReadOnlySpan<double> shapes, Span<double> values)
    {
        ReadOnlySpan<Vector256<double>> registers = MemoryMarshal.Cast<double, Vector256<double>>(coefficients[(first * Stride)..]);
        (int[] nodes, int width) = (CellNodes, Stride / Lanes);
        for (int part = 0; part < width; part++)
        {
            Vector256<double> sum = default;
            for (int a = 0; a < nodes.Length; a++)
            {
                sum += shapes[a] * registers[(nodes[a] * width) + part];
            }

            sum.CopyTo(values[(part * Lanes)..]);
        }
    }

    /// <summary>The values at a point, summed along the first axis first. Outside the grid, the nearest cell's polynomials continue.</summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    public unsafe void Evaluate(ReadOnlySpan<double> coefficients, ReadOnlySpan<double> point, Span<double> values)
    {
        (int[] nodes, int functions, int stride) = (CellNodes, _functions, Stride);
        double* weights = stackalloc double[MostLines + Lanes];
        (int first, double offset) = _axes[0].Locate(point[0]);
        Vector256<double> along = _axes[0].Values(first, offset), across;
        int lines = 1;
        weights[0] = 1;
        for (int k = 1; k < _axes.Length; k++, lines *= functions)
        {
            (int cell, offset) = _axes[k].Locate(point[k]);
            (across, first) = (_axes[k].Values(cell, offset), first + (cell * _strides[k]));
            across.Store(weights + (k == 1 ? 0 : MostLines));
            for (int local = functions - 1; local >= 0 && k > 1; local--)
            {
                for (int i = 0; i < lines; i++)
                {
                    weights[(local * lines) + i] = weights[MostLines + local] * weights[i];
                }
            }
        }

        // Below degree 3, the spare functions are 0, and read the first node again.
        (int third, int fourth) = (functions > 2 ? 2 * stride : 0, functions > 3 ? 3 * stride : 0);
        Vector256<double> f0 = Vector256.Create(along[0]), f1 = Vector256.Create(along[1]), f2 = Vector256.Create(along[2]), f3 = Vector256.Create(along[3]);
        fixed (double* corner = coefficients[(first * stride)..((first + nodes[^1] + 1) * stride)], result = values[..stride])
        {
            for (int part = 0; part < stride; part += Lanes)
            {
                Vector256<double> sum = default;
                for (int line = 0; line < lines; line++)
                {
                    double* source = corner + (nodes[line * functions] * stride) + part;
                    Vector256<double> inner = Vector256.MultiplyAddEstimate(f1, Vector256.Load(source + stride), f0 * Vector256.Load(source));
                    inner = Vector256.MultiplyAddEstimate(f3, Vector256.Load(source + fourth), Vector256.MultiplyAddEstimate(f2, Vector256.Load(source + third), inner));
                    sum = Vector256.MultiplyAddEstimate(Vector256.Create(weights[line]), inner, sum);
                }

                sum.Store(result + part);
            }
        }
    }

    /// <summary>The coefficients that interpolate a function at the Greville points, or null if it gives null at one.</summary>
    public double[]? Interpolate(Func<double[], double[]?> function)
    {
        SplineBasis[] bases = Space.Basis.Axes;
        double[][] abscissae = Array.ConvertAll(bases, basis => Enumerable.Range(0, basis.Count)
            .Select(node => basis.Axis.CoordinateAt(Enumerable.Range(0, basis.Degree).Average(knot => basis.Knot(node - knot)))).ToArray());
        double[] coefficients = new double[Nodes * Stride];
        for (int node = 0; node < Nodes; node++)
        {
            if (function([.. abscissae.Select((along, axis) => along[node / _strides[axis] % along.Length])]) is not { } values)
            {
                return null;
            }

            values.CopyTo(coefficients, node * Stride);
        }

        for (int axis = 0; axis < Dimension; axis++)
        {
            coefficients = Apply(Collocation(axis, abscissae[axis]).Inverse().ToArray(), _strides[axis] * Stride, coefficients);
        }

        return coefficients;
    }

    public double[] Constant(double[] values) => [.. Enumerable.Range(0, Nodes * Stride).Select(i => i % Stride < Components ? values[i % Stride] : 0)];

    public SplineField Field(double[] coefficients, int component) =>
        new(Enumerable.Range(0, Nodes).Select(node => coefficients[(node * Stride) + component]).ToArray(), Space);

    private static double[] Apply(double[,] matrix, int stride, double[] source)
    {
        int count = matrix.GetLength(0);
        double[] result = new double[source.Length];
        for (int i = 0; i < result.Length; i++)
        {
            int row = i / stride % count;
            for (int column = 0; column < count; column++)
            {
                result[i] += matrix[row, column] * source[i + ((column - row) * stride)];
            }
        }

        return result;
    }

    private Matrix<double> Collocation(int axis, double[] abscissae)
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(abscissae.Length, abscissae.Length);
        for (int row = 0; row < abscissae.Length; row++)
        {
            (int cell, double offset) = _axes[axis].Locate(abscissae[row]);
            for (int local = 0; local < _functions; local++)
            {
                matrix[row, cell + local] = _axes[axis].Values(cell, offset)[local];
            }
        }

        return matrix;
    }
}
