using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// One cell's share of the Gauss-Newton equations. At a point, the weighted residual changes with node a by
/// s_a W + φ_a WA, where s = V·∇φ - εΔφ. So block (a, b) of the normal matrix is a sum over the points of
/// φ_b X + s_b Y, with X = s_a WᵀWA + φ_a (WA)ᵀWA and Y = s_a WᵀW + φ_a (WA)ᵀW: one matrix product for each a.
/// </summary>
internal sealed unsafe class CellLinearisation
{
    private const int TileRows = 4;
    private const int TileColumns = 2 * Simd.MaxDoubles;

    private readonly VectorSpace _space;
    private readonly double[] _weights;
    private readonly int _n;
    private readonly int _block;
    private readonly int _nodes;
    private readonly double[] _shapes;
    private readonly double[] _withTransport;
    private readonly double[] _withValue;
    private readonly double[] _gradient;
    private readonly double[] _scratch;

    public CellLinearisation(GraphEquation equation, VectorSpace space, double[] weights)
    {
        (_space, _weights, _n, Sample) = (space, weights, space.Components, new(equation, space, weights.Length));
        (_block, _nodes) = (Padded(_n * _n, TileColumns), Padded(space.CellNodes.Length, TileRows));
        (_shapes, _withTransport, _withValue) = (new double[Rows * _nodes], new double[Rows * _block], new double[Rows * _block]);
        (_gradient, _scratch) = (new double[space.CellNodes.Length * _n], new double[(2 * _n * _n) + (4 * _n)]);
    }

    public GraphSample Sample { get; }

    /// <summary>The numbers that a caller of <see cref="AddRows"/> provides as room.</summary>
    public int Room => (Rows + TileRows) * _block;

    /// <summary>Each point has a row for φ and X, and one for s and Y.</summary>
    private int Rows => 2 * _weights.Length;

    /// <summary>Writes Wr, for the lower triangular W.</summary>
    public static void Weigh(double[] weight, ReadOnlySpan<double> residual, Span<double> weighted)
    {
        for (int i = 0; i < residual.Length; i++)
        {
            weighted[i] = Vectors.Dot(residual[..(i + 1)], weight.AsSpan(i * residual.Length));
        }
    }

    /// <summary>Prepares the cell that <see cref="Sample"/> has taken.</summary>
    [MethodImpl(Simd.Hot)]
    public void Prepare(double[] scales, double[] weight, bool withMatrix)
    {
        int n = _n, nodes = _space.CellNodes.Length;
        Span<double> plain = _scratch.AsSpan(0, n * n), weighted = _scratch.AsSpan(n * n, n * n), vectors = _scratch.AsSpan(2 * n * n);
        Span<double> residual = vectors[..n], error = vectors.Slice(n, n), byTransport = vectors.Slice(2 * n, n), byValue = vectors.Slice(3 * n, n);
        Array.Clear(_gradient);
        for (int q = 0; q < _weights.Length; q++)
        {
            Span<double> values = _shapes.AsSpan(2 * q * _nodes, nodes), transport = _shapes.AsSpan(((2 * q) + 1) * _nodes, nodes);
            Sample.Values(q).CopyTo(values);
            Sample.Transport(q, transport);
            Sample.Residual(q, scales, residual);
            Sample.Derivative(q, scales, plain);
            Weigh(weight, residual, error);
            weighted.Clear();
            vectors[(2 * n)..].Clear();
            for (int i = 0; i < n; i++)
            {
                for (int k = 0; k <= i; k++)
                {
                    Vectors.AddMultiple(weight[(i * n) + k], plain.Slice(k * n, n), weighted.Slice(i * n, n));
                }

                Vectors.AddMultiple(_weights[q] * error[i], weight.AsSpan(i * n, n), byTransport);
                Vectors.AddMultiple(_weights[q] * error[i], weighted.Slice(i * n, n), byValue);
            }

            for (int a = 0; a < nodes; a++)
            {
                Span<double> gradient = _gradient.AsSpan(a * n, n);
                for (int i = 0; i < gradient.Length; i++)
                {
                    gradient[i] += (transport[a] * byTransport[i]) + (values[a] * byValue[i]);
                }
            }

            if (withMatrix)
            {
                Gram(_weights[q], weight, weighted, _withTransport.AsSpan(2 * q * _block));
                Gram(_weights[q], weighted, weighted, _withValue.AsSpan(2 * q * _block));
                Gram(_weights[q], weight, weight, _withTransport.AsSpan(((2 * q) + 1) * _block));
                Gram(_weights[q], weighted, weight, _withValue.AsSpan(((2 * q) + 1) * _block));
            }
        }
    }

