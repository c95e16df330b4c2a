using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Nonlinear;

namespace FemCoarse.Reduction.Plim;

/// <summary>Chooses the splines, the damping and the threads for an atlas's patches, and solves them.</summary>
internal sealed class PatchSolver(AugmentedSystem augmented, PlimOptions options, CancellationToken cancellation)
    : IDisposable
{
    /// <summary>Below this many products in the normal matrix, a second thread gains nothing.</summary>
    private const double LeastParallelWork = 2e6;

    /// <summary>A pinned patch needs only enough damping to be factored.</summary>
    private const double PinnedDamping = 1e-11;

    /// <summary>
    /// The equation leaves a graph free to vary across the flow. An unpinned patch serves every trajectory in its box,
    /// and its guess is right for all of them, so it is held closer to that.
    /// </summary>
    private const double UnpinnedDamping = 1e-7;

    /// <summary>More damping than this many tolerances would keep a patch from meeting the tolerance.</summary>
    private const double MostDampingInTolerances = 10;

    /// <summary>
    /// A solve stops once its mean residual is this part of the tolerance, since the largest is then within it.
    /// </summary>
    private const double TargetMeanResidual = 0.02;

    /// <summary>A patch that converges slowly is better tried again smaller, so a solve gives up early.</summary>
    private const double LeastGain = 0.1;

    private const int MostTrials = 20;

    private ThreadTeam? _team;

    /// <summary>The solves so far, failed ones included.</summary>
    public int Solves { get; private set; }

    /// <summary>The splines on a box.</summary>
    /// <exception cref="InvalidInputException">A side is empty, or not finite.</exception>
    public static SplineSpace Space(AugmentedSystem augmented, PlimOptions options, int[] coordinates, Bounds[] box)
    {
        var axes = new Axis[box.Length];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            axes[axis] = new(box[axis].Min, box[axis].Max, options.Cells ?? DefaultCells(augmented, coordinates, axis));
        }

        int defaultDegree = box.Length < InvarianceProblem.MaxDimension ? 3 : 2;
        return new(new Grid(axes), options.Degree ?? defaultDegree);
    }

    /// <summary>
    /// The space of a graph on a box. Null if the box has shrunk to round-off, or grown past every number.
    /// </summary>
    /// <exception cref="InvalidInputException">A solve on it would not fit in memory.</exception>
    public VectorSpace? TrySpace(GraphEquation equation, Bounds[] box)
    {
        SplineSpace space;
        try
        {
            space = Space(augmented, options, equation.Coordinates, box);
        }
        catch (InvalidInputException)
        {
            return null;
        }

        ManifoldPatch.CheckSize(equation, space, options.ThreadCount);
        return new(space, equation.Graph.Length);
    }

    /// <summary>Improves a first guess, in place, and makes it a patch.</summary>
    public ManifoldPatch Solve(GraphEquation equation, VectorSpace space, double[] guess, ResidualNorm norm, Anchor anchor)
    {
        Solves++;
        double work = Math.Pow(space.CellNodes.Length * space.Components, 2) * space.Nodes;
        _team ??= new(work < LeastParallelWork ? 1 : options.ThreadCount, cancellation);

        double tolerance = options.Tolerance;
        double damping = anchor.PinsAll ? PinnedDamping : Math.Min(UnpinnedDamping, MostDampingInTolerances * tolerance);
        double targetCost = Math.Pow(TargetMeanResidual * tolerance, 2);
        var solver = new GaussNewton(damping / space.Nodes, targetCost, LeastGain, MostTrials);
        return ManifoldPatch.Solve(equation, space, guess, norm, anchor, solver, tolerance, _team);
    }

    public void Dispose() => _team?.Dispose();

    /// <summary>
    /// Cells cost more with each dimension. A graph hardly varies along a passive axis, so one serves there.
    /// </summary>
    private static int DefaultCells(AugmentedSystem augmented, int[] coordinates, int axis)
    {
        if (augmented.IsPassive(coordinates[axis]))
        {
            return 1;
        }

        int activeAxes = coordinates.Count(variable => !augmented.IsPassive(variable));
        if (activeAxes == 1)
        {
            return 4;
        }

        return coordinates.Length == 2 ? 2 : 1;
    }
}
