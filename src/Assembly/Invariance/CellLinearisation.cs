using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// One cell's share of the cost and of the Gauss-Newton equations. At a point, the weighted residual changes with node
/// a by s_a W + φ_a WA, where s = V·∇φ - εΔφ. So block (a, b) of the normal matrix is a sum over the points of
/// φ_b X + s_b Y, with X = s_a WᵀWA + φ_a (WA)ᵀWA and Y = s_a WᵀW + φ_a (WA)ᵀW: one matrix product for each a.
/// </summary>
internal sealed class CellLinearisation
{
    private const int TileBlocks = BlockProduct.Blocks;

    private readonly int[] _cellNodes;
    private readonly double[] _pointWeights;
    private readonly double[] _weight;
    private readonly int _components;
    private readonly int _blockLength;
    private readonly int _paddedNodes;

    // Each point has two rows in these three: one for φ and the parts of X, and one for s and the parts of Y.
    private readonly double[] _shapes;
    private readonly double[] _timesTransport;
    private readonly double[] _timesValue;

    private readonly double[] _gradient;

    // At the point in hand: r, Wr, A, WA, and what multiplies s and φ in the gradient.
    private readonly double[] _residual;
    private readonly double[] _error;
    private readonly double[] _derivative;
    private readonly double[] _weightedDerivative;
    private readonly double[] _gradientByTransport;
    private readonly double[] _gradientByValue;

    /// <param name="sample">It has room for the quadrature points of a cell.</param>
    /// <param name="space">The graph's space.</param>
    /// <param name="pointWeights">The quadrature weights.</param>
    /// <param name="weight">The lower triangular W, by rows.</param>
    public CellLinearisation(GraphSample sample, VectorSpace space, double[] pointWeights, double[] weight)
    {
        int n = space.Components;
        Sample = sample;
        _cellNodes = space.CellNodes;
        _pointWeights = pointWeights;
        _weight = weight;
        _components = n;
        _blockLength = Padded(n * n, BlockProduct.Columns);
        _paddedNodes = Padded(_cellNodes.Length, TileBlocks);
        _shapes = new double[Rows * _paddedNodes];
        _timesTransport = new double[Rows * _blockLength];
        _timesValue = new double[Rows * _blockLength];
        _gradient = new double[_cellNodes.Length * n];
        _residual = new double[n];
        _error = new double[n];
        _derivative = new double[n * n];
        _weightedDerivative = new double[n * n];
        _gradientByTransport = new double[n];
        _gradientByValue = new double[n];
    }

    /// <summary>The cell in hand is the one that this has taken.</summary>
    public GraphSample Sample { get; }

    /// <summary>The length of the workspace that <see cref="AddRows"/> needs.</summary>
    public int WorkspaceLength => (Rows + TileBlocks) * _blockLength;

    private int Rows => 2 * _pointWeights.Length;

    /// <summary>The space's number for the cell's <paramref name="a"/>-th node.</summary>
    public int Node(int a) => Sample.FirstNode + _cellNodes[a];

    /// <summary>The integral of ‖Wr‖² over the cell.</summary>
    [MethodImpl(Simd.Hot)]
    public double Cost()
    {
        double cost = 0;
        for (int point = 0; point < _pointWeights.Length; point++)
        {
            WeighResidual(point);
            cost += _pointWeights[point] * Vectors.Dot(_error, _error);
        }

        return cost;
    }

    /// <summary>
    /// Does the work for <see cref="AddGradient"/>, and perhaps <see cref="AddRows"/>, that touches nothing shared.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Prepare(bool withMatrix)
    {
        Array.Clear(_gradient);
        for (int point = 0; point < _pointWeights.Length; point++)
        {
            int valueRow = 2 * point;
            int transportRow = valueRow + 1;
            Span<double> values = _shapes.AsSpan(valueRow * _paddedNodes, _cellNodes.Length);
            Span<double> transport = _shapes.AsSpan(transportRow * _paddedNodes, _cellNodes.Length);
            Sample.Values(point).CopyTo(values);
            Sample.Transport(point, transport);
            WeighResidual(point);
            WeighDerivative(point);

            double factor = _pointWeights[point];
            AccumulateGradient(factor, values, transport);
            if (withMatrix)
            {
                Gram(factor, _weight, _weightedDerivative, _timesTransport.AsSpan(valueRow * _blockLength));
                Gram(factor, _weightedDerivative, _weightedDerivative, _timesValue.AsSpan(valueRow * _blockLength));
                Gram(factor, _weight, _weight, _timesTransport.AsSpan(transportRow * _blockLength));
                Gram(factor, _weightedDerivative, _weight, _timesValue.AsSpan(transportRow * _blockLength));
            }
        }
    }