    public void AddGradient(double[] gradient)
    {
        for (int a = 0; a < _space.CellNodes.Length; a++)
        {
            Vectors.AddMultiple(1, _gradient.AsSpan(a * _n, _n), gradient.AsSpan((Sample.FirstNode + _space.CellNodes[a]) * _n));
        }
    }

    /// <summary>Adds the rows of the cell's <paramref name="a"/>-th node, and touches no others.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddRows(int a, BandMatrix normal, double[] room)
    {
        int n = _n, row = (Sample.FirstNode + _space.CellNodes[a]) * n;
        fixed (double* shapes = _shapes, withTransport = _withTransport, withValue = _withValue, mixed = room.AsSpan(0, Room))
        {
            double* tile = mixed + (Rows * _block);
            Simd.Run<double, Mix>(new(shapes + a, _nodes, withTransport, withValue, mixed, _weights.Length, 2 * _block));
            for (int first = 0; first <= a; first += TileRows)
            {
                Simd.Run<double, Product>(new(shapes + first, _nodes, mixed, _block, Rows, tile));
                for (int b = first; b <= Math.Min(a, first + TileRows - 1); b++)
                {
                    int column = (Sample.FirstNode + _space.CellNodes[b]) * n;
                    for (int i = 0; i < n; i++)
                    {
                        for (int j = 0; j < (b < a ? n : i + 1); j++)
                        {
                            normal[row + i, column + j] += tile[((b - first) * _block) + (i * n) + j];
                        }
                    }
                }
            }
        }
    }

    private static int Padded(int count, int multiple) => (count + multiple - 1) / multiple * multiple;

    [MethodImpl(Simd.Hot)]
    private void Gram(double factor, ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> product)
    {
        int n = _n;
        product[..(n * n)].Clear();
        for (int k = 0; k < n; k++)
        {
            for (int i = 0; i < n; i++)
            {
                if (left[(k * n) + i] is not 0 and double entry)
                {
                    Vectors.AddMultiple(factor * entry, right.Slice(k * n, n), product.Slice(i * n, n));
                }
            }
        }
    }

    /// <summary>Forms X and Y at every point, for one node.</summary>
    private readonly struct Mix(double* shapes, int nodes, double* withTransport, double* withValue, double* mixed, int points, int length) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int q = 0; q < points; q++)
            {
                TV value = TV.Broadcast(shapes[2 * q * nodes]), transport = TV.Broadcast(shapes[((2 * q) + 1) * nodes]);
                for (int i = q * length; i < (q + 1) * length; i += TV.Count)
                {
                    TV.Store(mixed + i, TV.MulAdd(transport, TV.Load(withTransport + i), value * TV.Load(withValue + i)));
                }
            }
        }
    }

    /// <summary>Four blocks of the normal matrix.</summary>
    private readonly struct Product(double* shapes, int nodes, double* mixed, int block, int rows, double* tile) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            (int pitch, int width) = (nodes, block);
            for (int column = 0; column < width; column += 2 * TV.Count)
            {
                TV l0 = default, l1 = default, l2 = default, l3 = default, r0 = default, r1 = default, r2 = default, r3 = default;
                double* shape = shapes, source = mixed + column, target = tile + column;
                for (int k = rows; k > 0; k--, shape += pitch, source += width)
                {
                    TV left = TV.Load(source), right = TV.Load(source + TV.Count), s = TV.Broadcast(shape[0]);
                    (l0, r0) = (TV.MulAdd(s, left, l0), TV.MulAdd(s, right, r0));
                    s = TV.Broadcast(shape[1]);
                    (l1, r1) = (TV.MulAdd(s, left, l1), TV.MulAdd(s, right, r1));
                    s = TV.Broadcast(shape[2]);
                    (l2, r2) = (TV.MulAdd(s, left, l2), TV.MulAdd(s, right, r2));
                    s = TV.Broadcast(shape[3]);
                    (l3, r3) = (TV.MulAdd(s, left, l3), TV.MulAdd(s, right, r3));
                }

                Store(target, l0, r0);
                Store(target + width, l1, r1);
                Store(target + (2 * width), l2, r2);
                Store(target + (3 * width), l3, r3);
            }
        }

        [MethodImpl(Simd.Inline)]
        private static void Store<TV>(double* target, TV left, TV right)
            where TV : unmanaged, ISimd<TV, double>
        {
            TV.Store(target, left);
            TV.Store(target + TV.Count, right);
        }
    }
}
