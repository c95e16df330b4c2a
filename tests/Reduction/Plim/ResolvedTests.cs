using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction.Plim;

public sealed class ResolvedTests
{
    private static readonly SlowFastProblem Oscillator = SlowFast.Problem("x' = v; v' = -4*x - 0.4*v + L; L' = 0.1", [1, 0, 0], "L", new(10, 0.25, 2), "x; x^2");

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void WithNoAveragesTheRunFollowsTheManifoldThroughItsStart(double offset)
    {
        var atlas = new Atlas(SlowFast.Problem("x' = -0.05*x; y' = -(y - x^2)", [1, (1 / 0.9) + offset], "x", new(40, 1)));
        CoarseRun run = atlas.Evolve();
        Assert.Equal(["x", "y"], run.Columns);
        Assert.Equal((true, "resolved", 0), (run.Converged, run.Findings["regime"], run.Warnings.Count));
        Assert.InRange(run.Error("y", t => (Math.Exp(-0.1 * t) / 0.9) + (offset * Math.Exp(-t))), 0, 1e-6);
        Assert.Equal(offset == 0, atlas.Patches.Count == 1);
    }

    [Theory]
    [InlineData("x' = 0.1*x; y' = x^2 - y", 0.01, 1e-4 / 1.2, 100, 1 / 1.2)]
    [InlineData("x' = -0.1*x; y' = -x^2 - y", 0, 0, 10, 1)]
    public void GrowthAndRestAreNoCauseForAlarm(string equations, double x, double y, double end, double factor)
    {
        CoarseRun run = new Atlas(SlowFast.Problem(equations, [x, y], "x", new(end, 1))).Evolve();
        Assert.Equal(("resolved", 0), (run.Findings["regime"], run.Warnings.Count));
        Problems.AssertClose(factor * run["x"][^1] * run["x"][^1], run["y"][^1], 1e-6);
    }

    [Fact]
    public void ATransientIsResolvedAtTheStartOfALongRun()
    {
        // The average lags the load by half the window, less the oscillator's own lag of 0.1.
        CoarseRun run = new Atlas(SlowFast.Problem("x' = v; v' = -4*x - 0.4*v + 4*sin(L); L' = 1e-5", [1, 0, 0], "L", new(1e6, 1e4, 10), "x")).Evolve();
        Assert.Equal("resolved", run.Findings["regime"]);
        Assert.Equal(Math.Sin(1e-5 * (1e6 + 4.9)), run["c0"][^1], 1e-4);
    }

    [Fact]
    public void AStiffManifoldTakesFewPatchesAndFewSteps()
    {
        CoarseRun run = new Atlas(SlowFast.Problem("x' = 1; y' = cos(x) - 1e8*(y - sin(x))", [0, 1], "x", new(10, 0.1))).Evolve();
        Assert.InRange(run.Error("y", t => Math.Sin(t) + Math.Exp(-1e8 * t)), 0, 1e-4);
        Assert.InRange(run.Figures["patches"], 2, 100);
        Assert.InRange(run.Figures["coarse_steps"], 100, 500);
    }

    [Theory]
    [InlineData(1, 1e-1, 1e-4)]
    [InlineData(2, 1e-2, 1e-6)]
    [InlineData(3, 1e-2, 1e-8)]
    public void TheAverageConvergesToTheFineRuns(int degree, double loose, double tight)
    {
        CoarseRun fine = Oscillator.Simulate(new() { Tolerance = 1e-12 });
        double[] tolerances = [loose, Math.Sqrt(loose * tight), tight];
        double[] errors = Array.ConvertAll(tolerances, tolerance => new Atlas(Oscillator, new() { Degree = degree, Tolerance = tolerance }).Evolve().Error("c0", fine));
        Assert.Equal(errors.OrderDescending(), errors);
        Assert.All(errors.Zip(tolerances), pair => Assert.InRange(pair.First, 0, 5 * pair.Second));
    }

    [Fact]
    public void FineStatesAreReconstructedFromCodeAsFromText()
    {
        CoarseRun fine = Oscillator.Simulate();
        foreach (CoarseRun run in new[] { Oscillator, SlowFast.AsCode(Oscillator) }.Select(problem => new Atlas(problem).Evolve()))
        {
            Assert.Equal(["L", "c0", "c1"], run.Columns);
            Assert.All(new[] { "c0", "c1", "x", "v" }, name => Assert.InRange(run.Error(name, fine), 0, 1e-5));
            Assert.Equal(fine["x"][8], run["x.forward"][0], 1e-9);
            Assert.Empty(run.Warnings);
        }
    }

