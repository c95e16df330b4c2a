using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Makes the patches of one run or one cover, each from the box and the first guess that suit its regime. It alone
/// keeps the ranges that their errors are measured against, which widen with every state that it is shown.
/// </summary>
internal sealed class PatchMaker(
    PlimStart start, AugmentedSystem augmented, PlimOptions options, CancellationToken cancellation) : IDisposable
{
    /// <summary>The path that sizes a box need only be right to well within the box's margin.</summary>
    private const double PathTolerance = 1e-5;

    /// <summary>
    /// A tangent that moves a component by more scales than this is a worse first guess than a constant.
    /// </summary>
    private const double MostTangentTravel = 3;

    /// <summary>A variable's scale is at most this many times its present size, but at least this part of its range.</summary>
    private const double RangesPerSize = 20;
    private const double LeastPartOfRange = 1e-5;

    private const double DurationsInClockScale = 100;

    /// <summary>The points at which a solve checks its own residual are never further apart than this part of the box.</summary>
    private const double CheckedPart = 0.25;

    private readonly VariableRanges _ranges = start.NewRanges();
    private readonly PatchSolver _solver = new(augmented, options, cancellation);

    /// <summary>The solves so far, failed ones included.</summary>
    public int Solves => _solver.Solves;

    /// <summary>The scale of each augmented variable, once its range reaches these states.</summary>
    public double[] ScalesReaching(params ReadOnlySpan<double[]> states)
    {
        int fine = augmented.Fine;
        foreach (double[] state in states)
        {
            _ranges.Include(state.AsSpan(0, augmented.Clock));
            if (augmented.HasWindow)
            {
                // A variable and its copy ahead share one range.
                _ranges.Include(state.AsSpan(fine, fine));
                _ranges.Include(state.AsSpan(0, fine), first: fine);
            }
        }

        return Scales();
    }

    /// <summary>The scale of each augmented variable.</summary>
    public double[] Scales() => AugmentedSystem.Scales(_ranges, start.Problem.Schedule.End);

    /// <summary>
    /// The same, but smaller for a variable that stays far below its range while a state moves at these rates for this
    /// long. Between two spikes, an error that is nothing beside their height may decide whether the next one comes.
    /// </summary>
    public double[] ScalesNear(double[] state, double[] rates, double duration)
    {
        double[] scales = Scales();
        for (int i = 0; i < augmented.Clock; i++)
        {
            double size = double.MaxNumber(Math.Abs(state[i]), Math.Abs(state[i] + (duration * rates[i])));
            scales[i] = Math.Clamp(RangesPerSize * size, LeastPartOfRange * scales[i], scales[i]);
        }

        // Within an initial layer, the length of the run would make a box far too long in time.
        scales[augmented.Clock] = Math.Min(scales[augmented.Clock], DurationsInClockScale * duration);
        return scales;
    }

    /// <summary>
    /// A pinned patch through a state that moves at these rates, for about this long. Null if no box can be made.
    /// </summary>
    public ManifoldPatch? Through(double[] state, double[] rates, bool withClock, double duration)
    {
        GraphEquation equation = augmented.Equation(augmented.PinnedAxes(withClock), options.Regularisation);
        int[] coordinates = equation.Coordinates;
        int[] graph = equation.Graph;
        double[] scales = ScalesNear(state, rates, duration);
        var projection = FibreProjection.IfNeeded(augmented, [augmented.Clock], state, scales, duration);
        rates = projection?.SlowRates(state) ?? rates;
        SlavedFlow flow = FlowAlongTangent(state, rates, scales, projection);
        List<double[]> path = flow.Trace(duration);
        double time = flow.Time;

        // An average's rate is a difference of two values of the graph, which its tangent predicts poorly.
        Bounds[] box = PatchBox.Around(path, coordinates, scales, roughlyKnown: augmented.Averages);
        if (time == 0 || _solver.TrySpace(equation, box) is not { } space)
        {
            return null;
        }

        var anchor = new Anchor(state.At(coordinates), state.At(graph), Pinned: [.. Enumerable.Range(0, graph.Length)]);
        double[] velocity = Array.ConvertAll(coordinates, variable => (path[^1][variable] - state[variable]) / time);
        bool isTangentUseful = Array.TrueForAll(
            graph, variable => Math.Abs(rates[variable]) * time / scales[variable] < MostTangentTravel);
        double[] guess = isTangentUseful
            ? TangentGuess(space, anchor, rates.At(graph), TimeGradient(box, velocity))
            : space.Constant(anchor.Values);
        return CheckedAtRows(_solver.Solve(equation, space, guess, new(scales.At(graph), time), anchor), path);
    }

    /// <summary>
    /// An unpinned patch along the branch that a state is near, for about this long. Null if the branch ends too soon.
    /// </summary>
    public ManifoldPatch? Along(double[] state, double duration)
    {
        var lift = new BranchLift(start.Problem, augmented, Scales());
        if (lift.Fine.Settle(state[..augmented.Fine]) is not { } rest || lift.Lift(rest, state) is not { } lifted)
        {
            return null;
        }

        SlavedFlow flow = lift.Both.Flow(lifted, PathTolerance);
        List<double[]> path = flow.Trace(duration);
        double[] scales = ScalesReaching([.. path]);
        if (flow.Time == 0)
        {
            return null;
        }

        Bounds[] box = PatchBox.Around(path, augmented.UnpinnedAxes(), scales, roughlyKnown: []);
        return OnBranch(lifted, box, flow.Time) is { } patch ? CheckedAtRows(patch, path) : null;
    }

    /// <summary>An unpinned patch on a box. Null if the branch ends in the box, or the solve leaves the branch.</summary>
    /// <param name="lifted">A state of the branch in the box.</param>
    /// <param name="box">A range for each of the unpinned axes.</param>
    /// <param name="crossingTime">The time that the flow takes to cross it.</param>
    public ManifoldPatch? OnBranch(double[] lifted, Bounds[] box, double crossingTime)
    {
        GraphEquation equation = augmented.Equation(augmented.UnpinnedAxes(), options.Regularisation);
        double[] scales = Scales();
        if (_solver.TrySpace(equation, WidenPassiveAxes(box, equation.Coordinates, scales)) is not { } space)
        {
            return null;
        }

        var lift = new BranchLift(start.Problem, augmented, scales);
        List<double[]> onBranch = [];
        if (space.Interpolate(point => BranchStateAt(point, lifted, lift, onBranch)?.At(equation.Graph)) is not { } guess)
        {
            return null;
        }

        // Only the slow variables ahead are pinned: nothing else ties them to the present ones.
        int[] slowAhead = [.. Enumerable.Range(augmented.Fast.Length, augmented.SlowAhead.Length)];
        var anchor = new Anchor(lifted.At(equation.Coordinates), lifted.At(equation.Graph), slowAhead);
        var norm = new ResidualNorm(ScalesReaching([.. onBranch]).At(equation.Graph), crossingTime);
        ManifoldPatch patch = _solver.Solve(equation, space, guess, norm, anchor);

        // A patch that failed is returned too, since its residual sizes the next trial.
        bool leftBranch = patch.Converged && onBranch.Exists(state => !lift.Agree(patch.Project(state), state));
        return leftBranch ? null : patch;
    }

    public void Dispose() => _solver.Dispose();

    /// <summary>
    /// The gradient of the elapsed time that is least, in widths of the box, for a flow with this velocity.
    /// </summary>
    private static double[] TimeGradient(Bounds[] box, double[] velocity)
    {
        double[] direction = new double[box.Length];
        for (int axis = 0; axis < box.Length; axis++)
        {
            direction[axis] = velocity[axis] / (box[axis].Width * box[axis].Width);
        }

        double speedSquared = Vectors.Dot(direction, velocity);
        return Vectors.Scaled(direction, speedSquared > 0 ? 1 / speedSquared : 0);
    }

    /// <summary>The graph whose components leave the anchor at constant rates.</summary>
    private static double[] TangentGuess(VectorSpace space, Anchor anchor, double[] rates, double[] timeGradient) =>
        space.Interpolate(point =>
        {
            double elapsed = 0;
            for (int axis = 0; axis < point.Length; axis++)
            {
                elapsed += timeGradient[axis] * (point[axis] - anchor.Point[axis]);
            }

            double[] values = [.. anchor.Values];
            Vectors.AddMultiple(elapsed, rates, values);
            return values;
        })!;

    /// <summary>Checks the residual along a path as often as the run has rows, so that no pulse slips between the points.</summary>
    private ManifoldPatch CheckedAtRows(ManifoldPatch patch, List<double[]> path)
    {
        double spacing = start.Problem.Schedule.Step;
        return patch.Converged && CheckedPart * patch.Norm.CrossingTime > spacing ? patch.CheckedAt(Points(), options.Tolerance) : patch;

        IEnumerable<double[]> Points()
        {
            foreach ((double[] from, double[] to) in path.Zip(path.Skip(1)))
            {
                double pieces = Math.Ceiling((to[augmented.Clock] - from[augmented.Clock]) / spacing);
                for (int piece = 0; piece < pieces; piece++)
                {
                    yield return Array.ConvertAll(patch.Equation.Coordinates, i => double.Lerp(from[i], to[i], (piece + 0.5) / pieces));
                }
            }
        }
    }

    /// <summary>The flow of the coarse variables, if the graph's kept their rates.</summary>
    private SlavedFlow FlowAlongTangent(double[] state, double[] rates, double[] scales, FibreProjection? projection)
    {
        int[] carried = States.Complement(augmented.Graph, state.Length);
        double[][] gradient = [rates.At(augmented.Graph)];
        return new(augmented.System, carried, Extrapolate, state, scales, PathTolerance);

        bool Extrapolate(double[] later)
        {
            double elapsed = later[augmented.Clock] - state[augmented.Clock];
            foreach (int variable in augmented.Graph)
            {
                later[variable] = state[variable] + (rates[variable] * elapsed);
            }

            projection?.Apply(later, gradient);
            return true;
        }
    }

    /// <summary>Room along a passive axis costs nothing, and lets the patch serve runs from other starts.</summary>
    private Bounds[] WidenPassiveAxes(Bounds[] box, int[] coordinates, double[] scales)
    {
        Bounds[] widened = [.. box];
        for (int axis = 0; axis < box.Length; axis++)
        {
            if (augmented.IsPassive(coordinates[axis]))
            {
                widened[axis] = box[axis].Widened(scales[coordinates[axis]] / 2);
            }
        }

        return widened;
    }

    /// <summary>
    /// The state of the branch at a point of a patch, or null if the branch ends before. Points that differ only in
    /// their averages share one, so those found are kept in <paramref name="known"/>.
    /// </summary>
    private double[]? BranchStateAt(double[] point, double[] lifted, BranchLift lift, List<double[]> known)
    {
        cancellation.ThrowIfCancellationRequested();
        int[] slow = augmented.Slow;
        int firstSlowAxis = point.Length - slow.Length;
        double[] coarse = lifted.With(slow, k => point[firstSlowAxis + k]);
        if (known.Find(other => Array.TrueForAll(slow, variable => other[variable] == coarse[variable])) is { } found)
        {
            return found;
        }

        double[]? state = lift.Lift(lifted[..augmented.Fine], coarse);
        if (state is not null)
        {
            known.Add(state);
        }

        return state;
    }
}
