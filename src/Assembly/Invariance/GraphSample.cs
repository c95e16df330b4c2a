using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// The invariance equation, and its derivative, at a few points. Residuals and matrices are in units of the norm's
/// scales. One thread uses it at a time.
/// </summary>
/// <remarks>
/// At each point it keeps <em>layers</em> of the cell's functions and of the graph: the values, the slopes along each
/// axis and, if the equation is regularised, the Laplacian.
/// </remarks>
internal sealed class GraphSample
{
    /// <summary>Raising the diagonal of JJᵀ by this factor keeps it positive definite in spite of round-off.</summary>
    private const double DiagonalGuard = 1 + 1e-14;

    private readonly GraphEquation _equation;
    private readonly VectorSpace _space;
    private readonly ResidualNorm _norm;
    private readonly double[] _variableScales;
    private readonly int _lanes;
    private readonly int _layers;
    private readonly int _nodes;
    private readonly double[] _shapes;
    private readonly double[] _fields;
    private readonly double[] _states;
    private readonly double[] _rates;
    private readonly double[] _jacobians;
    private readonly double[] _rateDerivative;
    private readonly BandMatrix _gram;
    private readonly BandMatrix _root;

    public GraphSample(GraphEquation equation, VectorSpace space, ResidualNorm norm, int points)
    {
        int variables = equation.System.Dimension;
        int components = space.Components;
        Points = points;
        _equation = equation;
        _space = space;
        _norm = norm;
        _variableScales = VariableScales();
        _lanes = Simd.RoundUp(points);
        _layers = space.Dimension + (equation.Regularisation > 0 ? 2 : 1);
        _nodes = space.CellNodes.Length;
        _shapes = new double[points * _layers * _nodes];
        _fields = new double[points * _layers * space.Stride];
        _states = new double[variables * _lanes];
        _rates = new double[variables * _lanes];
        _jacobians = new double[variables * variables * _lanes];
        _rateDerivative = new double[components * components];
        _gram = new(components, components - 1);
        _root = new(components, components - 1);
    }

    public int Points { get; }

    /// <summary>The first node of the cell that holds the last point.</summary>
    public int FirstNode { get; private set; }

    private int LaplacianLayer => _space.Dimension + 1;

    /// <summary>Evaluates a graph and the system at the points, which are given one after another.</summary>
    [MethodImpl(Simd.Hot)]
    public void Take(double[] coefficients, ReadOnlySpan<double> points, bool withDerivative)
    {
        int dimension = _space.Dimension;
        for (int point = 0; point < Points; point++)
        {
            ReadOnlySpan<double> coordinates = points.Slice(point * dimension, dimension);
            PlaceShapes(point, coordinates);
            for (int layer = 0; layer < _layers; layer++)
            {
                _space.Combine(coefficients, FirstNode, Shapes(point, layer), Fields(point, layer));
            }

            SetVariables(point, _equation.Coordinates, coordinates);
            SetVariables(point, _equation.Graph, Fields(point, 0));
        }

        // Spare lanes repeat the first point, so a user's code is never called with a state that is off the graph.
        for (int start = 0; start < _states.Length; start += _lanes)
        {
            _states.AsSpan(start + Points, _lanes - Points).Fill(_states[start]);
        }

        _equation.Rates.Evaluate(_states, _rates, _lanes);
        if (withDerivative)
        {
            _equation.System.Derivatives.Evaluate(_states, _variableScales, _jacobians, _lanes);
        }
    }

    /// <summary>
    /// Takes the points, and gives the length of the residual at each, with that point's own weight. It is infinite
    /// where the equation is not finite.
    /// </summary>
    /// <remarks>
    /// The weight divides by the rate at which the flow returns to the graph, and the slower of two estimates counts.
    /// The whole of A would excuse any residual of a graph that is steep enough. -∂R/∂G alone would excuse a graph that
    /// lies along the fast motion, to which nothing returns.
    /// </remarks>
    public double[] Errors(double[] coefficients, ReadOnlySpan<double> points)
    {
        Take(coefficients, points, withDerivative: true);
        double[] errors = new double[Points];
        for (int point = 0; point < Points; point++)
        {
            errors[point] = Math.Max(Error(point, coordinates: []), Error(point, _equation.Coordinates));
        }

        return errors;
    }

