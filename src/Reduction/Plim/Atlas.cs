using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Parameterized locally invariant manifolds (section 2 of the paper): the patches of one system, window and set of
/// averages, and the coarse runs on them. A run builds the patches that it lacks, and later runs reuse them. Calls
/// from several threads take turns.
/// </summary>
public sealed class Atlas
{
    private const string AskedFor = "it was asked for";

    private readonly Lock _turn = new();

    /// <summary>
    /// Only <see cref="Add"/> changes it. A run or a cover hands back what it built, and none is ever removed.
    /// </summary>
    private readonly List<ManifoldPatch> _patches = [];

    /// <summary>Creates an empty atlas.</summary>
    /// <exception cref="InvalidInputException">An option is out of range, or the problem does not suit PLIM.</exception>
    public Atlas(SlowFastProblem problem, PlimOptions? options = null)
    {
        Augmented = new(problem);
        Problem = problem;
        Options = options ?? new();
        Options.Validate();

        // A patch that cannot fit in memory is refused before any work is done.
        GraphEquation equation = Augmented.Equation(Augmented.PinnedAxes(withClock: false), Options.Regularisation);
        Bounds[] unitBox = new Bounds[equation.Coordinates.Length];
        Array.Fill(unitBox, new(0, 1));
        SplineSpace typical = PatchSolver.Space(Augmented, Options, equation.Coordinates, unitBox);
        ManifoldPatch.CheckSize(equation, typical, Options.ThreadCount);
    }

    /// <summary>The problem that it was made for. Runs may have another start, end and step.</summary>
    public SlowFastProblem Problem { get; }

    /// <summary>How patches are made and accepted.</summary>
    public PlimOptions Options { get; }

    /// <summary>The patches so far. Each has converged.</summary>
    public IReadOnlyList<ManifoldPatch> Patches => _patches;

    internal AugmentedSystem Augmented { get; }

