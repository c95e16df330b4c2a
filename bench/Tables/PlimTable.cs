using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;

namespace FemCoarse.Bench.Tables;

/// <summary>What an atlas costs to build, and what a run on it saves.</summary>
internal static class PlimTable
{
    /// <summary>Three standard deviations of a 50-unit average of x on the Lorenz attractor.</summary>
    private const double Scatter = 3;

    public static void Print(Checks checks)
    {
        SlowFastProblem lorenz = ProblemFile.Load("forced-lorenz").SlowFastProblem;
        (string Name, SlowFastProblem Problem, double Allowed)[] cases =
        [
            ("Forced Lorenz, step 1", lorenz, Scatter),
            ("Forced Lorenz, step 10", lorenz.With(schedule: lorenz.Schedule with { Step = 10 }), Scatter),
            ("Forced Lorenz to t = 10⁴, step 100", lorenz.With(schedule: new(1e4, 100, 50)), Scatter),
            ("Stiff manifold, rates 1 and 10⁵", new(OdeSystem.Parse("x' = 1", "y' = cos(x) - 1e5*(y - sin(x))"), [0, 0], ["x"], new(10, 0.1)), 1e-4),
            ("Forced oscillator, resolved", ProblemFile.Load("examples/forced-oscillator.toml").SlowFastProblem, 1e-4),
        ];
        Markdown.Head("PLIM", "Problem", "First window", "Building", "Patches", "On the stored atlas", "`simulate`");
        foreach ((string name, SlowFastProblem problem, double allowed) in cases)
        {
            var start = new PlimStart(problem);
            var atlas = new Atlas(problem);
            (CoarseRun run, CoarseRun fine) = (atlas.Evolve(start), problem.Simulate());
            double error = Math.Sqrt(run[run.Columns[^1]].Zip(fine[run.Columns[^1]], (ours, theirs) => (ours - theirs) * (ours - theirs)).Average());
            checks.Require(run.Converged && error <= allowed, $"{name}: the RMS error is {error}");
            double stored = Warm(() => atlas.Evolve(start));
            Markdown.Row(
                name, Markdown.Time(Warm(() => _ = new PlimStart(problem))), Markdown.Time(Warm(() => new Atlas(problem).Evolve(start))), $"{atlas.Patches.Count}",
                Markdown.Time(stored), Markdown.Against(Warm(() => problem.Simulate()), stored));
        }
    }

    /// <summary>The least time in a second and a half, by when the compiler has done its best.</summary>
    private static double Warm(Action action)
    {
        double least = double.PositiveInfinity;
        for (long end = Environment.TickCount64 + 1500; Environment.TickCount64 < end;)
        {
            least = Math.Min(least, Workload.Seconds(action, 1));
        }

        return least;
    }
}
