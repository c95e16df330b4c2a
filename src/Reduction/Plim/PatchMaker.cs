using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Nonlinear;

namespace FemCoarse.Reduction.Plim;

/// <summary>Solves an atlas's patches, each from the first guess that suits its regime.</summary>
internal sealed class PatchMaker(SlowFastProblem problem, AugmentedSystem augmented, PlimOptions options, Extent extent, CancellationToken cancellation) : IDisposable
{
    /// <summary>Below this much work, a second thread gains nothing.</summary>
    private const double SmallPatch = 2e6;

    private ThreadTeam? _team;

    /// <summary>The solves so far, failed ones included.</summary>
    public int Solves { get; private set; }

    public double[] Scales => AugmentedSystem.Scales(extent, problem.Schedule.End);

    /// <summary>The splines on a box.</summary>
    public static SplineSpace Space(AugmentedSystem augmented, PlimOptions options, int[] coordinates, (double Min, double Max)[] box)
    {
        bool Flat(int axis) => options.Cells is null && IsIdle(augmented, coordinates[axis]);
        int moving = coordinates.Count(index => !IsIdle(augmented, index)), cells = options.Cells ?? (moving == 1 ? 4 : moving == 2 && box.Length == 2 ? 2 : 1);
        return new(new Grid([.. box.Select((range, axis) => new Axis(range.Min, range.Max, Flat(axis) ? 1 : cells))]), options.Degree ?? (box.Length < 4 ? 3 : 2));
    }

    /// <summary>A patch through a state, whose graph sets off at these rates, for about this long. Null if no box can be made.</summary>
    public ManifoldPatch? Through(double[] state, double[] rates, bool withClock, double duration)
    {
        GraphEquation equation = augmented.Equation(augmented.PinnedAxes(withClock), options.Regularisation);
        (int[] coordinates, int[] graph, double[] scales) = (equation.Coordinates, equation.Graph, Scales);
        var flow = new SlavedFlow(augmented.System, [.. Enumerable.Range(0, state.Length).Except(graph)], Extrapolate, state, scales, 1e-5);
        (List<double[]> path, double time) = Boxes.Predict(flow, duration);
        (double Min, double Max)[] box = Boxes.Around(path, coordinates, scales, index => augmented.Averages.Contains(index) ? 0.3 : 0.03);
        if (time == 0 || TrySpace(equation, box) is not { } space)
        {
            return null;
        }

        var anchor = new Anchor(state.At(coordinates), state.At(graph), [.. Enumerable.Range(0, graph.Length)]);
        double[] pace = Pace(space.Space.Grid, Array.ConvertAll(coordinates, index => (path[^1][index] - state[index]) / time));
        bool gentle = graph.Max(index => Math.Abs(rates[index]) * time / scales[index]) < 3;
        double[] guess = !gentle ? space.Constant(anchor.Values) : space.Interpolate(point =>
        {
            double elapsed = pace.Select((slope, axis) => slope * (point[axis] - anchor.Point[axis])).Sum();
            return Array.ConvertAll(graph, index => state[index] + (rates[index] * elapsed));
        })!;
        return Solve(equation, space, guess, new(scales.At(graph), time), anchor);

        bool Extrapolate(double[] later)
        {
            foreach (int index in graph)
            {
                later[index] = state[index] + (rates[index] * (later[augmented.Clock] - state[augmented.Clock]));
            }

            return true;
        }
    }

    /// <summary>An unpinned patch along the branch that a state is near, for about this long. Null if the branch ends too soon.</summary>
    public ManifoldPatch? Along(double[] state, double duration)
    {
        var lift = new BranchLift(problem, augmented, Scales);
        if (lift.Fine.Settle(state[..augmented.Fine]) is not { } seed || lift.Lift(seed, state) is not { } lifted)
        {
            return null;
        }

        int[] coordinates = augmented.UnpinnedAxes;
        (List<double[]> path, double time) = Boxes.Predict(lift.Both.Flow(lifted, 1e-5), duration);
        path.ForEach(visited => augmented.Include(extent, visited));
        (double Min, double Max)[] box = Boxes.Around(path, coordinates, Scales, _ => 0.03);
        return time == 0 ? null : OnBranch(lifted, Widened(box, coordinates), time);
    }