    /// <summary>
    /// Runs the coarse model. The details of the result are the reconstructed fine variables, those a window ahead as
    /// <c>NAME.forward</c>, and <c>t.patch</c>, the index of the patch in use.
    /// </summary>
    /// <param name="start">The initial data. The default is the atlas's own problem's.</param>
    /// <param name="progress">Told how far the run is.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InvalidInputException">
    /// The start is of another system, or the regime asked for does not exist there.
    /// </exception>
    /// <exception cref="ArithmeticException">The fine run blows up within the first window.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public CoarseRun Evolve(
        PlimStart? start = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        start = CheckedStart(start, progress, cancellation);
        lock (_turn)
        {
            return Options.Regime switch
            {
                Regime.Resolved => RunAndKeep(start, branch: null, AskedFor, progress, cancellation),
                Regime.UnderResolved => RunAndKeep(start, RequireBranch(start), AskedFor, progress, cancellation),
                _ => RunInSuitableRegime(start, progress, cancellation),
            };
        }
    }

    /// <summary>Builds unpinned patches beforehand, on the branch of H = 0 that a start is near.</summary>
    /// <param name="region">
    /// An axis for each slow variable. Its cells are the first tiles, and a tile is halved until it meets the tolerance.
    /// </param>
    /// <param name="start">It picks the branch. The default is the atlas's own problem's.</param>
    /// <param name="progress">Told how much is done.</param>
    /// <param name="cancellation">Stops the work. The patches so far are kept.</param>
    /// <returns>
    /// The part of the region that is covered. It is below 1 where the branch ends, or no patch converges.
    /// </returns>
    /// <exception cref="InvalidInputException">
    /// The region does not match the slow variables, or the start is near no branch.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public double Cover(
        Grid region,
        PlimStart? start = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(region);
        double tiles = region.Axes.Aggregate(1.0, (product, axis) => product * axis.Cells);
        if (region.Dimension != Problem.Slow.Count || tiles > Options.MaxPatches)
        {
            throw new InvalidInputException(
                $"The region needs an axis for each of the {Problem.Slow.Count} slow variables, " +
                $"and at most {Wording.Count(Options.MaxPatches)} cells.");
        }

        start = CheckedStart(start, progress, cancellation);
        lock (_turn)
        {
            using var cover = new RegionCover(this, start, RequireBranch(start), cancellation);
            try
            {
                return cover.Run(region, progress);
            }
            finally
            {
                Add(cover.Built);
            }
        }
    }

    /// <summary>The number of patches, and the variables that they lie over.</summary>
    public override string ToString()
    {
        string coordinates = string.Join(", ", _patches.SelectMany(patch => patch.Coordinates).Distinct());
        return _patches.Count switch
        {
            0 => "An empty atlas",
            1 => $"An atlas of 1 patch over {coordinates}",
            _ => $"An atlas of {Wording.Count(_patches.Count)} patches over {coordinates}",
        };
    }

    internal void Add(params IEnumerable<ManifoldPatch> patches) => _patches.AddRange(patches);

    private static BranchStart RequireBranch(PlimStart start) => start.Branch ?? throw new InvalidInputException(
        "Unpinned patches follow a state of rest of the fast variables, and none was found near this start " +
        "that lasts for a window. Use the resolved regime, or pta.");

    private static bool AreSame(OdeSystem left, OdeSystem right)
    {
        if (left == right)
        {
            return true;
        }

        return left.Equations is not null
            && right.Equations is not null
            && left.Equations.SequenceEqual(right.Equations)
            && left.Variables.SequenceEqual(right.Variables)
            && !left.Parameters.Except(right.Parameters).Any()
            && left.Definitions.ToHashSet().SetEquals(right.Definitions);
    }

    private static bool AreSame(Average left, Average right) =>
        left.Name == right.Name && left.Expression == right.Expression && left.Code == right.Code;

    /// <summary>Resolved if that looks feasible and proves so. Otherwise under-resolved, if there is a branch.</summary>
    private CoarseRun RunInSuitableRegime(
        PlimStart start, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        if (RegimeChoice.ObstacleToResolving(start, Options, _patches.Count) is { } obstacle)
        {
            string reason = start.Branch is null ? "the fast variables have no state of rest" : obstacle;
            return RunAndKeep(start, start.Branch, reason, progress, cancellation);
        }

        using (var attempt = new Evolution(this, start, branch: null, progress, cancellation))
        {
            bool isAbandoned = false;
            try
            {
                CoarseRun run = attempt.Run("patches can follow the fine flow");
                isAbandoned = attempt.RanOutOfPatches && Options.MaxPatches > 0 && start.Branch is not null;
                if (!isAbandoned)
                {
                    return run;
                }
            }
            finally
            {
                Add(isAbandoned ? [] : attempt.Built);
            }
        }

        string tooMany = $"following the fine flow took over {Wording.Count(Options.MaxPatches)} patches";
        return RunAndKeep(start, start.Branch, tooMany, progress, cancellation);
    }

    /// <summary>The patches that a run has built are kept even if it is cancelled.</summary>
    private CoarseRun RunAndKeep(
        PlimStart start,
        BranchStart? branch,
        string reason,
        IProgress<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        using var evolution = new Evolution(this, start, branch, progress, cancellation);
        try
        {
            return evolution.Run(reason);
        }
        finally
        {
            Add(evolution.Built);
        }
    }

    private PlimStart CheckedStart(PlimStart? start, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        if (start is null)
        {
            return new(Problem, progress, cancellation);
        }

        if (start.Problem != Problem && !SharesManifoldsWith(start.Problem))
        {
            throw new InvalidInputException(
                "The start has other equations, parameters, slow variables, averages or another window than the atlas.");
        }

        return start;
    }

    private bool SharesManifoldsWith(SlowFastProblem other) =>
        AreSame(other.System, Problem.System)
        && other.Window == Problem.Window
        && other.Slow.SequenceEqual(Problem.Slow)
        && other.Averages.Count == Problem.Averages.Count
        && other.Averages.Zip(Problem.Averages).All(pair => AreSame(pair.First, pair.Second));
}
