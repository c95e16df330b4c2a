using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Equilibria;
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

    // One patch is solved as well as round-off allows, whatever the tolerance, since no smaller one will be tried.
    private const double LeastDamping = 1e-9;
    private const double TargetCost = 1e-30;
    private const double LeastGain = 1e-8;
    private const int MostTrials = 200;

    /// <summary>The points of the box at which the sizes of the components and the speed of the flow are taken.</summary>
    private const int Samples = 64;

    private readonly OdeSystem _system;
    private readonly int[] _coordinates;
    private readonly int[] _graph;
    private readonly SplineSpace _space;

    /// <summary>States the problem.</summary>
    /// <param name="system">The equations.</param>
    /// <param name="coordinates">The variable along each axis of the space: one to four.</param>
    /// <param name="space">The splines. No axis may be periodic.</param>
    /// <exception cref="InvalidInputException">
    /// The names and the axes do not match, or no variable is left for the graph.
    /// </exception>
    public InvarianceProblem(OdeSystem system, IEnumerable<string> coordinates, SplineSpace space)
    {
        ArgumentNullException.ThrowIfNull(system);
        ArgumentNullException.ThrowIfNull(coordinates);
        ArgumentNullException.ThrowIfNull(space);
        _system = system;
        _coordinates = system.IndicesOf(coordinates);
        _graph = States.Complement(_coordinates, system.Dimension);
        _space = space;
        if (Fault() is { } fault)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <summary>Solves by damped Gauss-Newton, from a constant first guess.</summary>
    /// <param name="anchor">
    /// A state, with every variable of the system, whose coordinates are in the box. It gives the first guess.
    /// </param>
    /// <param name="pinned">
    /// Whether the graph must pass through it. If not, the result is the smoothest manifold nearby.
    /// </param>
    /// <param name="options">The tolerance, the regularisation and the threads.</param>
    /// <param name="cancellation">Stops the solve.</param>
    /// <exception cref="InvalidInputException">
    /// The anchor is outside the box, or the solve would not fit in memory.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public ManifoldPatch Solve(
        IEnumerable<double> anchor,
        bool pinned = false,
        PlimOptions? options = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(anchor);
        options = (options ?? new()) with { Degree = _space.Degree };
        options.Validate();
        double[] state = [.. anchor];
        CheckAnchor(state);
        var equation = new GraphEquation(_system, _coordinates, _graph, options.Regularisation);
        ManifoldPatch.CheckSize(equation, _space, options.ThreadCount);

        using var team = new ThreadTeam(options.ThreadCount, cancellation);
        var space = new VectorSpace(_space, _graph.Length);
        int[] held = pinned ? [.. Enumerable.Range(0, _graph.Length)] : [];
        var condition = new Anchor(state.At(_coordinates), state.At(_graph), held);
        var solver = new GaussNewton(LeastDamping / space.Nodes, TargetCost, LeastGain, MostTrials);
        double[] coefficients = space.Constant(condition.Values);

        // The first solve finds the sizes of the components and the speed of the flow, by which the second is weighted.
        List<double[]> guessed = SampleStates(state);
        ManifoldPatch rough = SolveWith(Norm(state, guessed, isGuess: true));
        return SolveWith(Norm(state, guessed.ConvertAll(rough.Project), isGuess: false));

        ManifoldPatch SolveWith(ResidualNorm norm) =>
            ManifoldPatch.Solve(equation, space, coefficients, norm, condition, solver, options.Tolerance, team);
    }

    /// <summary>Which variables the graph gives, and over which.</summary>
    public override string ToString()
    {
        return $"The invariance equation of {Names(_graph)} over {Names(_coordinates)}";

        string Names(int[] variables) => string.Join(", ", variables.Select(variable => _system.Variables[variable]));
    }

    private string? Fault()
    {
        if (_coordinates.Length != _space.Grid.Dimension)
        {
            return $"There are {_coordinates.Length} coordinates and {_space.Grid.Dimension} axes.";
        }

        if (_coordinates.Length > MaxDimension)
        {
            return $"A manifold has 1 to {MaxDimension} coordinates, not {_coordinates.Length}.";
        }

        if (_graph.Length == 0)
        {
            return "Every variable is a coordinate, so the graph has nothing to give.";
        }

        bool isPeriodic = _space.Grid.Axes.Any(axis => axis.Periodic);
        return isPeriodic ? "A patch is a box, with no periodic axis. Give one period as its range." : null;
    }

    private void CheckAnchor(double[] state)
    {
        bool isState = state.Length == _system.Dimension && Array.TrueForAll(state, double.IsFinite);
        if (!isState || !_space.Grid.Contains(state.At(_coordinates)))
        {
            throw new InvalidInputException(
                $"The anchor must be {_system.Dimension} finite numbers, one for each variable, " +
                "with its coordinates in the box.");
        }
    }

    /// <summary>Copies of a state, with their coordinates spread over the box.</summary>
    private List<double[]> SampleStates(double[] state)
    {
        double[] points = _space.Grid.RandomPoints(Samples);
        List<double[]> states = [];
        for (int sample = 0; sample < Samples; sample++)
        {
            states.Add(state.With(_coordinates, axis => points[(axis * Samples) + sample]));
        }

        return states;
    }

    /// <summary>
    /// The norm that suits a graph through these states. A constant guess has no range, so one is predicted.
    /// </summary>
    private ResidualNorm Norm(double[] anchor, List<double[]> states, bool isGuess)
    {
        Bounds[] box = [.. _space.Grid.Axes.Select(axis => new Bounds(axis.Min, axis.Max))];
        double crossingTime = PatchBox.CrossingTime(_system, _coordinates, box, states);
        VariableRanges ranges = VariableRanges.Of(_system, anchor);
        foreach (double[] state in states)
        {
            ranges.Include(state);
            if (isGuess)
            {
                ranges.Include(Relaxed(state, crossingTime));
            }
        }

        return new(ranges.Scales().At(_graph), crossingTime);
    }

    /// <summary>Where each component would get to, before it came to rest or the box was crossed.</summary>
    private double[] Relaxed(double[] state, double crossingTime)
    {
        double[] rates = new double[state.Length];
        double[] jacobian = new double[state.Length * state.Length];
        _system.Evaluate(state, rates);
        _system.Jacobian(state, jacobian);
        double[] relaxed = [.. state];
        foreach (int variable in _graph)
        {
            double relaxationRate = Math.Abs(jacobian[(variable * state.Length) + variable]);
            relaxed[variable] += rates[variable] / ((1 / crossingTime) + relaxationRate);
        }

        return relaxed;
    }
}