    /// <summary>The box, with room along each idle axis for runs from other starts.</summary>
    public (double Min, double Max)[] Widened((double Min, double Max)[] box, int[] coordinates)
    {
        double[] room = Array.ConvertAll(coordinates, index => IsIdle(augmented, index) ? Scales[index] / 2 : 0);
        return [.. box.Select((range, axis) => (range.Min - room[axis], range.Max + room[axis]))];
    }

    /// <summary>An unpinned patch on a box, which holds the state <paramref name="lifted"/> of the branch. Null if the branch ends in it, or the solve leaves it.</summary>
    public ManifoldPatch? OnBranch(double[] lifted, (double Min, double Max)[] box, double time)
    {
        GraphEquation equation = augmented.Equation(augmented.UnpinnedAxes, options.Regularisation);
        var lift = new BranchLift(problem, augmented, Scales);
        var known = new List<double[]>();
        if (TrySpace(equation, box) is not { } space || space.Interpolate(Guess) is not { } guess)
        {
            return null;
        }

        // Only the slow variables ahead are pinned: nothing else ties them to the present ones.
        known.ForEach(state => augmented.Include(extent, state));
        var anchor = new Anchor(lifted.At(equation.Coordinates), lifted.At(equation.Graph), [.. Enumerable.Range(augmented.Fast.Length, augmented.SlowAhead.Length)]);
        ManifoldPatch patch = Solve(equation, space, guess, new(Scales.At(equation.Graph), time), anchor);
        return !patch.Converged || known.TrueForAll(state => lift.Agree(patch.Project(state), state)) ? patch : null;

        double[]? Guess(double[] point)
        {
            double[] coarse = lifted.With(augmented.Slow, k => point[point.Length - augmented.Slow.Length + k]);
            double[]? state = known.Find(other => Array.TrueForAll(augmented.Slow, index => other[index] == coarse[index]));
            cancellation.ThrowIfCancellationRequested();
            if (state is null && (state = lift.Lift(lifted[..augmented.Fine], coarse)) is not null)
            {
                known.Add(state);
            }

            return state?.At(equation.Graph);
        }
    }

    public void Dispose() => _team?.Dispose();

    /// <summary>Beside a slow variable, a graph hardly varies along an average, so that axis can be one wide cell.</summary>
    private static bool IsIdle(AugmentedSystem augmented, int index) => augmented.Slow.Length > 0 && augmented.Averages.Contains(index);

    /// <summary>The gradient of the elapsed time that is least, in widths of the box, for a flow with this velocity.</summary>
    private static double[] Pace(Grid grid, double[] velocity)
    {
        double[] dual = [.. velocity.Select((rate, axis) => rate / Math.Pow(grid.Axes[axis].Max - grid.Axes[axis].Min, 2))];
        double square = Vectors.Dot(dual, velocity);
        return Vectors.Scaled(dual, square > 0 ? 1 / square : 0);
    }

    private VectorSpace? TrySpace(GraphEquation equation, (double Min, double Max)[] box)
    {
        try
        {
            return new(Space(augmented, options, equation.Coordinates, box), equation.Graph.Length);
        }
        catch (InvalidInputException)
        {
            // The box has shrunk to round-off, or grown past every number.
            return null;
        }
    }

    private ManifoldPatch Solve(GraphEquation equation, VectorSpace space, double[] guess, Yardstick yardstick, Anchor anchor)
    {
        Solves++;
        _team ??= new(Math.Pow(space.CellNodes.Length * space.Components, 2) * space.Nodes < SmallPatch ? 1 : options.Threads ?? Environment.ProcessorCount, cancellation);
        ManifoldPatch.CheckSize(equation, space.Space, _team.Size);

        // The equation leaves a graph free to vary across the flow. An unpinned patch serves every trajectory in its box, and
        // its guess is right for all of them, so it is held closer to that.
        double damping = anchor.Pinned.Length == space.Components ? 1e-11 : Math.Min(1e-7, 10 * options.Tolerance);
        var solver = new GaussNewton(damping / space.Nodes, Enough: Math.Pow(0.02 * options.Tolerance, 2), Settled: 0.1, MostTrials: 20);
        return ManifoldPatch.Solve(equation, space, guess, yardstick, anchor, solver, options.Tolerance, _team);
    }
}
