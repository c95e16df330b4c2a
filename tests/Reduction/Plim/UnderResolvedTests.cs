using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction.Plim;

public sealed class UnderResolvedTests
{
    private static readonly SlowFastProblem Lorenz = ProblemFile.Load("forced-lorenz").SlowFastProblem;
    private static readonly PlimOptions Unpinned = new() { Regime = Regime.UnderResolved };

    [Fact]
    public void ForcedLorenzFollowsTheMeanLoad()
    {
        var atlas = new Atlas(Lorenz);
        CoarseRun run = atlas.Evolve();
        Assert.Equal((true, "under-resolved"), (run.Converged, run.Findings["regime"]));
        Assert.Equal(["xbar", "L"], atlas.Patches[0].Coordinates);
        Assert.Equal(Lorenz.Simulate()["xbar"][0], run["xbar"][0], 1e-12);
        Assert.InRange(run.Error("L.forward", t => Load(t + 50)), 0, 1e-3);

        // Once the first window has passed, the average is that of the load, less what is kept of the first window.
        double kept = run["xbar"][0] - MeanLoad(0) - run.Figures["forgotten.xbar"];
        Assert.All(Enumerable.Range(50, 51), t => Assert.Equal(MeanLoad(t) + kept, run["xbar"][t], 1e-3));
        run.AssertWarns("repels the fast flow");
    }

    [Fact]
    public void MostStartsOnTheAttractorAreWithinTheScatterOfTheFineRun()
    {
        var atlas = new Atlas(Lorenz, Unpinned);
        CoarseRun orbit = SlowFast.Problem("x' = 10*(y - x); y' = 25*x - y - x*z; z' = x*y - 8/3*z", [1, 3, 15], "", new(70, 7)).Simulate();
        double[] errors = [.. Enumerable.Range(1, 9).Select(row =>
        {
            SlowFastProblem problem = Lorenz.With([orbit["x"][row], orbit["y"][row], orbit["z"][row], 0]);
            return Math.Sqrt(atlas.Evolve(new(problem))["xbar"].Zip(problem.Simulate()["xbar"], (ours, theirs) => (ours - theirs) * (ours - theirs)).Average());
        }).Order()];
        Assert.InRange(errors[4], 0.3, 2);
        Assert.InRange(atlas.Patches.Count, 1, 30);
    }

    [Theory]
    [InlineData(0.025)]
    [InlineData(10)]
    public void TheCoarseStepDoesNotMatter(double step)
    {
        // Rows closer than the fine steps would shorten those, and send the first window on another chaotic path.
        var atlas = new Atlas(Lorenz);
        CoarseRun usual = atlas.Evolve(), other = atlas.Evolve(new(Lorenz.With(schedule: Lorenz.Schedule with { Step = step })));
        Assert.Equal(usual["xbar"][^1], other["xbar"][^1], 1e-5);
        Assert.Equal(0, other.Figures["patches_built"]);
    }

    [Fact]
    public void ARapidOscillationKeepsItsShareOfANonlinearAverage()
    {
        // x = sin L + cos 100t, to first order in the slowness of L.
        CoarseRun run = new Atlas(SlowFast.Problem("x' = v; v' = -1e4*(x - sin(L)); L' = 0.01", [1, 0, 0], "L", new(500, 10, 5), "x; x^2")).Evolve();
        Assert.Equal("under-resolved", run.Findings["regime"]);
        Assert.InRange(run.Error("c0", t => Math.Sin(0.01 * (t + 2.5))), 0, 4e-3);
        Assert.InRange(run.Error("c1", t => 0.5 + Math.Pow(Math.Sin(0.01 * (t + 2.5)), 2)), 0, 4e-3);
        run.AssertWarns("c1 is 0.5 above its value on the branch");
    }

    [Fact]
    public void BothCopiesKeepToOneBranchWhenTheFineRunChangesWells()
    {
        // The fine state begins in one well and ends the window in the other. Patches on both would drift by 2 a window.
        SlowFastProblem problem = SlowFast.Problem("x' = v; v' = x - x^3 - 0.5*v + 0*L; L' = 1", [-1, 1.6, 0], "L", new(400, 50, 100), "x");
        CoarseRun run = new Atlas(problem, Unpinned).Evolve();
        Assert.Equal(1, problem.Simulate()["c0"][^1], 1e-6);
        Assert.Equal(1, run["c0"][^1], 1e-3);
        Assert.InRange(run.Figures["delay_mismatch"], 0, 1e-6);
    }

    [Fact]
    public void AFoldStopsTheRunWithAnAccount()
    {
        CoarseRun run = new Atlas(SlowFast.Problem("x' = y; y' = 1e4*(y - y^3 - x)", [0, 1], "x", new(2, 0.01)), Unpinned).Evolve();
        Assert.False(run.Converged);
        Assert.Equal(2 / Math.Pow(3, 1.5), run["x"][^1], 0.01);
        run.AssertWarns("fold");
    }

    [Fact]
    public void ABranchThatLosesItsStabilityIsReported() =>
        new Atlas(SlowFast.Problem("x' = 1; u' = 100*(x*u - v); v' = 100*(u + x*v)", [-1, 0, 0], "x", new(2, 0.1)), Unpinned).Evolve().AssertWarns("repels the fast flow from about t = 1.1");

    [Fact]
    public void ARegionIsCoveredBeforehandAndServesAnyStartInIt()
    {
        // The slow manifold of a' = -a, b' = 0, y' = -50(y - f) + ∇f·(a', b') is y = f = b sin a.
        SlowFastProblem problem = SlowFast.Problem("a' = -a; b' = 0; y' = -50*(y - b*sin(a)) - a*b*cos(a)", [1, 1, 0], "a; b", new(3, 0.25));
        var atlas = new Atlas(problem, Unpinned);
        var region = new Grid(new Axis(-3, 3, 1), new Axis(0, 2, 1));
        Assert.Equal(1, atlas.Cover(region));
        int patches = atlas.Patches.Count;
        foreach (double[] point in Problems.Points(region, 10))
        {
            CoarseRun run = atlas.Evolve(new(problem.With([.. point, 0])));
            Assert.InRange(run.Error("y", t => point[1] * Math.Sin(point[0] * Math.Exp(-t))), 0, 1e-4);
        }

        Assert.Equal((1, patches), (atlas.Cover(region), atlas.Patches.Count));
    }

    [Fact]
    public void ARegionWithAveragesNeedsNoFurtherPatchAndOneWithAFoldIsPartlyCovered()
    {
        var atlas = new Atlas(Lorenz);
        Assert.Equal(1, atlas.Cover(new(new Axis(0, 14, 1))));
        CoarseRun run = atlas.Evolve();
        Assert.Equal(0, run.Figures["patches_built"]);
        Assert.InRange(run.Error("xbar", new Atlas(Lorenz).Evolve()), 0, 1e-3);

        var folded = new Atlas(SlowFast.Problem("x' = 1; y' = 1e6*(y - y^3 - x)", [-0.9, 1.3], "x", new(1, 0.1)));
        Assert.Equal((1 + (2 / Math.Pow(3, 1.5))) / 2, folded.Cover(new(new Axis(-1, 1, 2))), 0.01);
    }

    private static double Load(double time) => Math.Sqrt(1 + (2 * time)) - 1;

    private static double MeanLoad(double time) => ((Math.Pow(101 + (2 * time), 1.5) - Math.Pow(1 + (2 * time), 1.5)) / 150) - 1;
}
