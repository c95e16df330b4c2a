using FemCoarse.Reduction;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction;

public sealed class StiffSimulationTests
{
    [Theory]
    [InlineData("ROBER")]
    [InlineData("HIRES")]
    [InlineData("OREGO")]
    [InlineData("VDPOL")]
    public void TheBariProblemsGiveTheirPublishedValues(string name)
    {
        (SlowFastProblem problem, double[] end) = StiffProblems.Named(name);
        foreach (SlowFastProblem form in (SlowFastProblem[])[problem, AsCode(problem), Using(Integrator.Stiff, problem)])
        {
            CoarseRun run = form.Simulate();
            Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
            Assert.All(end, (value, i) => Assert.Equal(1, run[problem.System.Variables[i]][^1] / value, 1e-6));
            Assert.InRange(run.Figures["evaluations"], 1, 100_000);
        }
    }

    [Theory]
    [InlineData(1e3)]
    [InlineData(1e9)]
    [InlineData(1e13)]
    public void AVeryStiffVariableIsRightBetweenTheSteps(double k)
    {
        // Prothero and Robinson's problem. The end of a step of any length is right, so only the rows can tell.
        CoarseRun run = Problem($"x' = {k:R}*(sin(t) - x) + cos(t); t' = 1", [0, 0], "t", new(50, 7.3)).Simulate();
        Assert.InRange(run.Error("x", Math.Sin), 0, 1e-8);
        Assert.InRange(run.Figures["fine_steps"], 1, 5000);
    }

    [Fact]
    public void AFlowThatIsNotStiffKeepsTheExplicitMethod()
    {
        SlowFastProblem lorenz = Problem("x' = 10*(y - x); y' = 28*x - y - x*z; z' = x*y - 8/3*z", [1, 1, 1], "", new(100, 1));
        Assert.Equal(0, lorenz.Simulate().Figures["stiff_steps"]);
        Assert.Equal(0, Using(Integrator.Explicit, StiffProblems.Named("HIRES").Problem).Simulate().Figures["stiff_steps"]);
    }

    [Fact]
    public void ARestThatHasBecomeUnstableIsLeft()
    {
        // A stiff method with long steps would damp the spiral for ever. Past t = 1 it grows to the cycle of radius √(t - 1).
        const string Hopf = "x' = 1e3*((t - 1 - x^2 - y^2)*(x - 1e-3*t) - y); y' = 1e3*((t - 1 - x^2 - y^2)*y + x - 1e-3*t); t' = 1";
        CoarseRun run = Problem(Hopf, [0.1, 0, 0], "t", new(3, 1)).Simulate();
        Assert.Equal(Math.Sqrt(2), double.Hypot(run["x"][^1], run["y"][^1]), 0.01);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ALargeSparseSystemTakesFewStiffSteps(bool asCode)
    {
        // The heat equation, from its lowest mode.
        const int N = 1500;
        string Value(int i) => i is < 0 or >= N ? "0" : $"u{i}";
        string equations = string.Join(';', Enumerable.Range(0, N).Select(i => $"u{i}' = {N * N}*({Value(i - 1)} - 2*u{i} + {Value(i + 1)})"));
        double[] mode = [.. Enumerable.Range(1, N).Select(i => Math.Sin(Math.PI * i / (N + 1)))];
        SlowFastProblem problem = Problem(equations, mode, "", new(0.2, 0.1));
        CoarseRun run = (asCode ? AsCode(problem) : problem).Simulate(new() { Tolerance = 1e-7 });
        double rate = Math.Pow(2 * N * Math.Sin(Math.PI / 2 / (N + 1)), 2);
        Assert.InRange(run.Error("u700", t => mode[700] * Math.Exp(-rate * t)), 0, 1e-6);

        // The explicit method would need 3 million.
        Assert.InRange(run.Figures["evaluations"], 1, 30_000);
    }

    [Fact]
    public void TheStiffMethodRunsBackwardsAndFindsEvents()
    {
        var system = OdeSystem.Parse("x' = 1e9*(x - cos(t))", "t' = 1");
        Trajectory run = system.Integrate([1, 0], -10, new() { Events = [new(state => state[0], Stops: true)] });
        Assert.Equal(TrajectoryEnd.Stopped, run.End);
        Assert.Equal(-Math.PI / 2, run.Duration, 1e-8);
    }

    private static SlowFastProblem Using(Integrator integrator, SlowFastProblem problem) =>
        new(problem.System, problem.Initial, problem.Slow, problem.Schedule) { Integrator = integrator };
}
