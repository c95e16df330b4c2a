using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Assembly.Invariance;

/// <summary>The invariance equation, and its derivative, at some points of one cell. One thread uses it at a time.</summary>
internal sealed class GraphSample
{
    private readonly GraphEquation _equation;
    private readonly VectorSpace _space;
    private readonly int _lanes;
    private readonly int _layers;
    private readonly int _nodes;
    private readonly double[] _shapes;
    private readonly double[] _fields;
    private readonly double[] _states;
    private readonly double[] _rates;
    private readonly double[] _jacobians;
    private readonly BandMatrix _gram;
    private readonly BandMatrix _root;

    public GraphSample(GraphEquation equation, VectorSpace space, int points)
    {
        int n = equation.System.Dimension;
        (_equation, _space, Points, _lanes, _nodes) = (equation, space, points, Simd.RoundUp(points), space.CellNodes.Length);

        // The layers are the values, the slopes along each axis and, if it is needed, the Laplacian.
        _layers = space.Dimension + (equation.Regularisation > 0 ? 2 : 1);
        (_shapes, _fields) = (new double[points * _layers * _nodes], new double[points * _layers * space.Stride]);
        (_states, _rates, _jacobians) = (new double[n * _lanes], new double[n * _lanes], new double[n * n * _lanes]);
        (_gram, _root) = (new(space.Components, space.Components - 1), new(space.Components, space.Components - 1));
    }

    public int Points { get; }

    public int FirstNode { get; private set; }

    /// <summary>Evaluates a graph and the system at the points, which are given one after another.</summary>
    [MethodImpl(Simd.Hot)]
    public void Take(double[] coefficients, ReadOnlySpan<double> points, bool withDerivative)
    {
        (int d, int[] graph) = (_space.Dimension, _equation.Graph);
        Span<double> curvatures = stackalloc double[_nodes];
        for (int q = 0; q < Points; q++)
        {
            ReadOnlySpan<double> point = points.Slice(q * d, d);
            for (int layer = 0; layer <= d; layer++)
            {
                FirstNode = _space.Place(point, Shapes(q, layer), axis: layer - 1);
            }

            if (_layers > d + 1)
            {
                Shapes(q, d + 1).Clear();
                for (int axis = 0; axis < d; axis++)
                {
                    _space.Place(point, curvatures, axis, order: 2);
                    Vectors.AddMultiple(1, curvatures, Shapes(q, d + 1));
                }
            }

            for (int layer = 0; layer < _layers; layer++)
            {
                _space.Combine(coefficients, FirstNode, Shapes(q, layer), Fields(q, layer));
            }

            for (int axis = 0; axis < d; axis++)
            {
                _states[(_equation.Coordinates[axis] * _lanes) + q] = point[axis];
            }

            ReadOnlySpan<double> values = Fields(q, 0);
            for (int i = 0; i < graph.Length; i++)
            {
                _states[(graph[i] * _lanes) + q] = values[i];
            }
        }

        // A user's code is never called with a state that is not on the graph.
        for (int start = 0; start < _states.Length; start += _lanes)
        {
            _states.AsSpan(start + Points, _lanes - Points).Fill(_states[start]);
        }

        _equation.System.Rates.Evaluate(_states, _rates, _lanes);
        if (withDerivative)
        {
            _equation.System.Jacobians.Evaluate(_states, _jacobians, _lanes);
        }
    }

    /// <summary>The values of the cell's functions φ.</summary>
    public ReadOnlySpan<double> Values(int point) => Shapes(point, 0);

    /// <summary>Writes V·∇φ - εΔφ for each function.</summary>
    [MethodImpl(Simd.Hot)]
    public void Transport(int point, Span<double> shapes)
    {
        shapes.Clear();
        for (int layer = 1; layer < _layers; layer++)
        {
            Vectors.AddMultiple(Coefficient(point, layer), Shapes(point, layer), shapes);
        }
    }

    /// <summary>Writes ∇G·V - εΔG - R, in units of the scales.</summary>
    [MethodImpl(Simd.Hot)]
    public void Residual(int point, double[] scales, Span<double> residual)
    {
        int[] graph = _equation.Graph;
        for (int i = 0; i < graph.Length; i++)
        {
            residual[i] = -_rates[(graph[i] * _lanes) + point];
        }

        for (int layer = 1; layer < _layers; layer++)
        {
            Vectors.AddMultiple(Coefficient(point, layer), Fields(point, layer)[..graph.Length], residual);
        }

        for (int i = 0; i < graph.Length; i++)
        {
            residual[i] /= scales[i];
        }
    }

    /// <summary>Writes A = ∇G ∂V/∂G - ∂R/∂G by rows, in units of the scales, or only its second term.</summary>
    [MethodImpl(Simd.Hot)]
    public void Derivative(int point, double[] scales, Span<double> matrix, bool whole = true)
    {
        (int[] graph, int[] coordinates, int n) = (_equation.Graph, _equation.Coordinates, _equation.System.Dimension);
        for (int i = 0; i < graph.Length; i++)
        {
            for (int j = 0; j < graph.Length; j++)
            {
                double entry = -_jacobians[(((graph[i] * n) + graph[j]) * _lanes) + point];
                for (int axis = 0; whole && axis < coordinates.Length; axis++)
                {
                    entry += Fields(point, axis + 1)[i] * _jacobians[(((coordinates[axis] * n) + graph[j]) * _lanes) + point];
                }

                matrix[(i * graph.Length) + j] = entry * scales[j] / scales[i];
            }
        }
    }

    /// <summary>The lower triangular L with LLᵀ = 1/T² + JJᵀ, until the next call. Null if J is not finite.</summary>
    [MethodImpl(Simd.Hot)]
    public BandMatrix? Response(int point, Yardstick yardstick, Span<double> scratch)
    {
        int n = _space.Components;

        // With its first term, A would excuse any residual of a graph that is steep enough.
        Derivative(point, yardstick.Scales, scratch, whole: false);
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                _gram[i, j] = Vectors.Dot(scratch.Slice(i * n, n), scratch.Slice(j * n, n));
            }

            _gram[i, i] *= 1 + 1e-14;
        }

        return _root.TryFactor(_gram, 1 / (yardstick.Time * yardstick.Time)) ? _root : null;
    }

    private double Coefficient(int point, int layer) =>
        layer > _space.Dimension ? -_equation.Regularisation : _rates[(_equation.Coordinates[layer - 1] * _lanes) + point];

    private Span<double> Shapes(int point, int layer) => _shapes.AsSpan(((point * _layers) + layer) * _nodes, _nodes);

    private Span<double> Fields(int point, int layer) => _fields.AsSpan(((point * _layers) + layer) * _space.Stride, _space.Stride);
}
