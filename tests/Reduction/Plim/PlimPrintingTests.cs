using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction.Plim;

public sealed class PlimPrintingTests
{
    private static readonly SlowFastProblem Ramp = SlowFast.Problem("x' = 1; y' = 1 + x - y", [2, 2], "x", new(1, 1));

    [Fact]
    public void AnAtlasSaysWhatItHolds()
    {
        var atlas = new Atlas(Ramp);
        Assert.Equal("An empty atlas", atlas.ToString());
        atlas.Evolve();
        Assert.Equal("An atlas of 1 patch over x", atlas.ToString());
        Assert.Contains("Tolerance = 1e-05, Degree = default", atlas.Options.ToString());
        Assert.Equal("A start at t = 0, x = 2", new PlimStart(Ramp).ToString());
    }

    [Fact]
    public void APatchSaysWhatItGivesAndWhere()
    {
        var problem = new InvarianceProblem(Ramp.System, ["x"], new(new Grid(new Axis(2, 3, 4)), 2));
        Assert.Equal("The invariance equation of y over x", problem.ToString());
        Assert.StartsWith("A patch of y over x in [2, 3]: converged, residual ", problem.Solve([2, 2]).ToString());
    }
}
