using FemCoarse.Reduction;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction;

public sealed class SwitchTests
{
    [Theory]
    [InlineData("if(t > 50.3 and t < 50.301, 1000, 0)", 1)]
    [InlineData("1000*(abs(t - 50.3) < 5e-4)", 1)]
    [InlineData("step(t - 40.1) - step(t - 41.1)", 1)]
    [InlineData("max(0, 1 - 1000*abs(t - 33.3))", 1e-3)]
    [InlineData("mod(t, 1) < 0.001", 0.1)]
    [InlineData("floor(t) - ceil(t) + round(t)", 4900)]
    [InlineData("sign(sin(pi*t/3))", 2)]
    [InlineData("sin(pi*t) > cos(pi/100)", 1)]
    [InlineData("sqrt(max(0, t - 99))", 2.0 / 3)]
    public void APulseFarNarrowerThanARowIsIntegrated(string input, double total)
    {
        foreach (double k in (double[])[1, 1e8])
        {
            CoarseRun run = Problem($"x' = {k:R}*(({input}) - x); q' = x; t' = 1", [0, 0, 0], "t; q", new(100, 50)).Simulate();
            Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
            Assert.Equal(1, (run["q"][^1] + (run["x"][^1] / k)) / total, 1e-7);
        }
    }

    [Theory]
    [InlineData("simulate", 0.25)]
    [InlineData("plim", 0.25)]
    [InlineData("dae", 0.25)]
    [InlineData("pta", 0.25)]
    [InlineData("dae", 0.01)]
    public void NoCommandPassesOverASmoothPulseWiderThanARow(string command, double step)
    {
        string inflow = $"(tanh({50 / step:R}*(t - 50.3)) - tanh({50 / step:R}*(t - {50.3 + (2 * step):R})))/{4 * step:R}";
        CoarseRun run = Run(command, Problem($"x' = 1e5*({inflow} - x); q' = x; t' = 1", [0, 0, 0], "t; q", new(100, step)));
        Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
        Assert.Equal(1, run["q"][^1], 2e-3);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, 1)]
    [InlineData(1e6, 0)]
    [InlineData(1e6, 1)]
    [InlineData(1e9, 1)]
    public void APulseInCodeIsMetWhereverItIsIfItIsAsWideAsARow(double k, double start)
    {
        var random = new Random(3);
        for (int trial = 0; trial < 20; trial++)
        {
            double opens = 10 + random.NextDouble();
            string inflow = $"t > {opens:R} and t < {opens + 0.25:R}";
            CoarseRun run = AsCode(Problem($"x' = {k:R}*(({inflow}) - x); q' = x; t' = 1", [start, 1, 0], "t; q", new(20, 0.25))).Simulate();
            Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
            Assert.Equal(1.25, run["q"][^1] + ((run["x"][^1] - start) / k), 1e-6);
        }
    }

    [Theory]
    [InlineData("sign(v)")]
    [InlineData("v/max(abs(v), 1e-300)")]
    [InlineData("if(v > 0, 1, -1)")]
    public void ABlockWithDryFrictionSticks(string direction)
    {
        // Each half swing loses 0.2, and the fifth ends within the reach of friction.
        CoarseRun run = Problem($"x' = v; v' = -x - 0.1*{direction}", [1.05, 0], "", new(30, 1)).Simulate();
        Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
        Assert.Equal(-0.05, run["x"][^1], 1e-7);
        Assert.Equal(0, run["v"][^1], 1e-12);
        RunEvent sticks = Assert.Single(run.Events);
        Assert.Equal("sliding", sticks.Kind);
        Assert.Equal(5 * Math.PI, sticks.Time, 1e-6);
    }

    [Fact]
    public void SlidingEndsWhereOneSideLetsGo()
    {
        // The load overcomes the friction at t = 1.
        CoarseRun run = Problem("v' = t - sign(v); t' = 1", [0, 0], "", new(3, 0.4)).Simulate();
        Assert.InRange(run.Error("v", t => t < 1 ? 0 : (t - 1) * (t - 1) / 2), 0, 1e-8);
        Assert.Equal(["sliding", "release"], run.Events.Select(happened => happened.Kind));
        Assert.Equal(1, run.Events[1].Time, 1e-8);
    }

    [Fact]
    public void ACurvedSwitchIsSlidAlong()
    {
        // The radius reaches 1 at t = ln 2, and the angle is t throughout.
        const string Circle = "x' = -y - x*sign(x^2 + y^2 - 1); y' = x - y*sign(x^2 + y^2 - 1); z' = 1e7*(x - z)";
        CoarseRun run = Problem(Circle, [2, 0, 2], "", new(20, 1)).Simulate();
        Assert.InRange(run.Error("x", t => Math.Max(1, 2 * Math.Exp(-t)) * Math.Cos(t)), 0, 1e-6);
        Assert.InRange(run.Figures["fine_steps"], 1, 10_000);
    }

    [Theory]
    [InlineData("x' = -sign(x); y' = -sign(y)", 2)]
    [InlineData("x' = y; y' = -2*sign(x) - sign(y)", 5.6)]
    public void ChatterStopsQuicklyWithItsTimeAndKeepsItsRows(string equations, double latest)
    {
        CoarseRun run = Problem(equations, [1, 2], "", new(10, 0.5)).Simulate();
        Assert.False(run.Converged);
        run.AssertWarns("it chatters at the switch on");
        Assert.InRange(run.Figures["fine_time"], 2 - 1e-6, latest + 1);
        Assert.InRange(run.Times.Count, 4, 15);
        Assert.InRange(run.Figures["fine_steps"], 1, 50_000);
    }

    [Fact]
    public void ChatterInCodeIsGivenUpToo()
    {
        CoarseRun run = AsCode(Problem("x' = 0.5 - sign(x - 1); t' = 1", [0, 0], "", new(1e4, 0.25))).Simulate();
        Assert.False(run.Converged);
        run.AssertWarns("It chatters at a jump in the equations");
        Assert.InRange(run.Figures["fine_steps"], 1, 3e6);
        Assert.Equal(0.75, run["x"][2], 1e-9);
    }
}
