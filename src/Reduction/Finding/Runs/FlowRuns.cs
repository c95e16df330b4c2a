using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Runs;

/// <summary>
/// Runs of a system that never settles: from beside a set that one trajectory has shown, or from all over a domain.
/// </summary>
internal sealed class FlowRuns : RunSource
{
    /// <summary>The error of a step, in widths of the set. Chaos makes more accuracy idle.</summary>
    private const double Tolerance = 1e-7;

    /// <summary>Starts are moved by this part of the scales, so that their runs differ. An attractor draws them back.</summary>
    private const double Scatter = 1e-3;

    /// <summary>Beside a set that does not attract lie other sets.</summary>
    private const double ScatterIfNeutral = 1e-7;

    /// <summary>Starts are followed for as long as the known trajectory took for so many steps, before they count.</summary>
    private const double TransientSteps = 2000;

    /// <summary>The steps of all trajectories of one draw, which take about a second.</summary>
    private const double MostSteps = 6e7;

    /// <summary>A run that moves by less than this, in the scales, has come to rest.</summary>
    private const double LeastMove = 1e-6;

    /// <summary>A start that covers less than this part of what others do is not on the set yet.</summary>
    private const double LeastRange = 0.55;

    /// <summary>Rows that are closer cost as much, and add little.</summary>
    private const int RowsPerTurn = 3;

    private const int PilotRows = 8192;
    private const int RowsPerRun = 2048;

    private readonly OdeSystem _system;
    private readonly Destination _set;
    private readonly HermiteCurve _known;
    private readonly StateDomain? _starts;
    private readonly Search _search;
    private readonly Flow _flow;

    /// <param name="system">The system.</param>
    /// <param name="set">The set.</param>
    /// <param name="known">A stretch of a trajectory on it.</param>
    /// <param name="angles">For each variable, its axis if it is an angle.</param>
    /// <param name="starts">Where runs start. Null means on the set.</param>
    /// <param name="search">The run of find.</param>
    public FlowRuns(OdeSystem system, Destination set, HermiteCurve known, Axis?[] angles, StateDomain? starts, Search search)
    {
        _system = system;
        _set = set;
        _known = known;
        _starts = starts;
        _search = search;
        Angles = angles;
        _flow = new(system, new(Box ?? set.Surroundings(angles, margin: 0.5)), Tolerance, MostSteps: 1 << 20, Margin: 1);
        ScatteredPoints points = ScatteredPoints.Of(system, known.Evenly(PilotRows), search.Team);
        Pilot = new(known.Duration / PilotRows, points, [0, PilotRows]);
    }

    public override IReadOnlyList<Axis?> Angles { get; }

    public override EvenRuns Pilot { get; }

    public override Grid? Box => _starts?.Grid;

    public override string Place => _starts is not null ? "in the box" : _set.Attracts ? "on the attractor" : "on the start's own orbit";

    private double StepTime => _known.Duration / _known.Count;

    public override double SpacingFor(double period) => period / RowsPerTurn;

    public override EvenRuns Draw(RandomUse use, double spacing, int runLength, int rows)
    {
        rows = (int)Math.Min(rows, MostSteps / (1 + (spacing / StepTime)));
        int wantedLength = _starts is null ? Math.Max(runLength, RowsPerRun) : runLength;
        int runs = 2 * FlowBatch.Lanes * Math.Max(1, rows / wantedLength / FlowBatch.Lanes / 2);
        int length = Math.Max(runLength, rows / runs);
        Cloud starts = _starts?.Draw(runs, _search.Random(use)) ?? AfterTransient(StartsOnSet(use, runs));
        Paths paths = _flow.Follow(starts, Statistics.Table(length, row => row * spacing), _search.Team);
        DropRunsThatDoNotLast(paths);
        return EvenRuns.Of(_system, paths, spacing, _search.Team);
    }

    /// <summary>
    /// Follows starts until they have parted, and sets aside those that roam much less than others. The known trajectory may
    /// have lingered beside a barely unstable equilibrium or cycle, where a phase is easy and of no interest.
    /// </summary>
    private Cloud AfterTransient(Cloud starts)
    {
        const int Looks = 24;
        const double RoamingQuantile = 0.8;

        // The times are uneven, so that no period fits them all.
        double[] times = Statistics.Table(Looks + 1, look => TransientSteps * StepTime * Math.Sqrt((double)look / Looks));
        Paths paths = _flow.Follow(starts, times, _search.Team);
        double Range(int path) => paths.Outcomes[path] != PathOutcome.Stayed
            ? 0
            : Enumerable.Range(0, _system.Dimension).Sum(axis =>
            {
                double[] offsets = Array.ConvertAll(
                    paths.States, states => _set.Scales.Difference(axis, states[path][axis], starts[path][axis]));
                return offsets.Max() - offsets.Min();
            });
        double[] ranges = Statistics.Table(starts.Count, Range);
        double least = LeastRange * Statistics.Quantile(Statistics.Sorted(ranges), RoamingQuantile);
        return paths.States[^1].Where(path => ranges[path] > least);
    }

    private Cloud StartsOnSet(RandomUse use, int count)
    {
        int dimension = _system.Dimension;
        double[] times = _search.Random(use).Numbers(count);
        double[] offsets = _search.Random(use).Numbers(count * dimension, block: 1);
        double scatter = _set.Attracts ? Scatter : ScatterIfNeutral;
        var starts = new Cloud(dimension, count);
        for (int start = 0; start < count; start++)
        {
            double[] state = _known.At(_known.Time(0) + (_known.Duration * (1 + times[start]) / 2));
            for (int axis = 0; axis < dimension; axis++)
            {
                // A variable that does not move may be a parameter, and one that keeps its sign may have to.
                double room = Math.Min(_set.Bounds.Width(axis), _set.Scales.Sizes[axis]);
                bool keepsSign = _set.Bounds.Low[axis] * _set.Bounds.High[axis] > 0;
                room = keepsSign ? Math.Min(room, Math.Abs(state[axis])) : room;
                starts[start][axis] = state[axis] + (scatter * room * offsets[(start * dimension) + axis]);
            }
        }

        return starts;
    }

    /// <summary>A run that escapes, or comes to rest, belongs to another set.</summary>
    private void DropRunsThatDoNotLast(Paths paths)
    {
        for (int path = 0; path < paths.Recorded.Length; path++)
        {
            bool rests = _set.Scales.Distance(paths.States[^2][path], paths.States[^1][path]) < LeastMove;
            if (paths.Outcomes[path] != PathOutcome.Stayed || rests)
            {
                paths.Recorded[path] = 0;
            }
        }
    }
}
