using FemCoarse.IO.Summaries;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Reduction.Plim;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction;

public sealed class PremiseTests
{
    [Theory]
    [InlineData("dae", 1e3)]
    [InlineData("dae", 1e9)]
    [InlineData("pta", 1e3)]
    [InlineData("pta", 1e9)]
    public void ASubstrateThatBindsQuicklyIsNotSlowButItsTotalIs(string command, double k) =>
        Run(command, Binding(k)).AssertWarns("What is slow is S + C");

    [Theory]
    [InlineData(1e5)]
    [InlineData(2e7)]
    [InlineData(1e9)]
    public void PlimFollowsFastBinding(double k)
    {
        // From SciPy's LSODA at a relative tolerance of 1e-11.
        CoarseRun run = Run("plim", Binding(k));
        Assert.Empty(run.Warnings);
        Assert.Equal(0.38943, run["S"][2], 2e-5);
        Assert.Equal(0.05428, run["S"][^1], 2e-5);
    }

    [Fact]
    public void AVelocityThatAFastForceShakesIsNotSlow()
    {
        // Kapitza's pendulum. With the shaking taken out of v it stays upright, as the averaged equation says.
        Problem("h' = v; v' = (1 + 4e7*cos(p))*sin(h); p' = 1e7", [0.5, 0, 0], "h; v", new(3, 0.25)).TimeAverage().AssertWarns("v is not slow");
        const string Mended = "h' = u + 4*sin(p)*sin(h); u' = sin(h) - 4*sin(p)*cos(h)*(u + 4*sin(p)*sin(h)); p' = 1e7";
        CoarseRun run = Problem(Mended, [0.5, 0, 0], "h; u", new(3, 0.25)).TimeAverage();
        Assert.Empty(run.Warnings);
        Assert.Equal(0.2288, run["h"][^1], 1e-3);
    }

    [Fact]
    public void WithNoSlowVariablesASplitIsProposed()
    {
        CoarseRun binding = Problem("S' = 1e6*(C - S*(1 - C)); C' = 1e6*(S*(1 - C) - C) - C", [1, 0], "", new(5, 0.5)).Simulate();
        Assert.Equal(("S", "S + C"), (binding.Findings["proposed_slow"], binding.Findings["slow_combinations"]));
        Assert.InRange(binding.Figures["time_scale_gap"], 1e6, 1e7);

        SlowFastProblem robertson = Problem(StiffProblems.Robertson, [1, 0, 0], "", new(1e3, 100));
        Assert.Equal("a, c", robertson.Simulate().Findings["proposed_slow"]);
        Assert.Contains("suggests slow = [\"a\", \"c\"]", Assert.Throws<InvalidInputException>(() => new Atlas(robertson)).Message);
        Assert.Equal("x", Problem("x' = -x + sin(p)^2; p' = 1e4", [0, 0], "", new(1, 0.1)).Simulate().Findings["proposed_slow"]);
        Assert.DoesNotContain("proposed_slow", Problem("x' = y; y' = -x", [1, 0], "", new(10, 1)).Simulate().Findings);
    }

    [Theory]
    [InlineData("dae")]
    [InlineData("pta")]
    public void ASlowVariableListedAsFastIsNamed(string command) =>
        Run(command, Problem("s' = 1; y' = s - y; z' = 1e6*(y - z)", [0, 1, 0], "s", new(3, 0.5))).AssertWarns("suggests slow = [\"s\", \"y\"]");

    [Theory]
    [InlineData("simulate")]
    [InlineData("plim")]
    [InlineData("dae")]
    [InlineData("pta")]
    public void AnEnzymeKeepsItsTotal(string command)
    {
        // With C = 2S/(1 + S) at rest, S + ln S falls steadily.
        SlowFastProblem problem = Problem("S' = -C; E' = 1e7*(C - S*E); C' = 1e7*(S*E - C); P' = 2*C", [1, 2, 0, 0], "S; P", new(2, 0.25));
        foreach (CoarseRun run in (CoarseRun[])[Run(command, problem), Run(command, AsCode(problem))])
        {
            Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
            Assert.Equal("E + C; 2*S + P", run.Findings["conserved"]);
            Assert.Equal(-3, run["S"][^1] + Math.Log(run["S"][^1]), 2e-3);
        }
    }

    [Fact]
    public void ATotalThatStopsBeingConservedIsNotHeldInSilence()
    {
        CoarseRun run = Problem("t' = 1; a' = 1e6*(b - a) + 1e3*max(0, t - 3); b' = 1e6*(a - b)", [0, 1, 0], "t", new(5, 0.5)).SolveDae();
        Assert.False(run.Converged);
        run.AssertWarns("The total a + b is conserved at the start");
        Assert.DoesNotContain("conserved", run.Findings);
    }

    [Fact]
    public void AComparisonThatEndsEarlySaysSo()
    {
        CoarseRun run = Problem("x' = -x + sin(p)^2; p' = 1e9", [0, 0], "x", new(2, 0.5)).TimeAverage();
        Assert.InRange(run.Error("x", t => (1 - Math.Exp(-t)) / 2), 0, 1e-4);
        var comparison = new RunComparison(run, maxSteps: 1000);
        Assert.False(comparison.IsComplete);
        Assert.StartsWith("The run could not be checked", Assert.Single(comparison.Warnings));
    }

    [Fact]
    public void AnErrorThatIsSmallOnlyBesideTheRangeIsFar()
    {
        // The DAE lets y vanish with x, but it lags at the slower rate.
        CoarseRun run = Problem("x' = -3*x; y' = 1e-3*x - y; z' = 1e6*(x + y - z)", [1, 0, 1], "x", new(8, 0.5)).SolveDae();
        Assert.Contains(new RunComparison(run).Warnings, warning => warning.StartsWith("z is far from the fine run's: at t = ", StringComparison.Ordinal));
    }

    private static SlowFastProblem Binding(double k) =>
        Problem($"S' = {k:R}*(C - S*(1 - C)); C' = {k:R}*(S*(1 - C) - C) - C", [1, 0], "S", new(5, 0.5));
}
