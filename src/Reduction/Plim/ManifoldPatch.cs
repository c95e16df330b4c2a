using System.Runtime.CompilerServices;
using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Nonlinear;

namespace FemCoarse.Reduction.Plim;

/// <summary>A local invariant manifold: some variables as a graph G over a box of others. It is immutable.</summary>
public sealed class ManifoldPatch
{
    /// <summary>A trajectory may enter this far outside the box, as a part of its width, and leaves twice as far outside.</summary>
    private const double Slack = 0.002;

    private readonly Axis[] _axes;

    internal ManifoldPatch(GraphEquation equation, VectorSpace space, double[] coefficients, Yardstick yardstick)
    {
        (Equation, VectorSpace, Coefficients, Yardstick, _axes) = (equation, space, coefficients, yardstick, [.. space.Space.Grid.Axes]);
        Coordinates = [.. equation.Coordinates.Select(index => equation.System.Variables[index])];
        Components = [.. equation.Graph.Select(index => equation.System.Variables[index])];
        Carried = [.. Enumerable.Range(0, equation.System.Dimension).Except(equation.Graph)];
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

    /// <summary>Whether every component was held at an anchor. If not, the patch is the smoothest manifold near its first guess.</summary>
    public bool Pinned { get; internal init; }

    internal GraphEquation Equation { get; }

    internal VectorSpace VectorSpace { get; }

    internal double[] Coefficients { get; }

    internal Yardstick Yardstick { get; }

    /// <summary>The variables that the graph does not give: the coordinates, and any that merely follow them.</summary>
    internal int[] Carried { get; }

    /// <summary>One of the <see cref="Components"/>.</summary>
    /// <exception cref="KeyNotFoundException">There is no such component.</exception>
    public SplineField this[string component] => Components.ToList().IndexOf(component) is >= 0 and int index
        ? VectorSpace.Field(Coefficients, index)
        : throw new KeyNotFoundException($"The patch has no component {Wording.Quote(component)}. {Wording.Suggest(component, Components)}");

    /// <summary>Refuses a patch that would not fit in memory.</summary>
    internal static void CheckSize(GraphEquation equation, SplineSpace space, int threads)
    {
        (double bytes, double longest) = InvarianceForm.Size(space, equation.Graph.Length, equation.System.Dimension, threads);
        if (bytes > 0.8 * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes || longest > Array.MaxLength / 2)
        {
            throw new InvalidInputException(
                $"A patch of {Wording.Count(space.Unknowns)} nodes with {Wording.Count(equation.Graph.Length)} components needs {Wording.Bytes(bytes)}, which is too much. " +
                "Use fewer cells or a lower degree; for many fast variables, use Practical Time Averaging.");
        }
    }

    /// <summary>Improves a first guess, in place, and makes it a patch.</summary>
    internal static ManifoldPatch Solve(GraphEquation equation, VectorSpace space, double[] guess, Yardstick yardstick, Anchor anchor, GaussNewton solver, double tolerance, ThreadTeam team)
    {
        var form = new InvarianceForm(equation, space, yardstick, anchor, guess, team);
        form.Pin(guess);
        int iterations = solver.Minimise(form, guess, team.Cancellation);
        (double largest, double mean) = form.Recompute(guess);
        return new(equation, space, guess, yardstick)
        {
            Residual = largest,
            MeanResidual = mean,
            Converged = largest <= tolerance,
            Iterations = iterations,
            Pinned = anchor.Pinned.Length == space.Components,
        };
    }

    internal bool Admits(double[] state) => IsWithin(state, Slack);

    internal bool Holds(double[] state) => IsWithin(state, 2 * Slack);

    /// <summary>Fills in the variables of a state that the graph gives.</summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    internal void Complete(double[] state)
    {
        const int Few = 64;
        (int[] coordinates, int[] graph) = (Equation.Coordinates, Equation.Graph);
        Span<double> point = stackalloc double[Grid.MaxDimension], values = VectorSpace.Stride <= Few ? stackalloc double[Few] : new double[VectorSpace.Stride];
        for (int axis = 0; axis < coordinates.Length; axis++)
        {
            point[axis] = state[coordinates[axis]];
        }

        VectorSpace.Evaluate(Coefficients, point, values);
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

    private bool IsWithin(double[] state, double slack)
    {
        for (int axis = 0; axis < _axes.Length; axis++)
        {
            (double min, double max, double value) = (_axes[axis].Min, _axes[axis].Max, state[Equation.Coordinates[axis]]);
            if (!(value >= min - (slack * (max - min)) && value <= max + (slack * (max - min))))
            {
                return false;
            }
        }

        return true;
    }
}
