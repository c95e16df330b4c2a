using FemCoarse.Reduction;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction;

public sealed class SimulationTests
{
    [Theory]
    [InlineData(0.3, 2.5)]
    [InlineData(1, 0.01)]
    [InlineData(50, 7)]
    public void RunningAveragesAreTheirClosedForms(double step, double window)
    {
        SlowFastProblem problem = SlowFast.Problem("x' = v; v' = -x; L' = 0.5", [0, 1, 0], "L", new(10, step, window), "x; x^2 + L");
        foreach (CoarseRun run in new[] { problem.Simulate(), SlowFast.AsCode(problem).Simulate() })
        {
            Assert.Equal(["L", "c0", "c1"], run.Columns);
            Assert.Equal((true, 0, 10), (run.Converged, run.Times[0], run.Times[^1]));
            Assert.InRange(run.Error("c0", t => (Math.Cos(t) - Math.Cos(t + window)) / window), 0, 1e-7);
            Assert.InRange(run.Error("c1", t => 0.5 - ((Math.Sin(2 * (t + window)) - Math.Sin(2 * t)) / (4 * window)) + (0.5 * (t + (window / 2)))), 0, 1e-7);
            Assert.InRange(run.Error("x", Math.Sin), 0, 1e-7);
        }
    }

    [Fact]
    public void RowsFallOnRoundTimesAndHoldTheEnvelope()
    {
        Assert.Equal([0, 0.1, 0.2, 0.3, 0.35], SlowFast.Problem("x' = 1", [0], "", new(0.35, 0.1)).Simulate().Times);
        Assert.Equal(8, SlowFast.Problem("x' = 1", [0], "", new(2.1, 0.3)).Simulate().Times.Count);
        CoarseRun run = SlowFast.Problem("x' = v; v' = -x", [0, 1], "", new(20, 10, 1), "x").Simulate();
        Assert.Equal(-1, run["c0.min"][1], 1e-3);
        Assert.Equal(1, run["c0.max"][1], 1e-3);
    }

    [Fact]
    public void ABlowUpKeepsTheRowsWhoseWindowsClosed()
    {
        CoarseRun run = SlowFast.Problem("x' = x^2", [1], "", new(2, 0.1, 0.25), "x").Simulate();
        Assert.Equal((false, 0.7), (run.Converged, run.Times[^1]));
        Assert.All(run.Columns.Concat(run.Details), name => Assert.Equal(8, run[name].Count));
        Assert.InRange(run.Error("c0", t => Math.Log((1 - t) / (0.75 - t)) / 0.25), 0, 1e-6);
        run.AssertWarns("cannot go past t = 1");
    }

    [Theory]
    [InlineData("x' = 1/x", "", 1, 0.1, "", "equation for x gives")]
    [InlineData("x' = 1", "y", 1, 0.1, "", "'y' is not a variable")]
    [InlineData("x' = 1", "x; x", 1, 0.1, "", "listed twice")]
    [InlineData("x' = 1", "", 0, 0.1, "", "end must be positive")]
    [InlineData("x' = 1", "", 1, 1e-9, "", "rows")]
    [InlineData("x' = 1", "", 1, 0.1, "x", "need a positive window")]
    public void AMistakeIsNamed(string equations, string slow, double end, double step, string averages, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => SlowFast.Problem(equations, [0], slow, new(end, step), averages)).Message);
}
