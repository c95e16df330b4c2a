using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Nonlinear;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// The invariance equation ∇G·V = R on one box, where V are the rates of the chosen coordinates, and R those of the other
/// variables, which the graph G gives. It is solved by least squares. An <see cref="Atlas"/> chooses such boxes itself.
/// </summary>
public sealed class InvarianceProblem
{
    internal const int MaxDimension = 4;

    private readonly OdeSystem _system;
    private readonly int[] _coordinates;
    private readonly int[] _graph;
    private readonly SplineSpace _space;

    /// <summary>States the problem.</summary>
    /// <param name="system">The equations.</param>
    /// <param name="coordinates">The variable along each axis of the space: one to four.</param>
    /// <param name="space">The splines. No axis may be periodic.</param>
    /// <exception cref="InvalidInputException">The names and the axes do not match, or no variable is left for the graph.</exception>
    public InvarianceProblem(OdeSystem system, IEnumerable<string> coordinates, SplineSpace space)
    {
        ArgumentNullException.ThrowIfNull(system);
        ArgumentNullException.ThrowIfNull(coordinates);
        ArgumentNullException.ThrowIfNull(space);
        (_system, _coordinates, _space) = (system, system.IndicesOf(coordinates), space);
        _graph = [.. Enumerable.Range(0, system.Dimension).Except(_coordinates)];
        string? fault = _coordinates.Length != space.Grid.Dimension ? $"There are {_coordinates.Length} coordinates and {space.Grid.Dimension} axes."
            : _coordinates.Length > MaxDimension ? $"A manifold has 1 to {MaxDimension} coordinates, not {_coordinates.Length}."
            : _graph.Length == 0 ? "Every variable is a coordinate, so the graph has nothing to give."
            : space.Grid.Axes.Any(axis => axis.Periodic) ? "A patch is a box, with no periodic axis. Give one period as its range."
            : null;
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <summary>Solves by damped Gauss-Newton, from a constant first guess.</summary>
    /// <param name="anchor">A state, with every variable of the system, whose coordinates are in the box. It gives the first guess.</param>
    /// <param name="pinned">Whether the graph must pass through it. If not, the result is the smoothest manifold nearby.</param>
    /// <param name="options">The tolerance, the regularisation and the threads.</param>
    /// <param name="cancellation">Stops the solve.</param>
    /// <exception cref="InvalidInputException">The anchor is outside the box, or the solve would not fit in memory.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public ManifoldPatch Solve(IEnumerable<double> anchor, bool pinned = false, PlimOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(anchor);
        options = (options ?? new()) with { Degree = _space.Degree };
        options.Validate();
        double[] state = [.. anchor];
        if (state.Length != _system.Dimension || !Array.TrueForAll(state, double.IsFinite) || !_space.Grid.Contains(state.At(_coordinates)))
        {
            throw new InvalidInputException($"The anchor must be {_system.Dimension} finite numbers, one for each variable, with its coordinates in the box.");
        }

        var equation = new GraphEquation(_system, _coordinates, _graph, options.Regularisation);
        int threads = options.Threads ?? Environment.ProcessorCount;
        ManifoldPatch.CheckSize(equation, _space, threads);
        using var team = new ThreadTeam(threads, cancellation);
        var space = new VectorSpace(_space, _graph.Length);
        var condition = new Anchor(state.At(_coordinates), state.At(_graph), pinned ? [.. Enumerable.Range(0, _graph.Length)] : []);
        double[] coefficients = space.Constant(condition.Values);
        var solver = new GaussNewton(LeastDamping: 1e-9 / space.Nodes, Enough: 1e-30, Settled: 1e-8, MostTrials: 200);

        // The first solve finds the sizes of the components and the pace of the flow, by which the second is weighted.
        ManifoldPatch patch = new(equation, space, coefficients, new([], 0));
        for (int pass = 0; pass < 2; pass++)
        {
            patch = ManifoldPatch.Solve(equation, space, coefficients, Measure(patch, state, first: pass == 0), condition, solver, options.Tolerance, team);
        }

        return patch;
    }

    private Yardstick Measure(ManifoldPatch patch, double[] state, bool first)
    {
        const int Samples = 64;
        double[] points = _space.Grid.RandomPoints(Samples);
        double[][] states = [.. Enumerable.Range(0, Samples).Select(i => patch.Project(state.With(_coordinates, axis => points[(axis * Samples) + i])))];
        double time = Boxes.CrossingTime(_system, _coordinates, _space.Grid, states);
        var extent = new Extent(state.Length);
        double[] rates = new double[state.Length], jacobian = new double[state.Length * state.Length];
        foreach (double[] sample in states)
        {
            extent.Include(sample);
            if (first)
            {
                // How far each component would move from the guess, before it relaxed or the box was crossed.
                _system.Evaluate(sample, rates);
                _system.Jacobian(sample, jacobian);
                extent.Include(sample.With(_graph, i => sample[_graph[i]] + (rates[_graph[i]] / ((1 / time) + Math.Abs(jacobian[_graph[i] * (state.Length + 1)])))));
            }
        }

        return new(extent.Scales().At(_graph), time);
    }
}
