using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Reduction.Flows;

namespace FemCoarse.Tests.Reduction;

public sealed class ScanTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(1e-6)]
    [InlineData(1e6)]
    public void FindsEveryRateOfTheSlowManifoldAndTellsSumsApart(double unit)
    {
        (double mu, double lambda) = (-0.0713 * unit, -1.234 * unit);
        var system = OdeSystem.Create(["x", "y"], (f, h) => (h[0], h[1]) = (mu * f[0], lambda * (f[1] - (f[0] * f[0]))));
        RateScan scan = new PiProblem(system, new(new Grid(new Axis(-1, 1, 5), new Axis(-1, 2, 5)), 3)).Scan();
        ScanPoint[] exact = [.. scan.Minima.Where(minimum => minimum.Solutions > 0)];
        Assert.Equal([mu, 2 * mu, 3 * mu, lambda, lambda + mu], exact.Select(minimum => minimum.B), (a, b) => Math.Abs(a - b) < 1e-8 * unit);
        Assert.Equal([false, true, true, false, true], exact.Select(minimum => minimum.Note is not null));
        Assert.Contains("constant", Assert.Single(scan.Minima, minimum => minimum.B == 0).Note);
    }

    [Fact]
    public void RefinesAMinimumThatIsNotExact()
    {
        // tan(x/2) has the rate -1.
        var problem = new PiProblem(OdeSystem.Parse("x' = -sin(x)"), new(new Grid(new Axis(-1, 1.3, 9)), 3));
        RateScan scan = problem.Scan(new() { From = -1.45, To = -0.3, Points = 6 });
        Assert.Equal(-1, scan.Minima[0].B, 1e-4);
        Assert.Equal(0, scan.Minima[0].Solutions);
        Assert.Contains("No b", Assert.Single(scan.Warnings));
    }

    [Fact]
    public void AnIntegralIsToldFromTheConstantWhateverTheThreads()
    {
        PiProblem problem = Square(3, 2, "x' = y", "y' = -x");
        RateScan scan = problem.Scan(new() { Threads = 1 });
        Assert.Equal((0, 1, null), (scan.Minima[0].B, scan.Minima[0].Solutions, scan.Minima[0].Note));
        Assert.Equal(scan.Curve, problem.Scan(new() { Threads = 3 }).Curve);
    }

    [Fact]
    public void EachRateOfANodeIsListedOnceWithItsSums()
    {
        RateScan scan = Problems.OnCube(1, 32, 3, 0, 0, "x' = -x", "y' = -2.5*y + sin(x)^2").Scan();
        Assert.Equal([-3.5, -3, -2.5, -2, -1, 0], scan.Minima.Select(minimum => Math.Round(minimum.B, 2)).Order());
    }
}
