using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Where the rates V of the coordinates have fast terms, as in a fast reaction, they multiply the smallest error of a
/// graph by the stiffness. So V is not taken on the graph, but at the state beside it whose motion is tangent to the
/// graph: ∇G·V = R. The coarse flow then errs no more than the graph does.
/// </summary>
internal sealed class FibreProjection
{
    /// <summary>It is needed if an error of the graph moves a coordinate this many times as far within a patch.</summary>
    private const double LeastGain = 10;

    /// <summary>Rates are filtered over this part of a patch, which hardly changes the slow ones.</summary>
    private const double FilterPart = 0.2;

    private const int MostSteps = 6;

    /// <summary>A Newton step that moves the coordinates by less than this part of their scales within a patch is the last.</summary>
    private const double NegligibleMove = 1e-7;

    private readonly OdeSystem _system;
    private readonly int[] _coordinates;
    private readonly int[] _graph;
    private readonly double[] _scales;
    private readonly double _duration;
    private readonly double[] _rates;
    private readonly double[] _slopes;
    private readonly DenseLu _factors;
    private double _gain;

    private FibreProjection(OdeSystem system, int[] coordinates, int[] graph, double[] scales, double duration)
    {
        _system = system;
        _coordinates = coordinates;
        _graph = graph;
        _scales = scales;
        _duration = duration;
        _rates = new double[system.Dimension];
        _slopes = new double[system.Dimension * system.Dimension];
        _factors = new(graph.Length);
    }

    /// <summary>For a graph through a state that is followed for about this long. Null if no slow rate needs such care.</summary>
    public static FibreProjection? IfNeeded(
        AugmentedSystem augmented, int[] coordinates, double[] state, double[] scales, double duration)
    {
        var projection = new FibreProjection(augmented.System, coordinates, augmented.Graph, scales, duration);
        augmented.System.Derivatives.Evaluate(state, scales, projection._slopes);
        foreach (int row in augmented.Slow)
        {
            double rate = augmented.Graph.Sum(column => Math.Abs(projection.Slope(row, column)) * scales[column]);
            projection._gain = Math.Max(projection._gain, duration * rate / scales[row]);
        }

        return projection._gain > LeastGain ? projection : null;
    }

    /// <summary>Moves the graph's variables of a state on it. They stay if Newton's method finds no such state.</summary>
    /// <param name="state">The state.</param>
    /// <param name="gradient">The slope of each component along each axis, by axes.</param>
    public void Apply(double[] state, double[][] gradient)
    {
        double[] onGraph = state.At(_graph);
        double last = double.PositiveInfinity;
        for (int iteration = 0; iteration < MostSteps; iteration++)
        {
            double[] step = Step(state, onGraph, gradient);
            double length = Vectors.Largest(step);
            if (!(length < 1))
            {
                break;
            }

            for (int i = 0; i < step.Length; i++)
            {
                state[_graph[i]] -= step[i] * _scales[_graph[i]];
            }

            // The error left is about the square of the step.
            if (_gain * length * length < NegligibleMove || length > last / 2)
            {
                return;
            }

            last = length;
        }

        for (int i = 0; i < onGraph.Length; i++)
        {
            state[_graph[i]] = onGraph[i];
        }
    }

    /// <summary>
    /// The rates at the state that it was made for, without the motion that dies out within the patch. They are passed
    /// twice through (1 - TJ)⁻¹, as in a backward Euler step.
    /// </summary>
    public double[] SlowRates(double[] state)
    {
        int n = state.Length;
        var filter = new DenseLu(n);
        _system.Evaluate(state, _rates);
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                filter.Rows[i][j] = (i == j ? 1 : 0) - (FilterPart * _duration * Slope(i, j) * _scales[j] / _scales[i]);
            }
        }

        filter.Factor();
        double[] rates = [.. _rates.Zip(_scales, (rate, scale) => rate / scale)];
        filter.Solve(rates);
        filter.Solve(rates);
        return [.. rates.Zip(_scales, (rate, scale) => rate * scale)];
    }

    private double Slope(int row, int column) => _slopes[(row * _rates.Length) + column];

    /// <summary>In units of the scales. A component that does not relax within a patch is held to the graph.</summary>
    private double[] Step(double[] state, double[] onGraph, double[][] gradient)
    {
        _system.Evaluate(state, _rates);
        _system.Derivatives.Evaluate(state, _scales, _slopes);
        double[] residual = new double[_graph.Length];
        for (int i = 0; i < _graph.Length; i++)
        {
            residual[i] = ((state[_graph[i]] - onGraph[i]) / _duration) - _rates[_graph[i]];
            for (int axis = 0; axis < _coordinates.Length; axis++)
            {
                residual[i] += gradient[axis][i] * _rates[_coordinates[axis]];
            }

            for (int j = 0; j < _graph.Length; j++)
            {
                double entry = (i == j ? 1 / _duration : 0) - Slope(_graph[i], _graph[j]);
                for (int axis = 0; axis < _coordinates.Length; axis++)
                {
                    entry += gradient[axis][i] * Slope(_coordinates[axis], _graph[j]);
                }

                _factors.Rows[i][j] = entry * _scales[_graph[j]];
            }
        }

        _factors.Factor();
        _factors.Solve(residual);
        return residual;
    }
}
