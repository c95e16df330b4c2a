using FemCoarse.Systems;

namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// Independent trajectories that stay in the domain up to the horizon: one half to choose a function on,
/// the other to score it.
/// </summary>
internal sealed class Ensemble
{
    /// <summary>Each half holds at least this many trajectories.</summary>
    public const int FewestSamples = 500;

    /// <summary>A trajectory may take this many times the steps that were enough for the pilot.</summary>
    public const int StepAllowance = 4;

    /// <summary>The golden section: no short period divides both the horizon and this part of it.</summary>
    private const double MidwayPart = 0.618034;

    /// <summary>The error of a step, as a part of what the starts span. It is far below any drift that matters.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>Steps are short enough anyway where data has kinks, and it is known less well than this.</summary>
    private const double ToleranceInData = 1e-6;

    private const int PilotSize = 256;
    private const int PilotSteps = 50_000;
    private const int MostStartsPerSample = 16;

    /// <summary>
    /// A further round draws this many times the starts that it expects to need, so that it is likely the last.
    /// </summary>
    private const double Surplus = 1.1;

    // Losing more than these parts of the trajectories earns a warning.
    private const double NotableLoss = 0.05;
    private const double NotableLingering = 0.25;

    private readonly EnsembleOptions _options;
    private readonly Attractor? _attractor;

    /// <exception cref="SamplingException">There are no such trajectories, or they say nothing.</exception>
    public Ensemble(OdeSystem system, StateDomain domain, EnsembleOptions options, ThreadTeam team)
    {
        _options = options;
        Cloud pilot = DrawPilot(system, domain);
        if (options.Attractor != AttractorUse.Never)
        {
            _attractor = UsableOrNull(new Attractor(system, domain, pilot, team));
            pilot = _attractor?.Pilot ?? pilot;
        }

        double tolerance = system.Rates.IsSampled ? ToleranceInData : Tolerance;
        Flow = new(system, domain, tolerance * new Metric(domain, pilot).Extent, StepAllowance * PilotSteps);
        Horizon = options.Horizon ?? Horizons.Default(Flow, pilot, team);
        RequireReachableHorizon(pilot, team);

        Snapshots all = Gather(team);
        int half = Math.Min(options.Samples, all.Count / 2);
        ReportLosses(half);
        Training = all.Slice(0, half);
        HeldOut = all.Slice(half, half);
        Metric = new(domain, HeldOut.Start);
    }

    public Flow Flow { get; }

    public double Horizon { get; }

    public bool OnAttractor => _attractor is not null;

    public Snapshots Training { get; }

    public Snapshots HeldOut { get; }

    /// <summary>In standard deviations of the starts.</summary>
    public Metric Metric { get; }

    public int Started { get; private set; }

    public int Left { get; private set; }

    public int BlewUp { get; private set; }

    public int Lingered { get; private set; }

    public List<string> Warnings { get; } = [];

    private Cloud DrawPilot(OdeSystem system, StateDomain domain)
    {
        Cloud pilot = domain.Draw(PilotSize, new(_options.Seed, RandomUse.Pilot), _options.Box);
        return new Metric(domain).Speed(system, pilot) > 0
            ? pilot
            : throw new SamplingException("No start moves, so every Π is trivially conserved.");
    }

    private Attractor? UsableOrNull(Attractor attractor)
    {
        if (attractor.Fault is null && attractor.Settled)
        {
            return attractor;
        }

        bool required = _options.Attractor == AttractorUse.Always;
        if (required && attractor.Fault is not null)
        {
            throw new SamplingException($"{attractor.Fault} Set starts to \"domain\", or to a box.");
        }

        string fault = attractor.Fault
            ?? $"The system moves too quickly to follow beyond the time {Wording.Number(attractor.Time, 2)}, "
            + "when it may not have reached its attractor.";
        string where = required ? "from there" : "throughout the domain instead";
        Warnings.Add($"{fault} The test trajectories start {where}.");
        return required ? attractor : null;
    }

    private void RequireReachableHorizon(Cloud pilot, ThreadTeam team)
    {
        Paths paths = (Flow with { MostSteps = PilotSteps }).Follow(pilot, [0, Horizon], team);
        if (paths.Count(PathOutcome.OutOfSteps) > 0)
        {
            throw new SamplingException(
                $"A trajectory needs more than {Wording.Count(PilotSteps)} steps to reach the horizon "
                + $"{Wording.Number(Horizon)}: the system moves too quickly for it. Shorten the horizon.");
        }
    }

    /// <summary>Draws further starts in place of those that are lost.</summary>
    private Snapshots Gather(ThreadTeam team)
    {
        var none = new Cloud(Flow.Domain.Dimension, 0);
        var all = new Snapshots(none, none, none);
        int wanted = 2 * _options.Samples;
        int most = MostStartsPerSample * wanted;
        int count = wanted;
        for (RandomUse round = RandomUse.Starts; all.Count < wanted && Started < most; round++)
        {
            Started += count;
            all = all.Concat(Follow(Flow.Domain.Draw(count, new(_options.Seed, round), _options.Box), team));

            double likelyNeeded = Surplus * (wanted - all.Count) * Started / Math.Max(1, all.Count);
            count = (int)Math.Min(most - Started, FlowBatch.Lanes + likelyNeeded);
        }

        return all;
    }

    private Snapshots Follow(Cloud starts, ThreadTeam team)
    {
        if (_attractor is not null)
        {
            Paths transients = _attractor.Approach(starts, team);
            CountLosses(transients);
            starts = transients.Lasting(^1, ^1);
        }

        Paths paths = Flow.Follow(starts, [0, MidwayPart * Horizon, Horizon], team);
        CountLosses(paths);
        return new(paths.Lasting(0, ^1), paths.Lasting(1, ^1), paths.Lasting(2, ^1));
    }

    private void CountLosses(Paths paths)
    {
        Left += paths.Count(PathOutcome.Left);
        Lingered += paths.Count(PathOutcome.Lingered);
        BlewUp += paths.Count(PathOutcome.BlewUp) + paths.Count(PathOutcome.OutOfSteps);
    }

    private void ReportLosses(int samples)
    {
        string lost = $"Of {Wording.Count(Started)} trajectories, {Wording.Count(Left)} left the domain "
            + $"and {Wording.Count(BlewUp)} blew up before the horizon {Wording.Number(Horizon)}.";
        if (samples < FewestSamples)
        {
            throw new SamplingException(
                $"{lost} Too few remain to test Π on. "
                + "Shorten the horizon, shrink the box of starts, or widen the domain.");
        }

        if (Left + BlewUp > NotableLoss * Started)
        {
            Warnings.Add($"{lost} The scores hold for the rest only.");
        }

        if (Lingered > NotableLingering * Started)
        {
            Warnings.Add(
                $"{Wording.Count(Lingered)} of {Wording.Count(Started)} trajectories roam much less than the rest, "
                + "and were set aside. There may be several attractors, or none.");
        }
    }
}
