using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Brings states onto the attractor. A few pilot trajectories find how long that takes, and whether there is one to speak of.</summary>
internal sealed class Attractor
{
    /// <summary>A transient is taken to be over when a typical state has travelled this many widths of the domain.</summary>
    private const double Journey = 32;

    private const int PilotSteps = 4000;

    /// <summary>A state that moves by less than this part of the domain in most of the time so far is at rest.</summary>
    private const double Rest = 1e-3;

    /// <summary>A trajectory that covers less than this part of the typical range, at these many looks, is not on the attractor.</summary>
    private const double LeastRange = 0.35;
    private const int Looks = 16;

    private readonly Flow _flow;
    private readonly Metric _metric;

    public Attractor(PiProblem problem, Cloud pilot, ThreadTeam team)
    {
        Grid grid = problem.Space.Grid;

        // A transient may swing out of the domain and come back, and need not be followed closely.
        (_flow, _metric) = (new(problem.System, grid, Tolerance: 1e-5, 4 * PilotSteps, Margin: 2), new(grid));
        double travelled = 0, moved = 0, leg = 4 / _metric.Speed(problem.System, pilot);
        for (int steps = 0; travelled < Journey && double.IsFinite(Time + leg) && steps < PilotSteps;)
        {
            Paths paths = (_flow with { MostSteps = PilotSteps }).Follow(pilot, [0, leg], team);
            if (paths.Count(Fate.OutOfSteps) > 0)
            {
                break;
            }

            (pilot, steps, Time) = (paths.Lasting(1, ^1), steps + paths.Steps + 10, Time + leg);
            if (pilot.Count == 0)
            {
                break;
            }

            // The speed is taken anew, since on a slow manifold it is far below that of the first transient.
            double speed = _metric.Speed(problem.System, pilot);
            (moved, travelled) = (_metric.MedianDistance(paths.Lasting(0, ^1), pilot), travelled + (speed * leg));
            leg = Math.Min(2 * Time, ((1.05 * Journey) - travelled) / speed);
        }

        Settled = travelled >= Journey;
        Pilot = Wrapped(pilot.Where(i => grid.Contains(pilot[i])));
        Fault = Pilot.Count < 4 ? "Nearly every trajectory leaves the domain for good or blows up, so it holds no attractor."
            : (!Settled && moved < Rest) || new Metric(grid, Pilot).Extent < Rest ? "The attractor is a fixed point: the trajectories come to rest, and there every Π is trivially constant."
            : null;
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
        // The looks are uneven, so that no period fits them all. They end half-way, so that the rest of the time undoes the bias of the choice.
        double[] looks = Statistics.Table(Looks, look => Time / 2 * Math.Pow(0.25, 1 - (look / (Looks - 1.0))));
        Paths paths = _flow.Follow(starts, [0, .. looks, Time], team);
        double[] ranges = Statistics.Table(starts.Count, path => paths.Fates[path] == Fate.Stayed ? Range(paths, path) : double.NaN);
        double least = LeastRange * Statistics.Median(Array.FindAll(ranges, double.IsFinite));
        for (int path = 0; path < ranges.Length; path++)
        {
            if (ranges[path] < least)
            {
                (paths.Fates[path], paths.Recorded[path]) = (Fate.Lingered, 0);
            }
        }

        Wrapped(paths.States[^1]);
        return paths;
    }

    /// <summary>The sum of the sides of the box that a trajectory was seen in, in widths of the domain.</summary>
    private double Range(Paths paths, int path)
    {
        double sum = 0;
        for (int axis = 0; axis < _metric.Units.Length; axis++)
        {
            double last = paths.States[Looks][path][axis], low = 0, high = 0;
            for (int look = 1; look < Looks; look++)
            {
                double offset = _metric.Difference(axis, paths.States[look][path][axis], last);
                (low, high) = (offset < low ? offset : low, offset > high ? offset : high);
            }

            sum += (high - low) / _metric.Units[axis];
        }

        return sum;
    }

    private Cloud Wrapped(Cloud states)
    {
        for (int i = 0; i < states.Count; i++)
        {
            for (int axis = 0; axis < states.Dimension; axis++)
            {
                states[i][axis] = _metric.Wrap(axis, states[i][axis]);
            }
        }

        return states;
    }
}
