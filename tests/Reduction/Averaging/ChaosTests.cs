using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Averaging;

public sealed class ChaosTests
{
    private const string Lorenz = "x' = 10*(y - x); y' = 25*x - y - x*z; z' = x*y - 8/3*z";

    private static readonly PtaOptions Quick = new() { Tolerance = 0.1, Threads = 1 };

    [Fact]
    public void TheErrorBarsCoverLorenzsMeans()
    {
        List<double> ratios = [];
        for (int seed = 0; seed < 3; seed++)
        {
            CoarseRun run = Oscillating(1e-7).TimeAverage(Quick with { Seed = seed });
            Assert.Equal((true, 0), (run.Converged, run.Warnings.Count + run.Events.Count));
            Assert.InRange(run.Error("L", t => 10 * Math.Sin(1e-7 * t)), 0, 1e-8);
            (string, Func<double, double>)[] exact = [("xbar", load => load), ("ybar", _ => 0), ("zbar", _ => 20.58), ("x2bar", load => (load * load) + 54.88)];
            foreach ((string name, Func<double, double> mean) in exact)
            {
                ratios.AddRange(run["L"].Select((load, row) => Math.Abs(run[name][row] - mean(load)) / run[name + ".error"][row]));
            }
        }

        // The columns are correlated, which leaves some 250 independent trials. Bars that were too wide would fail the median.
        Assert.InRange(ratios.Count(ratio => ratio <= 1) / (double)ratios.Count, 0.9, 0.995);
        Assert.InRange(ratios.Order().ElementAt(ratios.Count / 2), 0.25, 0.42);
    }

    [Fact]
    public void TheErrorBarsHoldWhereChaosKeepsItsPhase()
    {
        // On Rössler's attractor y' has the mean 0, as the rate of any bounded variable has.
        SlowFastProblem problem = Problem("x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - c); c' = 1e-8", [1, 1, 0, 5.6], "c", new(1e7, 2e5, 100), "x + 0.2*y");
        double[] ratios = [.. Enumerable.Range(0, 2).Select(seed => problem.TimeAverage(new() { Seed = seed, Threads = 1 }))
            .SelectMany(run => run["c0"].Zip(run["c0.error"], (mean, bar) => Math.Abs(mean) / bar))];
        Assert.InRange(ratios.Count(ratio => ratio <= 1) / (double)ratios.Length, 0.9, 1);
    }

    [Fact]
    public void TheCostDoesNotGrowAsTheScalesPart()
    {
        double Steps(double omega) => Oscillating(omega, window: 0.05 / omega).TimeAverage(Quick).Figures["fine_steps"];
        Assert.InRange(Steps(1e-12) / Steps(1e-4), 0.7, 1.4);
    }

    [Fact]
    public void ASeedRepeatsOnAnyThreads()
    {
        SlowFastProblem problem = Problem(Lorenz + "; s' = 1e-7*(z - s)", [1, 1, 1, 0], "s", new(2e6, 1e6, 100), "z");
        CoarseRun run = problem.TimeAverage(new() { Threads = 1 });
        Assert.Equal(run["c0"], problem.TimeAverage(new() { Threads = 3 })["c0"]);
        Assert.NotEqual(run["c0"], problem.TimeAverage(new() { Seed = 1 })["c0"]);
        Assert.InRange(run.Error("s", t => 20.58 * (1 - Math.Exp(-1e-7 * t))), 0, 2 * run["s.error"][^1]);
    }

    [Fact]
    public void ABurstLeavesABarelyUnstableEquilibrium()
    {
        CoarseRun run = Problem(Lorenz, [8, 8, 24], "", new(1e7, 1e6, 100), "z").TimeAverage();
        Assert.Equal((true, 1), (run.Converged, run.Figures["bursts"]));
        Assert.InRange(run.Error("c0", _ => 20.58), 0, 0.2);
    }

    [Fact]
    public void HamiltonianChaosKeepsItsEnergy()
    {
        const string HenonHeiles = "x' = p; y' = q; p' = -x - 2*x*y; q' = -y - x^2 + y^2";
        CoarseRun run = Problem(HenonHeiles, [0, -0.1, 0.55, 0], "", new(1e7, 1e7, 100), "p^2 + q^2 + x^2 + y^2 + 2*x^2*y - 2/3*y^3; x^2").TimeAverage(Quick);
        Assert.Equal("conserved", run.Findings["start_dependence"]);
        Assert.InRange(run.Error("c0", _ => 0.3125 + (0.002 / 3)), 0, 1e-6);
    }

    private static SlowFastProblem Oscillating(double omega, double window = 50)
    {
        SlowFastProblem problem = ProblemFile.Load("oscillating-lorenz", new Dictionary<string, double> { ["omega"] = omega }).SlowFastProblem;
        return problem.With(schedule: problem.Schedule with { Window = window });
    }
}