    [Fact]
    public void RandomOscillatorsAgreeWithTheFineRunInAnyUnits()
    {
        var random = new Random(5);
        for (int trial = 0; trial < 8; trial++)
        {
            (double length, double time) = (Math.Pow(10, random.Next(-6, 7)), Math.Pow(10, random.Next(-6, 7)));
            string equations = FormattableString.Invariant(
                $"x' = v*{length / time}; v' = (L - {1 + random.NextDouble()}*sin(x/{length}) - {random.NextDouble()}*v)/{time}; L' = (0.2 - L*{random.NextDouble()} + 0.1*v)/{time}");
            SlowFastProblem problem = SlowFast.Problem(equations, [length * random.NextDouble(), 0, 0], "L", new(5 * time, time / 4, 1.3 * time), "x");
            CoarseRun run = new Atlas(problem).Evolve();
            Assert.True(run.Converged, equations);
            Assert.InRange(run.Error("c0", problem.Simulate()) / length, 0, 1e-4);
        }
    }

    [Fact]
    public void PatchesAreReusedByLaterRunsAndByLaterPeriods()
    {
        SlowFastProblem problem = SlowFast.Problem("x' = v; v' = L - 4*x - 2*v; L' = g; g' = -L", [1, 0, 0, 1], "L; g", new(30, 0.5, 2), "x");
        var atlas = new Atlas(problem);
        CoarseRun first = atlas.Evolve(), longer = atlas.Evolve(new(problem.With(schedule: new(200, 0.7, 2))));
        Assert.Equal(first["c0"], atlas.Evolve()["c0"]);
        Assert.InRange(longer.Figures["patches_built"], 0, first.Figures["patches_built"] / 4);
        Assert.InRange(longer.Error("c0", longer.Problem.Simulate()), 0, 1e-4);

        // A stored patch that holds the coordinates but not the fine state is of no use.
        SlowFastProblem other = problem.With([-1, 0, 0, 1]);
        Assert.InRange(atlas.Evolve(new(other)).Error("c0", other.Simulate()), 0, 1e-4);
        Assert.Throws<InvalidInputException>(() => atlas.Evolve(new(problem.With(schedule: new(30, 0.5, 3)))));
    }

    [Theory]
    [InlineData("L' = g; g' = -L; y' = -10*(y - L)", "L", 0, "", "y")]
    [InlineData("x' = v; v' = -4*x - 0.4*v; y' = -y", "", 2, "x", "c0")]
    [InlineData("x' = v; v' = -x; y' = 0", "", 2 * Math.PI, "x", "v")]
    [InlineData("x' = y; y' = 100*(y - y^3 - x); z' = 0", "x", 0, "", "x")]
    public void WhereTheCoarseVariablesTurnBackTimeBecomesACoordinate(string equations, string slow, double window, string averages, string series)
    {
        SlowFastProblem problem = SlowFast.Problem(equations, [0, 1, 0], slow, new(3, 0.1, window), averages);
        CoarseRun run = new Atlas(problem).Evolve();
        Assert.InRange(run.Error(series, problem.Simulate()), 0, 1e-4);
        Assert.Contains("time is a coordinate", run.Findings["clock"]);
    }

    [Fact]
    public void AveragesAloneCanBeTheCoordinates()
    {
        SlowFastProblem problem = SlowFast.Problem("x' = v; v' = -4*x - 0.4*v", [1, 0], "", new(5, 0.25, 2), "x; v");
        var atlas = new Atlas(problem);
        Assert.InRange(atlas.Evolve().Error("c1", problem.Simulate()), 0, 1e-4);
        Assert.Equal(["c0", "c1"], atlas.Patches[0].Coordinates);
    }

    [Fact]
    public void FailuresAreReported()
    {
        CoarseRun blowUp = new Atlas(SlowFast.Problem("x' = 1; y' = y^2", [0, 1], "x", new(2, 0.3))).Evolve();
        Assert.False(blowUp.Converged);
        Assert.InRange(blowUp.Error("y", t => 1 / (1 - t)), 0, 1e-3);
        blowUp.AssertWarns("no patch there meets the tolerance");

        CoarseRun starved = new Atlas(Oscillator, new() { Regime = Regime.Resolved, MaxPatches = 3 }).Evolve();
        Assert.Equal((false, 3), (starved.Converged, starved.Figures["patches"]));

        SlowFastProblem chaos = SlowFast.Problem("x' = 10*(y - x); y' = 28*x - y - x*z; z' = x*y - 8/3*z; L' = 1", [1, 3, 15, 0], "L", new(15, 1, 1), "x");
        new Atlas(chaos).Evolve().AssertWarns("perhaps not the one from this start");
    }
}