    public void AddGradient(double[] gradient)
    {
        int n = _components;
        for (int a = 0; a < _cellNodes.Length; a++)
        {
            Vectors.AddMultiple(1, _gradient.AsSpan(a * n, n), gradient.AsSpan(Node(a) * n));
        }
    }

    /// <summary>Adds the rows of the cell's <paramref name="a"/>-th node, and touches no others.</summary>
    [MethodImpl(Simd.Hot)]
    public unsafe void AddRows(int a, BandMatrix normal, double[] workspace)
    {
        fixed (double* shapes = _shapes)
        fixed (double* timesTransport = _timesTransport)
        fixed (double* timesValue = _timesValue)
        fixed (double* factors = workspace.AsSpan(0, WorkspaceLength))
        {
            double* tile = factors + (Rows * _blockLength);
            int points = _pointWeights.Length;
            Simd.Run<double, NodeFactors>(
                new(shapes + a, _paddedNodes, timesTransport, timesValue, factors, points, 2 * _blockLength));
            for (int first = 0; first <= a; first += TileBlocks)
            {
                Simd.Run<double, BlockProduct>(new(shapes + first, _paddedNodes, factors, _blockLength, Rows, tile));
                int last = Math.Min(a, first + TileBlocks - 1);
                for (int b = first; b <= last; b++)
                {
                    AddBlock(a, b, tile + ((b - first) * _blockLength), normal);
                }
            }
        }
    }

    private static int Padded(int count, int multiple) => (count + multiple - 1) / multiple * multiple;

    /// <summary>Of a block on the diagonal, only the lower triangle is kept.</summary>
    [MethodImpl(Simd.Inline)]
    private unsafe void AddBlock(int a, int b, double* block, BandMatrix normal)
    {
        int n = _components;
        int row = Node(a) * n;
        int column = Node(b) * n;
        for (int i = 0; i < n; i++)
        {
            int columns = b < a ? n : i + 1;
            for (int j = 0; j < columns; j++)
            {
                normal[row + i, column + j] += block[(i * n) + j];
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void WeighResidual(int point)
    {
        int n = _components;
        Sample.Residual(point, _residual);
        for (int i = 0; i < n; i++)
        {
            _error[i] = Vectors.Dot(_residual.AsSpan(0, i + 1), _weight.AsSpan(i * n));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void WeighDerivative(int point)
    {
        int n = _components;
        Sample.Derivative(point, _derivative);
        Array.Clear(_weightedDerivative);
        for (int i = 0; i < n; i++)
        {
            Span<double> row = _weightedDerivative.AsSpan(i * n, n);
            for (int k = 0; k <= i; k++)
            {
                Vectors.AddMultiple(_weight[(i * n) + k], _derivative.AsSpan(k * n, n), row);
            }
        }
    }

    /// <summary>Adds factor · (s_a W + φ_a WA)ᵀ Wr to the gradient of each node a.</summary>
    [MethodImpl(Simd.Hot)]
    private void AccumulateGradient(double factor, ReadOnlySpan<double> values, ReadOnlySpan<double> transport)
    {
        int n = _components;
        Span<double> byTransport = _gradientByTransport;
        Span<double> byValue = _gradientByValue;
        byTransport.Clear();
        byValue.Clear();
        for (int i = 0; i < n; i++)
        {
            Vectors.AddMultiple(factor * _error[i], _weight.AsSpan(i * n, n), byTransport);
            Vectors.AddMultiple(factor * _error[i], _weightedDerivative.AsSpan(i * n, n), byValue);
        }

        for (int a = 0; a < values.Length; a++)
        {
            Span<double> gradient = _gradient.AsSpan(a * n, n);
            for (int i = 0; i < gradient.Length; i++)
            {
                gradient[i] += (transport[a] * byTransport[i]) + (values[a] * byValue[i]);
            }
        }
    }

    /// <summary>Writes factor · leftᵀ right. It skips zeros, which fill half of W.</summary>
    [MethodImpl(Simd.Hot)]
    private void Gram(double factor, ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> product)
    {
        int n = _components;
        product[..(n * n)].Clear();
        for (int k = 0; k < n; k++)
        {
            for (int i = 0; i < n; i++)
            {
                double entry = left[(k * n) + i];
                if (entry != 0)
                {
                    Vectors.AddMultiple(factor * entry, right.Slice(k * n, n), product.Slice(i * n, n));
                }
            }
        }
    }
}