    /// <summary>The lower triangular weight W of the residual at a point, by rows.</summary>
    public double[] Weight(int point)
    {
        int n = _space.Components;
        BandMatrix? inverse = InverseWeight(point, coordinates: []);
        double[] weight = new double[n * n];
        for (int j = 0; j < n; j++)
        {
            double[] column = Vectors.Unit(j, n);
            Weigh(inverse, column);
            for (int i = j; i < n; i++)
            {
                weight[(i * n) + j] = column[i];
            }
        }

        return weight;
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
            Vectors.AddMultiple(Multiplier(point, layer), Shapes(point, layer), shapes);
        }
    }

    /// <summary>Writes ∇G·V - εΔG - R.</summary>
    [MethodImpl(Simd.Hot)]
    public void Residual(int point, Span<double> residual)
    {
        int[] graph = _equation.Graph;
        for (int i = 0; i < graph.Length; i++)
        {
            residual[i] = -Rate(point, graph[i]);
        }

        for (int layer = 1; layer < _layers; layer++)
        {
            Vectors.AddMultiple(Multiplier(point, layer), Fields(point, layer)[..graph.Length], residual);
        }

        double[] scales = _norm.Scales;
        for (int i = 0; i < graph.Length; i++)
        {
            residual[i] /= scales[i];
        }
    }

    /// <summary>Writes the derivative of the residual by the value of G, A = ∇G ∂V/∂G - ∂R/∂G, by rows.</summary>
    public void Derivative(int point, Span<double> matrix) => Derivative(point, _equation.Coordinates, matrix);

    /// <summary>A, with the terms of ∇G ∂V/∂G for these coordinates only.</summary>
    [MethodImpl(Simd.Hot)]
    private void Derivative(int point, ReadOnlySpan<int> coordinates, Span<double> matrix)
    {
        int[] graph = _equation.Graph;
        double[] scales = _norm.Scales;
        for (int i = 0; i < graph.Length; i++)
        {
            for (int j = 0; j < graph.Length; j++)
            {
                double entry = -RateSlope(point, graph[i], graph[j]);
                for (int axis = 0; axis < coordinates.Length; axis++)
                {
                    entry += Fields(point, axis + 1)[i] * RateSlope(point, coordinates[axis], graph[j]);
                }

                matrix[(i * graph.Length) + j] = entry * scales[j] / scales[i];
            }
        }
    }

    private double Error(int point, ReadOnlySpan<int> coordinates)
    {
        double[] residual = new double[_space.Components];
        Residual(point, residual);
        Weigh(InverseWeight(point, coordinates), residual);
        double error = Math.Sqrt(Vectors.Dot(residual, residual));
        return double.IsNaN(error) ? double.PositiveInfinity : error;
    }

    /// <summary>The lower triangular L with LLᵀ = 1/T² + JJᵀ, until the next call. Null if J is not finite.</summary>
    [MethodImpl(Simd.Hot)]
    private BandMatrix? InverseWeight(int point, ReadOnlySpan<int> coordinates)
    {
        Derivative(point, coordinates, _rateDerivative);
        int n = _space.Components;
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                _gram[i, j] = Vectors.Dot(_rateDerivative.AsSpan(i * n, n), _rateDerivative.AsSpan(j * n, n));
            }

            _gram[i, i] *= DiagonalGuard;
        }

        double time = _norm.CrossingTime;
        return _root.TryFactor(_gram, 1 / (time * time)) ? _root : null;
    }

    /// <summary>Multiplies by the weight. Where J is not finite, that is T alone.</summary>
    private void Weigh(BandMatrix? inverseWeight, double[] vector)
    {
        if (inverseWeight is null)
        {
            Vectors.Scale(_norm.CrossingTime, vector);
        }
        else
        {
            inverseWeight.SolveLower(vector);
        }
    }

    /// <summary>What the Jacobian of C# code is differenced on. Only its columns for the graph are read.</summary>
    private double[] VariableScales()
    {
        double[] scales = new double[_equation.System.Dimension];
        Array.Fill(scales, 1);
        for (int axis = 0; axis < _space.Dimension; axis++)
        {
            scales[_equation.Coordinates[axis]] = _space.Space.Grid.Axes[axis].CellWidth;
        }

        for (int i = 0; i < _space.Components; i++)
        {
            scales[_equation.Graph[i]] = _norm.Scales[i];
        }

        return scales;
    }

    [MethodImpl(Simd.Hot)]
    private void PlaceShapes(int point, ReadOnlySpan<double> coordinates)
    {
        PointStencil stencil = _space.StencilAt(coordinates);
        FirstNode = stencil.FirstNode;
        stencil.Values(Shapes(point, 0));
        for (int axis = 0; axis < coordinates.Length; axis++)
        {
            stencil.Derivatives(axis, order: 1, Shapes(point, axis + 1));
        }

        if (_layers > LaplacianLayer)
        {
            Span<double> curvatures = stackalloc double[_nodes];
            Span<double> laplacian = Shapes(point, LaplacianLayer);
            laplacian.Clear();
            for (int axis = 0; axis < coordinates.Length; axis++)
            {
                stencil.Derivatives(axis, order: 2, curvatures);
                Vectors.AddMultiple(1, curvatures, laplacian);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void SetVariables(int point, int[] variables, ReadOnlySpan<double> values)
    {
        for (int k = 0; k < variables.Length; k++)
        {
            _states[(variables[k] * _lanes) + point] = values[k];
        }
    }

    /// <summary>What a layer of derivatives is multiplied by in the equation: a component of V, or -ε.</summary>
    private double Multiplier(int point, int layer) =>
        layer == LaplacianLayer ? -_equation.Regularisation : Rate(point, _equation.Coordinates[layer - 1]);

    private double Rate(int point, int variable) => _rates[(variable * _lanes) + point];

    [MethodImpl(Simd.Inline)]
    private double RateSlope(int point, int row, int column) =>
        _jacobians[(((row * _variableScales.Length) + column) * _lanes) + point];

    private Span<double> Shapes(int point, int layer) => _shapes.AsSpan(((point * _layers) + layer) * _nodes, _nodes);

    private Span<double> Fields(int point, int layer) =>
        _fields.AsSpan(((point * _layers) + layer) * _space.Stride, _space.Stride);
}
