using FemCoarse.Systems;

namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// Brings states onto the attractor. A few pilot trajectories find how long that takes, and whether there
/// is one to speak of.
/// </summary>
internal sealed class Attractor
{
    /// <summary>
    /// A transient is taken to be over when a typical state has travelled this many widths of the domain.
    /// </summary>
    private const double TransientLength = 32;

    /// <summary>The pilot is followed in intervals, of which the first is this many widths long.</summary>
    private const double FirstIntervalLength = 4;

    /// <summary>
    /// The last interval aims this much beyond the transient, so that a slight slowing needs no further one.
    /// </summary>
    private const double Overshoot = 1.05;

    private const int PilotSteps = 4000;

    /// <summary>An interval counts as this many steps more, so that a pilot at rest runs out of them too.</summary>
    private const int StepsPerInterval = 10;

    /// <summary>A transient need not be followed closely.</summary>
    private const double TransientTolerance = 1e-5;

    /// <summary>
    /// Interpolated data has a kink at every cell, which makes accuracy dear, and an error that makes it idle.
    /// </summary>
    private const double TransientToleranceInData = 1e-3;

    /// <summary>A transient may swing this many widths out of the domain and come back.</summary>
    private const double TransientMargin = 2;

    /// <summary>Fewer states than this have no spread to speak of.</summary>
    private const int FewestPilots = 4;

    /// <summary>A state that moves by less than this part of the domain in most of the time so far is at rest.</summary>
    private const double RestingMove = 1e-3;

    /// <summary>A trajectory that covers less than this part of the typical range is not on the attractor.</summary>
    private const double LeastRange = 0.35;

    /// <summary>The number of times at which a trajectory's range is measured.</summary>
    private const int RangeTimes = 16;

    private readonly Flow _flow;
    private readonly StateDomain _domain;

    public Attractor(OdeSystem system, StateDomain domain, Cloud pilot, ThreadTeam team)
    {
        _domain = domain;
        double tolerance = system.Rates.IsSampled ? TransientToleranceInData : TransientTolerance;
        _flow = new(system, domain, tolerance, Ensemble.StepAllowance * PilotSteps, TransientMargin);
        Transient transient = FollowTransient(pilot, team);
        Time = transient.Time;
        Settled = transient.Travelled >= TransientLength;
        Pilot = domain.Inside(transient.States);
        domain.Wrap(Pilot);
        if (Pilot.Count < FewestPilots)
        {
            Fault = "Nearly every trajectory leaves the domain for good or blows up, so it holds no attractor.";
        }
        else if ((!Settled && transient.LastMove < RestingMove) || new Metric(domain, Pilot).Extent < RestingMove)
        {
            Fault = "The attractor is a fixed point: the trajectories come to rest, "
                + "and there every Π is trivially constant.";
        }
    }

    /// <summary>The time for which each start is followed.</summary>
    public double Time { get; }

    /// <summary>False if stiffness cut that time short.</summary>
    public bool Settled { get; }

    /// <summary>The pilot's states in the domain at that time.</summary>
    public Cloud Pilot { get; }

    /// <summary>Why nothing can be learnt on the attractor, if so.</summary>
    public string? Fault { get; }

    /// <summary>
    /// Follows starts onto the attractor, and sets aside those that roam much less than most. Beside a barely unstable
    /// equilibrium a tenth of them may linger for ages, and a Π that merely marks those would seem to close well.
    /// </summary>
    public Paths Approach(Cloud starts, ThreadTeam team)
    {
        Paths paths = _flow.Follow(starts, [0, .. Statistics.Table(RangeTimes, RangeTime), Time], team);
        double[] ranges = Statistics.Table(starts.Count, path => Range(paths, path));
        double least = LeastRange * Statistics.Median(Array.FindAll(ranges, double.IsFinite));
        for (int path = 0; path < ranges.Length; path++)
        {
            if (ranges[path] < least)
            {
                paths.Outcomes[path] = PathOutcome.Lingered;
                paths.Recorded[path] = 0;
            }
        }

        _domain.Wrap(paths.States[^1]);
        return paths;
    }

    /// <summary>
    /// From an eighth of the time to half of it, so that the rest undoes the bias of setting some trajectories aside.
    /// They are uneven, so that no period fits them all.
    /// </summary>
    private double RangeTime(int index) => Time / 2 * Math.Pow(0.25, 1 - (index / (RangeTimes - 1.0)));

    private Transient FollowTransient(Cloud pilot, ThreadTeam team)
    {
        Flow flow = _flow with { MostSteps = PilotSteps };
        var metric = new Metric(_domain);
        var reached = new Transient(pilot, Time: 0, Travelled: 0, LastMove: 0);
        double interval = FirstIntervalLength / metric.Speed(flow.System, pilot);
        int steps = 0;
        while (reached.Travelled < TransientLength && double.IsFinite(reached.Time + interval) && steps < PilotSteps)
        {
            // Unrounded, the time would carry the pilot's round-off, which chaos has magnified, to every other start.
            interval = Horizons.Rounded(interval);
            Paths paths = flow.Follow(reached.States, [0, interval], team);
            if (paths.Count(PathOutcome.OutOfSteps) > 0)
            {
                break;
            }

            steps += paths.Steps + StepsPerInterval;
            reached = reached with { States = paths.Lasting(1, ^1), Time = reached.Time + interval };
            if (reached.States.Count == 0)
            {
                break;
            }

            // The speed is taken anew, since on a slow manifold it is far below that of the first transient.
            double speed = metric.Speed(flow.System, reached.States);
            reached = reached with
            {
                Travelled = reached.Travelled + (speed * interval),
                LastMove = metric.MedianDistance(paths.Lasting(0, ^1), reached.States),
            };
            interval = Math.Min(2 * reached.Time, ((Overshoot * TransientLength) - reached.Travelled) / speed);
        }

        return reached;
    }

    /// <summary>
    /// The sum of the sides of the box that a trajectory was seen in, in widths. It is NaN for one that ended.
    /// </summary>
    private double Range(Paths paths, int path)
    {
        if (paths.Outcomes[path] != PathOutcome.Stayed)
        {
            return double.NaN;
        }

        double sum = 0;
        for (int axis = 0; axis < _domain.Dimension; axis++)
        {
            double last = paths.States[RangeTimes][path][axis];
            double low = 0;
            double high = 0;
            for (int time = 1; time < RangeTimes; time++)
            {
                double offset = _domain.Difference(axis, paths.States[time][path][axis], last);
                low = Math.Min(low, offset);
                high = Math.Max(high, offset);
            }

            sum += (high - low) / _domain.Width(axis);
        }

        return sum;
    }

    /// <summary>How far the pilot has come. Distances are those of a typical state, in widths of the domain.</summary>
    /// <param name="States">The trajectories that lasted.</param>
    /// <param name="Time">The time of those states.</param>
    /// <param name="Travelled">The length of the path so far.</param>
    /// <param name="LastMove">The distance between the ends of the last interval.</param>
    private sealed record Transient(Cloud States, double Time, double Travelled, double LastMove);
}
