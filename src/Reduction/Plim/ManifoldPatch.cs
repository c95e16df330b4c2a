using System.Runtime.CompilerServices;
using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Nonlinear;

namespace FemCoarse.Reduction.Plim;

/// <summary>A local invariant manifold: some variables as a graph G over a box of others. It is immutable.</summary>
public sealed class ManifoldPatch
{
    /// <summary>A trajectory may enter this far outside the box, as a part of its width.</summary>
    private const double EntrySlack = 0.002;

    /// <summary>It leaves further out, so that it cannot enter again where it left.</summary>
    private const double ExitSlack = 2 * EntrySlack;

    /// <summary>A graph with no more components than this is evaluated without allocating.</summary>
    private const int MostOnStack = 64;

    private readonly Axis[] _axes;
    private readonly string[] _components;

    internal ManifoldPatch(GraphEquation equation, VectorSpace space, double[] coefficients, ResidualNorm norm)
    {
        IReadOnlyList<string> names = equation.System.Variables;
        _axes = [.. space.Space.Grid.Axes];
        _components = Array.ConvertAll(equation.Graph, variable => names[variable]);
        Equation = equation;
        VectorSpace = space;
        Coefficients = coefficients;
        Norm = norm;
        Coordinates = Array.AsReadOnly(Array.ConvertAll(equation.Coordinates, variable => names[variable]));
        Components = Array.AsReadOnly(_components);
        Carried = States.Complement(equation.Graph, names.Count);
    }

    /// <summary>The box and the splines on it.</summary>
    public SplineSpace Space => VectorSpace.Space;

    /// <summary>The variable along each axis.</summary>
    public IReadOnlyList<string> Coordinates { get; }

    /// <summary>The variables that the graph gives. One that is a window ahead is named <c>NAME.forward</c>.</summary>
    public IReadOnlyList<string> Components { get; }

    /// <summary>
    /// The largest residual of the invariance equation, recomputed at points that the solve did not use. It is weighted
    /// to estimate the error of G as a part of each variable's range.
    /// </summary>
    public double Residual { get; internal init; }

    /// <summary>The root mean square of that residual over the box.</summary>
    public double MeanResidual { get; internal init; }

    /// <summary>Whether <see cref="Residual"/> met the tolerance.</summary>
    public bool Converged { get; internal init; }

    /// <summary>The Gauss-Newton steps taken.</summary>
    public int Iterations { get; internal init; }

    /// <summary>
    /// Whether every component was held at an anchor. If not, the patch is the smoothest manifold near its first guess.
    /// </summary>
    public bool Pinned { get; internal init; }

    internal GraphEquation Equation { get; }

    internal VectorSpace VectorSpace { get; }

    internal double[] Coefficients { get; }

    internal ResidualNorm Norm { get; }

    /// <summary>The variables that the graph does not give: the coordinates, and any that merely follow them.</summary>
    internal int[] Carried { get; }

    /// <summary>One of the <see cref="Components"/>.</summary>
    /// <exception cref="KeyNotFoundException">There is no such component.</exception>
    public SplineField this[string component]
    {
        get
        {
            int index = Array.IndexOf(_components, component);
            if (index < 0)
            {
                throw new KeyNotFoundException(
                    $"The patch has no component {Wording.Quote(component)}. {Wording.Suggest(component, Components)}");
            }

            return VectorSpace.Field(Coefficients, index);
        }
    }

    /// <summary>What the graph gives, over which box, and how well.</summary>
    public override string ToString()
    {
        const int MostShown = 6;
        string rest = Components.Count > MostShown ? $" and {Components.Count - MostShown} more" : "";
        string components = string.Join(", ", Components.Take(MostShown)) + rest;
        IEnumerable<string> sides =
            Coordinates.Zip(_axes, (name, axis) => $"{name} in [{Wording.Number(axis.Min)}, {Wording.Number(axis.Max)}]");
        string outcome = Converged ? "converged" : "not converged";
        string box = string.Join(", ", sides);
        return $"A patch of {components} over {box}: {outcome}, residual {Wording.Number(Residual, 2)}";
    }

    /// <summary>Refuses a patch that would not fit in memory.</summary>
    /// <exception cref="InvalidInputException">It would not.</exception>
    internal static void CheckSize(GraphEquation equation, SplineSpace space, int threads)
    {
        const string Remedy = "Use fewer cells or a lower degree; for many fast variables, use Practical Time Averaging.";
        string nodes = Wording.Count(space.Unknowns);
        string patch = $"A patch of {nodes} nodes with {Wording.Count(equation.Graph.Length)} components";
        (double bytes, double longestArray) = InvarianceForm.Size(equation, space, threads);
        MemoryBudget.Require(patch, bytes, limit: null, Remedy);

        // The estimate leaves out padding, for which half of the longest array is kept.
        if (longestArray > Array.MaxLength / 2)
        {
            throw new InvalidInputException($"{patch} needs more numbers than one array can hold. {Remedy}");
        }
    }

