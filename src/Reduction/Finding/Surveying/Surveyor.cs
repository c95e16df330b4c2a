using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>Follows trajectories from the start and from all over the box, to see where they end up.</summary>
internal sealed class Surveyor(FindProblem problem, OdeSystem system, Search search)
{
    private const int StartsInBox = 24;

    /// <summary>No further start is followed after so many steps in all.</summary>
    private const long MostSteps = 600_000;

    /// <summary>Sets that do not attract come in families, and every start finds a new one. So many show that.</summary>
    private const int MostNeutralSets = 3;

    /// <summary>The box that is chosen reaches this part of a set's width beyond it.</summary>
    private const double Margin = 0.25;

    private readonly List<Destination> _destinations = [];
    private int _starts;
    private int _escapes;
    private long _steps;
    private int? _drifting;

    public Portrait Draw()
    {
        LongRun? first = problem.Initial is { } start ? Follow([.. start], problem.Domain) : null;
        Destination? own = _destinations.FirstOrDefault();
        Grid box = problem.Domain ?? BoxAround(first!, own);

        // With a start alone, other attractors are not asked for. But a neutral cycle has a phase only if its neighbours keep step.
        bool surveysBox = problem.Domain is not null || own is Cycle { Attracts: false };
        Cloud starts = new StateDomain(box, problem.Measure).Draw(StartsInBox, search.Random(RandomUse.Survey));
        for (int next = 0; surveysBox && next < starts.Count && IsWorthGoingOn(); next++)
        {
            Follow(starts[next].ToArray(), box);
        }

        List<Equilibrium> others = OtherEquilibria(box, starts);
        _destinations.AddRange(problem.Domain is null ? [] : others.Where(root => root.Attracts));
        return new()
        {
            Box = box,
            Destinations = [.. _destinations.OrderBy(set => set != own).ThenByDescending(set => set.Arrivals)],
            OtherEquilibria = [.. others.Except(_destinations.OfType<Equilibrium>())],
            Starts = _starts,
            Escapes = _escapes,
            Drifting = _drifting,
        };
    }

    private bool IsWorthGoingOn() => _steps < MostSteps && _destinations.Count(set => !set.Attracts) < MostNeutralSets;

    private LongRun Follow(double[] start, Grid? box)
    {
        var run = new LongRun(system, start, box, search.Team.Cancellation);
        Destination? end = run.Follow(_destinations);
        _starts++;
        _steps += run.Steps;
        _escapes += run.Escaped ? 1 : 0;
        _drifting ??= end is null && !run.Escaped ? run.Drifting : null;
        if (end is not null)
        {
            end.Arrivals++;
            _destinations.AddRange(_destinations.Contains(end) ? [] : [end]);
        }

        return run;
    }

    /// <summary>Around a set that has a size of its own, or else around the way there.</summary>
    private Grid BoxAround(LongRun run, Destination? end)
    {
        double[] start = [.. problem.Initial!];
        StateScales scales = end?.Scales ?? new([.. start.Select(value => value == 0 ? 1 : Math.Abs(value))], new double[start.Length]);
        StateBounds seen = end is null ? new(start) : end is Equilibrium ? run.Bounds : end.Bounds;
        return new([.. scales.Angles(box: null).Select((angle, axis) => angle ?? Around(axis))]);

        Axis Around(int axis)
        {
            double low = seen.Low[axis];
            double high = seen.High[axis];
            if (end is Equilibrium { Attracts: true } root)
            {
                double reach = Math.Max(high - root.State[axis], root.State[axis] - low);
                (low, high) = (root.State[axis] - reach, root.State[axis] + reach);
            }

            double room = Margin * Math.Max(high - low, scales.Sizes[axis]);

            // A variable that stays well on one side of 0 may have to, as a concentration does.
            double least = Math.Min(seen.Low[axis], end?.Bounds.Low[axis] ?? start[axis]) / 2;
            return new(least > 0 ? Math.Max(least, low - room) : low - room, high + room, 1);
        }
    }

    private List<Equilibrium> OtherEquilibria(Grid box, Cloud starts)
    {
        const int MostListed = 8;
        var scales = new StateScales([.. box.Axes.Select(axis => axis.Length)], [.. box.Axes.Select(a => a.Periodic ? a.Length : 0)]);
        List<Equilibrium> roots = [];
        for (int start = 0; start < starts.Count && roots.Count < MostListed; start++)
        {
            if (Equilibrium.Near(system, starts[start].ToArray(), scales) is { IsIsolated: true } root
                && box.Contains(root.State)
                && !roots.Concat(_destinations.OfType<Equilibrium>()).Any(root.IsSameAs))
            {
                roots.Add(root);
            }
        }

        return roots;
    }
}
