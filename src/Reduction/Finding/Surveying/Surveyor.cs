using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>Follows trajectories from the start and from all over the box, to see where they end up.</summary>
internal sealed class Surveyor(FindProblem problem, OdeSystem system, CancellationToken cancellation)
{
    public Portrait Draw()
    {
        double[] start = problem.Initial?.ToArray() ?? problem.Domain!.RandomPoints(1);
        var run = new LongRun(system, start, problem.Domain, cancellation);
        Destination? end = run.Follow([]);
        end?.Arrivals += 1;
        return new()
        {
            Box = problem.Domain,
            Destinations = end is null ? [] : [end],
            Starts = 1,
            Escapes = run.Escaped ? 1 : 0,
            Drifting = end is null ? run.Drifting : null,
        };
    }
}
