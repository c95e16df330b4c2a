using FemCoarse.Reduction;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction;

/// <summary>Standard stiff problems, on which a coarse model must be right and give no warning.</summary>
public sealed class StiffReductionTests
{
    [Fact]
    public void PlimFindsTheOregonatorsSecondSpike()
    {
        CoarseRun run = Right("plim", Problem(StiffProblems.Oregonator, [1, 2, 3], "y; z", new(360, 2)));
        Assert.All(StiffProblems.Named("OREGO").End, (value, i) => Assert.Equal(1, run["xyz"[i..(i + 1)]][^1] / value, 1e-3));
    }

    [Theory]
    [InlineData("plim")]
    [InlineData("dae")]
    public void RobertsonsReactionIsRightForItsSizeAfterEightDecades(string command) =>
        Assert.Equal(1, Right(command, Problem(StiffProblems.Robertson, [1, 0, 0], "a; c", new(1e8, 1e7)))["a"][^1] / 2.08242e-5, 1e-4);

    [Theory]
    [InlineData("x' = 1e6*(y + x - x^3/3); y' = -x; z' = 0", "y", 4, new[] { 2, 2.0 / 3, 0 })]
    [InlineData("x' = y - x^3 + 3*x^2 - z + 2; y' = 1 - 5*x^2 - y; z' = 0.005*(4*(x + 1.6) - z)", "z", 400, new[] { -1.5, -10, 2 })]
    public void ACycleThatAttractsDoesNotAmplifyErrors(string equations, string slow, double end, double[] start)
    {
        SlowFastProblem problem = Problem(equations, start, slow, new(end, end / 80));
        Assert.InRange(Right("plim", problem).Error(slow, problem.Simulate()), 0, 1e-3);
    }

    [Theory]
    [InlineData("plim")]
    [InlineData("dae")]
    [InlineData("pta")]
    public void AGateIsFollowedThroughItsZeroOverZero(string command)
    {
        const string Gate = "m' = 1e6*(0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m); V' = 1";
        Assert.Equal(1 / (1 + (4 * Math.Exp(-25.0 / 18))), Right(command, Problem(Gate, [0.0529, -65], "V", new(50, 1)))["m"][25], 2e-5);
    }

    [Theory]
    [InlineData("plim")]
    [InlineData("dae")]
    [InlineData("pta")]
    public void ASaturatedLogisticHasAJacobian(string command) =>
        Assert.Equal(9, Right(command, Problem("x' = 1e6*(s - x - 1/(1 + exp(-200*(x - 5)))); s' = 1", [0, 0], "s", new(10, 0.5)))["x"][^1], 1e-4);

    [Theory]
    [InlineData("0.5*(1 + tanh(5*(t - 5)))", 5)]
    [InlineData("max(0, t - 5)", 12.5)]
    public void ATotalThatStartsAtZeroDoesNotBlowUp(string input, double total) =>
        Assert.Equal(total, Right("pta", Problem($"x' = 100*({input} - x); q' = x; t' = 1", [0, 0, 0], "t; q", new(10, 0.25)))["q"][^1], 1e-3);

    [Fact]
    public void AnAngleThatTurnsUnevenlyNeedsNoMean()
    {
        // The mean of sin p in time, for p' ∝ 2 + sin p, is √3 - 2.
        CoarseRun run = Right("pta", Problem("x' = sin(p); p' = 1e6*(2 + sin(p))", [0, 0], "x", new(1, 0.5)));
        Assert.Equal(Math.Sqrt(3) - 2, run["x"][^1], 1e-4);
    }

    [Fact]
    public void TheDaeFindsTheFoldOfThreeHundredFastVariables()
    {
        // Bratu's problem u'' + s exp(u) = 0 has its fold at s = 3.513831.
        const int N = 300;
        string Value(int i) => i is < 0 or >= N ? "0" : $"u{i}";
        IEnumerable<string> fast = Enumerable.Range(0, N)
            .Select(i => $"u{i}' = 1e4*({(N + 1) * (N + 1)}*({Value(i - 1)} - 2*u{i} + {Value(i + 1)}) + s*exp(u{i}))");
        CoarseRun run = Problem($"s' = 1; {string.Join(';', fast)}", new double[N + 1], "s", new(4, 0.5)).SolveDae(new() { AtFold = AtFold.Stop });
        Assert.Equal(3.513831, run.Events.Single(happened => happened.Kind == "fold").Time, 1e-4);
        Assert.Equal(-1e4 * Math.PI * Math.PI, run["t.growth"][0], 1.0);
    }

    private static CoarseRun Right(string command, SlowFastProblem problem)
    {
        CoarseRun run = Run(command, problem);
        Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
        return run;
    }
}