    /// <summary>Improves a first guess, in place, and makes it a patch.</summary>
    internal static ManifoldPatch Solve(
        GraphEquation equation,
        VectorSpace space,
        double[] guess,
        ResidualNorm norm,
        Anchor anchor,
        GaussNewton solver,
        double tolerance,
        ThreadTeam team)
    {
        var form = new InvarianceForm(equation, space, norm, anchor, guess, team);
        form.Pin(guess);
        int iterations = solver.Minimise(form, guess, team.Cancellation);
        (double largest, double mean) = form.CheckResidual(guess);
        return new(equation, space, guess, norm)
        {
            Residual = largest,
            MeanResidual = mean,
            Converged = largest <= tolerance,
            Iterations = iterations,
            Pinned = anchor.PinsAll,
        };
    }

    /// <summary>The same patch, with the residual at these points of its box counted too.</summary>
    internal ManifoldPatch CheckedAt(IEnumerable<double[]> points, double tolerance)
    {
        const int Batch = 64;
        double largest = Residual;
        GraphSample? sample = null;
        foreach (double[][] batch in points.Chunk(Batch))
        {
            sample = sample?.Points == batch.Length ? sample : NewSample(batch.Length);
            largest = Math.Max(largest, sample.Errors(Coefficients, [.. batch.SelectMany(point => point)]).Max());
        }

        return new(Equation, VectorSpace, Coefficients, Norm)
        {
            Residual = largest,
            MeanResidual = MeanResidual,
            Converged = largest <= tolerance,
            Iterations = Iterations,
            Pinned = Pinned,
        };
    }

    /// <summary>Whether a run at this state may enter the box.</summary>
    internal bool Admits(double[] state) => IsWithin(state, EntrySlack);

    /// <summary>Whether a run that has entered is still in the box.</summary>
    internal bool Holds(double[] state) => IsWithin(state, ExitSlack);

    /// <summary>Room to recompute the residual at so many points at a time.</summary>
    internal GraphSample NewSample(int points) => new(Equation, VectorSpace, Norm, points);

    /// <summary>The coarse flow on the graph, from the coordinates of a state.</summary>
    internal SlavedFlow Flow(double[] state, double[] scales, double tolerance, FibreProjection? projection)
    {
        return new(Equation.System, Carried, CompleteAnywhere, state, scales, tolerance);

        bool CompleteAnywhere(double[] later)
        {
            Complete(later);
            projection?.Apply(later, Gradient(later));
            return true;
        }
    }

    /// <summary>Fills in the variables of a state that the graph gives.</summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    internal void Complete(double[] state)
    {
        int[] coordinates = Equation.Coordinates;
        Span<double> point = stackalloc double[Grid.MaxDimension];
        for (int axis = 0; axis < coordinates.Length; axis++)
        {
            point[axis] = state[coordinates[axis]];
        }

        int stride = VectorSpace.Stride;
        Span<double> values = stride <= MostOnStack ? stackalloc double[MostOnStack] : new double[stride];
        VectorSpace.Evaluate(Coefficients, point, values);
        int[] graph = Equation.Graph;
        for (int i = 0; i < graph.Length; i++)
        {
            state[graph[i]] = values[i];
        }
    }

    /// <summary>The state on the graph that has the coordinates of this one.</summary>
    internal double[] Project(double[] state)
    {
        double[] projected = [.. state];
        Complete(projected);
        return projected;
    }

    /// <summary>The slopes of the components along each axis.</summary>
    private double[][] Gradient(double[] state)
    {
        PointStencil stencil = VectorSpace.StencilAt(state.At(Equation.Coordinates));
        double[] shapes = new double[VectorSpace.CellNodes.Length];
        double[][] gradient = SmallMatrix.Zeros(_axes.Length, VectorSpace.Stride);
        for (int axis = 0; axis < gradient.Length; axis++)
        {
            stencil.Derivatives(axis, order: 1, shapes);
            VectorSpace.Combine(Coefficients, stencil.FirstNode, shapes, gradient[axis]);
        }

        return gradient;
    }

    private bool IsWithin(double[] state, double slack)
    {
        for (int axis = 0; axis < _axes.Length; axis++)
        {
            Axis side = _axes[axis];
            double margin = slack * (side.Max - side.Min);
            double value = state[Equation.Coordinates[axis]];
            if (!(value >= side.Min - margin && value <= side.Max + margin))
            {
                return false;
            }
        }

        return true;
    }
}
