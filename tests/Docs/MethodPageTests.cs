using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Plim;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Docs;

public sealed class MethodPageTests
{
    [Fact]
    public void TheDaeMeetsItsFoldOnTime()
    {
        var system = OdeSystem.Parse("x' = -y", "y' = 1e6*(x + y - y^3/3)");
        var problem = new SlowFastProblem(system, [0, 2], ["x"], new Schedule(End: 5, Step: 0.1));
        CoarseRun run = problem.SolveDae();
        double firstFold = run.Events.First(happened => happened.Kind == "fold").Time;
        CoarseRun oneBranch = problem.SolveDae(new DaeOptions { AtFold = AtFold.Stop });

        // On x = y³/3 - y, dt = (1/y - y) dy, from y = √3 to 1.
        Assert.Equal(1 - (Math.Log(3) / 2), firstFold, 1e-6);
        Assert.Equal(5, run.Times[^1]);
        Assert.InRange(oneBranch.Times[^1], 0.4, firstFold + 1e-6);
    }

    [Fact]
    public void TheIntegratorsFindASectionAndAgree()
    {
        var system = OdeSystem.Parse("x' = 10*(y - x)", "y' = 25*x - y - x*z", "z' = x*y - 8/3*z");
        var section = new OdeEvent(state => state[2] - 24, Crossing.Falling);
        Trajectory run = system.Integrate([1, 1, 20], duration: 50, new() { Events = [section] });
        foreach (EventOccurrence crossing in run.Events)
        {
            Console.WriteLine($"{crossing.Time} {run.StateAt(crossing.Time)[0]}");
        }

        double[] states = [1, 1, 20, -3, 2, 30];
        int blownUp = system.Advance(states, duration: 1, steps: 200);

        Assert.NotEmpty(run.Events);
        Assert.All(run.Events, crossing => Assert.Equal(24, run.StateAt(crossing.Time)[2], 1e-7));
        Assert.Equal(0, blownUp);
        Assert.All(run.StateAt(1), (value, i) => Assert.Equal(value, states[i], 1e-3));
    }

    [Fact]
    public void PlimFollowsTheFineRun()
    {
        using var folder = new ScratchFolder();
        var system = OdeSystem.Parse("x' = v", "v' = 4*(L - x) - 0.4*v", "L' = 0.05");
        var problem = new SlowFastProblem(system, [1, 0, 0], ["L"], new Schedule(End: 20, Step: 0.1, Window: 2), new Average("xbar", "x"));
        var atlas = new Atlas(problem);
        CoarseRun coarse = atlas.Evolve(), fine = problem.Simulate();
        double error = coarse["xbar"][^1] - fine["xbar"][^1];
        CoarseRun other = atlas.Evolve(new PlimStart(problem.With(initial: [0.5, 0, 0])));
        atlas.Save(folder["manifolds.h5"]);

        Assert.InRange(error, -1e-3, 1e-3);
        Assert.Equal(problem.With(initial: [0.5, 0, 0]).Simulate()["xbar"][^1], other["xbar"][^1], 1e-3);
        Assert.Equal(atlas.Patches.Count, AtlasFile.Load(folder["manifolds.h5"], problem).Patches.Count);
    }

    [Fact]
    public void AnEnergyIsTrusted()
    {
        using var folder = new ScratchFolder();
        PiSolution solution = Problems.OnCube(1, 4, 2, 0, 0, "x' = y", "y' = -x").Solve();
        PiSelection selection = solution.Select(new() { Horizon = 0.3 });
        Console.WriteLine($"{selection.Assessment.Verdict}: {selection.Assessment.Explanation}");
        selection.Save(folder["pi.h5"]);

        AutonomyTest test = selection.Test;
        double error = test.Assess(solution.Modes[1]).Closure.Error;
        double ratio = test.ComparePairs(selection.Pi, test.LongTime).ShiftFreeRatio.Median;
        double later = test.FitLaw(selection.Pi, selection.A).Forecast(c: 0.1, time: 2);

        Assert.InRange(error, 0, 1e-3);
        Assert.InRange(ratio, 0, 0.1);
        Assert.Equal(0.1, later, 1e-3);
        Assert.Contains("pi", ResultFile.Load(folder["pi.h5"]).Fields);
    }
}
