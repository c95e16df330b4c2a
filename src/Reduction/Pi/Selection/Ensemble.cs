using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>The states of some trajectories at the time 0, part of the way, and at the horizon.</summary>
internal sealed record Snapshots(Cloud Start, Cloud Midway, Cloud End)
{
    public int Count => Start.Count;

    public Snapshots Concat(Snapshots other) => new(Start.Concat(other.Start), Midway.Concat(other.Midway), End.Concat(other.End));

    public Snapshots Slice(int first, int count) => new(Start.Slice(first, count), Midway.Slice(first, count), End.Slice(first, count));
}

/// <summary>Independent trajectories that stay in the domain up to the horizon: one half to choose Π on, the other to score it.</summary>
internal sealed class Ensemble
{
    /// <summary>The golden section: no short period divides both the horizon and this part of it.</summary>
    private const double MidwayPart = 0.618034;

    private const int PilotSize = 256;
    private const int PilotSteps = 50_000;
    private const int MostStartsPerSample = 16;

    private readonly Attractor? _attractor;

    /// <exception cref="SelectionException">There are no such trajectories, or they say nothing.</exception>
    public Ensemble(PiProblem problem, SelectionOptions options, ThreadTeam team)
    {
        Grid grid = problem.Space.Grid, box = options.Box ?? grid;
        var drawn = Cloud.Uniform(box, PilotSize, options.Seed, Draw.Pilot);
        Cloud pilot = drawn.Where(i => grid.Contains(drawn[i]));
        Require(pilot.Count > 0, "The box of starts lies outside the domain. Move it, or widen the domain.");
        Require(new Metric(grid).Speed(problem.System, pilot) > 0, "No start moves, so every Π is trivially conserved.");
        if (options.Starts == Starts.Attractor || (options is { Starts: Starts.Auto, Box: null } && problem.B == 0))
        {
            _attractor = Choose(new Attractor(problem, pilot, team), insist: options.Starts == Starts.Attractor);
            pilot = _attractor?.Pilot ?? pilot;
        }

        Flow = new(problem.System, grid, 1e-9 * new Metric(grid, pilot).Extent, 4 * PilotSteps);
        Horizon = options.Horizon ?? Horizons.Default(Flow, pilot, team);
        Require(
            (Flow with { MostSteps = PilotSteps }).Follow(pilot, [0, Horizon], team).Count(Fate.OutOfSteps) == 0,
            $"A trajectory needs more than {Wording.Count(PilotSteps)} steps to reach the horizon {Wording.Number(Horizon)}: the system is too stiff for it. Shorten the horizon.");

        Snapshots all = Gather(box, options, team);
        int half = Math.Min(options.Samples, all.Count / 2);
        string lost = $"Of {Wording.Count(Started)} trajectories, {Wording.Count(Left)} left the domain and {Wording.Count(BlewUp)} blew up before the horizon {Wording.Number(Horizon)}.";
        Require(half >= SelectionOptions.FewestSamples, lost + " Too few remain to test Π on. Shorten the horizon, shrink the box of starts, or widen the domain.");
        if (Left + BlewUp > Started / 20)
        {
            Warnings.Add(lost + " The scores hold for the rest only.");
        }

        if (Lingered > Started / 4)
        {
            Warnings.Add($"{Wording.Count(Lingered)} of {Wording.Count(Started)} trajectories roam much less than the rest, and were set aside. There may be several attractors, or none.");
        }

        (Training, HeldOut) = (all.Slice(0, half), all.Slice(half, half));
        Metric = new(grid, HeldOut.Start);
    }

    public Flow Flow { get; }

    public double Horizon { get; }

    public bool OnAttractor => _attractor is not null;

    public Snapshots Training { get; }

    public Snapshots HeldOut { get; }

    /// <summary>In standard deviations of the starts.</summary>
    public Metric Metric { get; }

    /// <summary>A Π that varies on the trajectories by less than this part of what it does in the domain is as good as constant.</summary>
    public double LeastVariation => 1e-2 * Metric.Extent * Metric.Extent;

    /// <summary>The same for an exact solution, whose small variation cannot be the ripple of the grid.</summary>
    public double LeastExactVariation => LeastVariation / 10;

    public int Started { get; private set; }

    public int Left { get; private set; }

    public int BlewUp { get; private set; }

    public int Lingered { get; private set; }

    public List<string> Warnings { get; } = [];

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new SelectionException(otherwise);
        }
    }

    private Attractor? Choose(Attractor attractor, bool insist)
    {
        string? fault = attractor.Fault ?? (attractor.Settled ? null : $"The system is too stiff to follow beyond the time {Wording.Number(attractor.Time, 2)}, when it may not have reached its attractor.");
        Require(!insist || attractor.Fault is null, fault + " Set starts to \"domain\", or to a box.");
        if (fault is not null)
        {
            Warnings.Add($"{fault} The test trajectories start {(insist ? "from there" : "throughout the domain instead")}.");
        }

        return insist || fault is null ? attractor : null;
    }

    /// <summary>Draws further starts in place of those that are lost.</summary>
    private Snapshots Gather(Grid box, SelectionOptions options, ThreadTeam team)
    {
        var none = new Cloud(box.Dimension, 0);
        var all = new Snapshots(none, none, none);
        int wanted = 2 * options.Samples, most = MostStartsPerSample * wanted;
        for (Draw round = Draw.Starts; all.Count < wanted && Started < most; round++)
        {
            int count = Started == 0 ? wanted : (int)Math.Min(most - Started, FlowBatch.Lanes + (1.1 * (wanted - all.Count) * Started / Math.Max(1, all.Count)));
            var starts = Cloud.Uniform(box, count, options.Seed, round);
            Started += count;
            starts = _attractor is null ? starts : Tally(_attractor.Approach(starts, team)).Lasting(^1, ^1);
            Paths paths = Tally(Flow.Follow(starts, [0, MidwayPart * Horizon, Horizon], team));
            all = all.Concat(new(paths.Lasting(0, ^1), paths.Lasting(1, ^1), paths.Lasting(2, ^1)));
        }

        return all;
    }

    private Paths Tally(Paths paths)
    {
        Left += paths.Count(Fate.Left);
        Lingered += paths.Count(Fate.Lingered);
        BlewUp += paths.Count(Fate.BlewUp) + paths.Count(Fate.OutOfSteps);
        return paths;
    }
}
