using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Averaging;

public sealed class JumpTests
{
    [Fact]
    public void ArtsteinsLoopHasItsJumpsOnTime()
    {
        SlowFastProblem problem = ProblemFile.Load("artstein").SlowFastProblem;
        CoarseRun run = problem.With(schedule: problem.Schedule with { Step = 0.2 }).TimeAverage();
        Assert.Equal((true, 3), (run.Converged, run.Events.Count));
        Assert.All(run.Events.Index(), jump => Assert.Equal(1.920229 + (0.806853 * jump.Index), jump.Item.Time, 1e-3));
        Assert.Contains("from another start", run.Findings["other_attractor"]);
    }

    [Theory]
    [InlineData(-1.875, 1.5, 7.850)]
    [InlineData(-1, 1.3247, 4.774)]
    [InlineData(0, 1, 1.770)]
    public void ArtsteinsMeansAreThoseOfItsCycles(double x, double mean, double square)
    {
        SlowFastProblem problem = ProblemFile.Load("artstein").SlowFastProblem;
        CoarseRun run = problem.With([x, .. problem.Initial.Skip(1)], new(1e-3, 1e-3, 1e-6)).TimeAverage();
        Assert.Equal(mean, run["y1bar"][0], 1e-4);
        Assert.Equal(square, run["y1sq"][0], 1e-3);
    }

    [Theory]
    [InlineData(Procedure.Direct, StartRule.Carry)]
    [InlineData(Procedure.Extrapolate, StartRule.Last)]
    public void HysteresisIsFollowed(Procedure procedure, StartRule start)
    {
        CoarseRun run = Problem("z' = 1e9*(z - z^3 + sin(s)); s' = 1", [-1, 0], "s", new(6, 0.25)).TimeAverage(new() { Procedure = procedure, Start = start });
        double fold = Math.Asin(2 / Math.Sqrt(27));
        Assert.Equal(["jump", "jump"], run.Events.Select(jump => jump.Kind));
        Assert.All(run.Events.Index(), jump => Assert.Equal(fold + (Math.PI * jump.Index), jump.Item.Time, 0.25 / 1000));
        Assert.Equal(run.Times.Select(t => t > fold && t < fold + Math.PI), run["z"].Select(z => z > 0));
    }

    [Fact]
    public void ASteepButSmoothChangeIsNoJump()
    {
        CoarseRun run = Problem("y' = 1e9*(tanh(50*(s - 0.43)) - y); s' = 1; x' = y", [0, 0, 0], "s; x", new(1, 0.25)).TimeAverage();
        Assert.Empty(run.Events);
        Assert.Equal(0.14, run["x"][^1], 1e-3);
    }

    [Fact]
    public void EndlessJumpsStopTheRun()
    {
        CoarseRun run = Problem("y' = 1e9*(tanh(1e12*x) - y); x' = -y", [1, 0.5], "x", new(10, 5)).TimeAverage(new() { Threads = 1 });
        Assert.False(run.Converged);
        run.AssertWarns("cannot go past t = 0.5");
    }
}
