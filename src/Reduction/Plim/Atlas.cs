using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Parameterized locally invariant manifolds (section 2 of the paper): the patches of one system, window and set of
/// averages, and the coarse runs on them. A run builds the patches that it lacks, and later runs reuse them. Calls
/// from several threads take turns.
/// </summary>
public sealed class Atlas
{
    private const int MostVariables = 500;

    private readonly Lock _turn = new();

    /// <summary>Creates an empty atlas.</summary>
    /// <exception cref="InvalidInputException">An option is out of range, or the problem does not suit PLIM.</exception>
    public Atlas(SlowFastProblem problem, PlimOptions? options = null)
    {
        Check(problem);
        (Problem, Options, Augmented) = (problem, options ?? new(), new(problem));
        Options.Validate();
        GraphEquation equation = Augmented.Equation(Augmented.PinnedAxes(withClock: false), 0);
        SplineSpace typical = PatchMaker.Space(Augmented, Options, equation.Coordinates, Array.ConvertAll(equation.Coordinates, _ => (0.0, 1.0)));
        ManifoldPatch.CheckSize(equation, typical, Options.Threads ?? Environment.ProcessorCount);
    }

    /// <summary>The problem that it was made for. Runs may have another start, end and step.</summary>
    public SlowFastProblem Problem { get; }

    /// <summary>How patches are made and accepted.</summary>
    public PlimOptions Options { get; }

    /// <summary>The patches so far. Each has converged.</summary>
    public IReadOnlyList<ManifoldPatch> Patches => Stored;

    /// <summary>Every variable that is an axis of some patch. Patches need not share their axes.</summary>
    internal IReadOnlyList<string> Coordinates => [.. Stored.SelectMany(patch => patch.Coordinates).Distinct()];

    internal AugmentedSystem Augmented { get; }

    internal List<ManifoldPatch> Stored { get; } = [];

    /// <summary>
    /// Runs the coarse model. The details of the result are the reconstructed fine variables, those a window ahead as
    /// <c>NAME.forward</c>, and <c>t.patch</c>, the index of the patch in use.
    /// </summary>
    /// <param name="start">The initial data. The default is the atlas's own problem's.</param>
    /// <param name="progress">Told how far the run is.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InvalidInputException">The start is of another system, or the regime asked for does not exist there.</exception>
    /// <exception cref="ArithmeticException">The fine run blows up within the first window.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public CoarseRun Evolve(PlimStart? start = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        start = Own(start, progress, cancellation);

        // Each dimension makes a patch several times dearer, so fewer are worth what resolving gains.
        int worthwhile = Options.MaxPatches >> (Augmented.PinnedAxes(withClock: false).Length - 1);
        string? reason = Options.Regime switch
        {
            Regime.Auto => start.Unresolvable(Options.Tolerance, Math.Max(worthwhile, Stored.Count)),
            Regime.Resolved => null,
            _ => start.Relaxation is null ? throw NoBranch() : "it was asked for",
        };
        lock (_turn)
        {
            if (reason is null || start.Relaxation is null)
            {
                int before = Stored.Count;
                (CoarseRun run, bool exhausted) = Run(resolved: true, Options.Regime == Regime.Resolved ? "it was asked for" : reason is null ? "patches can follow the fine flow" : "the fast variables have no state of rest");
                if (!exhausted || Options.Regime == Regime.Resolved || Options.MaxPatches == 0 || start.Relaxation is null)
                {
                    return run;
                }

                Stored.RemoveRange(before, Stored.Count - before);
                reason = $"following the fine flow took over {Wording.Count(Options.MaxPatches)} patches";
            }

            return Run(resolved: false, reason).Run;
        }

        (CoarseRun Run, bool Exhausted) Run(bool resolved, string why)
        {
            using var evolution = new Evolution(this, start, resolved, progress, cancellation);
            return (evolution.Run(why), evolution.Exhausted);
        }
    }

    /// <summary>Builds unpinned patches beforehand, on the branch of H = 0 that a start is near.</summary>
    /// <param name="region">An axis for each slow variable. Its cells are the first tiles, and a tile is halved until it meets the tolerance.</param>
    /// <param name="start">It picks the branch. The default is the atlas's own problem's.</param>
    /// <param name="progress">Told how much is done.</param>
    /// <param name="cancellation">Stops the work. The patches so far are kept.</param>
    /// <returns>The part of the region that is covered. It is below 1 where the branch ends, or no patch converges.</returns>
    /// <exception cref="InvalidInputException">The region does not match the slow variables, or the start is near no branch.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public double Cover(Grid region, PlimStart? start = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(region);
        if (region.Dimension != Problem.Slow.Count || region.Axes.Aggregate(1.0, (tiles, axis) => tiles * axis.Cells) > Options.MaxPatches)
        {
            throw new InvalidInputException($"The region needs an axis for each of the {Problem.Slow.Count} slow variables, and at most {Wording.Count(Options.MaxPatches)} cells.");
        }

        start = Own(start, progress, cancellation);
        lock (_turn)
        {
            return new RegionCover(this, start, start.Relaxation ?? throw NoBranch(), progress, cancellation).Run(region);
        }
    }

    internal static void Check(SlowFastProblem problem)
    {
        ArgumentNullException.ThrowIfNull(problem);
        string? fault = problem switch
        {
            { Slow.Count: 0, Averages.Count: 0 } => "PLIM needs a coarse variable: name a slow variable, or an average.",
            { Fast.Count: 0 } => "PLIM needs a fast variable, and every variable is slow.",
            { Slow.Count: > InvarianceProblem.MaxDimension } => $"PLIM takes at most {InvarianceProblem.MaxDimension} slow variables, not {problem.Slow.Count}. The methods dae and pta take any number.",
            { System.Dimension: > MostVariables } => $"PLIM takes at most {MostVariables} variables, since it works with their dense Jacobian, and there are {Wording.Count(problem.System.Dimension)}. Use pta.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    private static InvalidInputException NoBranch() =>
        new("Unpinned patches follow a state of rest of the fast variables, and none was found near this start that lasts for a window. Use the resolved regime, or pta.");

    private PlimStart Own(PlimStart? start, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        SlowFastProblem other = start?.Problem ?? Problem;
        bool sameSystem = other.System == Problem.System || (other.System.Equations is { } equations && equations.SequenceEqual(Problem.System.Equations ?? [])
            && other.System.Variables.SequenceEqual(Problem.System.Variables) && !other.System.Parameters.Except(Problem.System.Parameters).Any()
            && other.System.Definitions.ToHashSet().SetEquals(Problem.System.Definitions));
        return sameSystem && other.Window == Problem.Window && other.Slow.SequenceEqual(Problem.Slow) && other.Averages.Select(Key).SequenceEqual(Problem.Averages.Select(Key))
            ? start ?? new(Problem, progress, cancellation)
            : throw new InvalidInputException("The start has other equations, parameters, slow variables, averages or another window than the atlas.");

        static (string, string?, object?) Key(Average average) => (average.Name, average.Expression, average.Code);
    }
}
