using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Docs;

public sealed class PtaPageTests
{
    [Fact]
    public void TheSlowVariableRelaxesToLorenzsMean()
    {
        var system = OdeSystem.Parse("x' = 10*(y - x)", "y' = 25*x - y - x*z", "z' = x*y - 8/3*z", "s' = 1e-7*(z - s)");
        var problem = new SlowFastProblem(system, [1, 1, 1, 0], ["s"], new Schedule(End: 3e7, Step: 1e6, Window: 100), new Average("zbar", "z"));
        CoarseRun run = problem.TimeAverage(new PtaOptions { Tolerance = 0.005 });
        Console.WriteLine($"{run["zbar"][^1]} ± {run["zbar.error"][^1]}");

        Assert.True(run.Converged);
        Assert.Equal(20.58, run["zbar"][^1], 0.2);
        Assert.Equal(20.58 * (1 - Math.Exp(-3)), run["s"][^1], 0.1);
    }
}
