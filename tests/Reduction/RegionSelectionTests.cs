using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;
using FemCoarse.Systems.Data;
using static FemCoarse.Tests.Reduction.Flows;

namespace FemCoarse.Tests.Reduction;

/// <summary>Selection and scans with a region, a weight, walls or data.</summary>
public sealed class RegionSelectionTests
{
    private static readonly Measure Disc = Measure.Region("x^2 + y^2 < 1");

    [Fact]
    public void HillsVortexKeepsItsPiInTheBall()
    {
        var hill = OdeSystem.Parse("x' = x*z", "y' = y*z", "z' = 1 - 2*x^2 - 2*y^2 - z^2");
        var space = new SplineSpace(new Grid(new Axis(-1, 1, 12), new Axis(-1, 1, 12), new Axis(-1, 1, 12)), 3);
        var problem = new PiProblem(hill, space, a: 0) { Measure = Measure.Region("x^2 + y^2 + z^2 < 1") };
        PiSelection selection = problem.Solve().Select(Quick);
        Assert.Equal(Verdict.Exact, selection.Assessment.Verdict);
        Assert.InRange(selection.Assessment.Drift, 0, 1e-4);

        // The sphere is invariant, so only trajectories that graze it may be lost.
        Assert.InRange(selection.Test.Left + selection.Test.BlewUp, 0, selection.Test.Started / 100);
    }

    /// <summary>The means of x² are integrals in closed form.</summary>
    [Theory]
    [InlineData("x^2 + y^2 < 1", null, 0.25)]
    [InlineData("x^2 + y^2 < 1", "1e-30*(x^2 + y^2)", 1.0 / 3)]
    [InlineData(null, "exp(-(x^2 + y^2)/0.005)", 0.0025)]
    [InlineData("x > 0", "1/x^0.25", 3.0 / 11)]
    public void StartsFollowTheWeight(string? inside, string? weight, double meanSquare)
    {
        static Coefficient? Parse(string? text) => text is null ? null : Coefficient.Parse(text);
        var domain = new StateDomain(Space(1, 1).Grid, Measure.Region(Parse(inside), Parse(weight)));
        Cloud starts = domain.Draw(6000, new(3, RandomUse.Starts));
        Assert.Equal(6000, domain.Inside(starts).Count);
        foreach (double[] half in starts.Coordinate(0).Chunk(3000))
        {
            Assert.Equal(1, half.Average(x => x * x) / meanSquare, 0.08);
        }
    }

    [Fact]
    public void TrajectoriesEndAtTheEdgeAndHIsNeverEvaluatedBeyondIt()
    {
        var drift = OdeSystem.Create(["x", "y"], (f, h) =>
        {
            Assert.True((f[0] * f[0]) + (f[1] * f[1]) < 1);
            h[0] = 1;
            h[1] = 0;
        });
        var problem = new PiProblem(drift, Space(2, 2)) { Measure = Disc };
        var test = new AutonomyTest(problem, new() { Starts = Starts.Box, Horizon = 1 });

        // Those that stay start in the lens that two unit discs share when their centres are 1 apart.
        double lens = ((2 * Math.PI / 3) - (Math.Sqrt(3) / 2)) / Math.PI;
        Assert.Equal(1 - lens, (double)test.Left / test.Started, 0.015);
        Assert.Equal(0, test.BlewUp);
        Assert.NotEqual(0, test.ComparePairs(Interpolant((x, y) => x + (y * y)), 0.1).Count);
    }

    [Fact]
    public void ARegionOnAPeriodicAxisRepeats()
    {
        var cylinder = new SplineSpace(new Grid(new Axis(0, 1, 4, periodic: true), new Axis(0, 1, 2)));
        var problem = new PiProblem(OdeSystem.Parse("x' = 1", "y' = 0"), cylinder)
        {
            Measure = Measure.Region("abs(x - 0.5) > 0.1"),
        };
        var test = new AutonomyTest(problem, new() { Starts = Starts.Box, Horizon = 0.6 });
        Assert.Equal(0.75, (double)test.Left / test.Started, 0.015);
    }

    [Fact]
    public void ARegionThatBreaksASymmetryKeepsItsExactPi()
    {
        var problem = new PiProblem(OdeSystem.Parse("x' = y", "y' = -x"), Space(8, 2), a: 0)
        {
            Measure = Measure.Region("x^2 + y^2 > 0.1 and x < 0.45"),
        };
        PiSelection selection = problem.Solve().Select(Quick with { Horizon = 1 });
        Assert.Equal(Verdict.Exact, selection.Assessment.Verdict);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(2, 2)]
    [InlineData(3, -1)]
    public void PiTakesTheValuesOnTheWalls(double below, double above)
    {
        var problem = new PiProblem(OdeSystem.Parse("x' = 1 + y^2", "y' = 0"), Channel(), a: 0)
        {
            Constraints = Constraints.None.Fix(1, Side.Min, below).Fix(1, Side.Max, above),
        };
        PiSelection selection = problem.Solve().Select(Quick);
        Assert.Equal(Verdict.Exact, selection.Assessment.Verdict);
        Assert.Equal(below, selection.Pi.ValueAt(0.3, -1), 1e-10);
        Assert.Equal(above, selection.Pi.ValueAt(0.3, 1), 1e-10);
    }

    [Fact]
    public void NoConstantIsAddedToAPiWithWalls()
    {
        // Without the walls, the constant 2 would solve it.
        var problem = new PiProblem(OdeSystem.Parse("x' = 1", "y' = (1 - y^2)*y"), Channel(), a: 2, b: -1)
        {
            Constraints = Constraints.None.Fix(1, 0),
        };
        PiSelection selection = problem.Solve().Select(Quick);
        Assert.Equal(0, selection.Pi.ValueAt(0.3, 1), 1e-12);
        Assert.Equal(2 * selection.ParticularWeight, selection.A);
    }

    [Fact]
    public void AScanKeepsToTheRegion()
    {
        // Within the disc the rates are -0.3 and -1. Beyond it, H is not defined.
        var system = OdeSystem.Parse("x' = -0.3*x + 0*sqrt(1 - x^2 - y^2)", "y' = -y");
        var problem = new PiProblem(system, Space(4, 1)) { Measure = Disc };
        RateScan scan = problem.Scan(new() { From = -1.5, To = 0.5, Points = 7 });
        Assert.Equal([-0.3, -1, -1.3], ExactRates(scan), (one, other) => Math.Abs(one - other) < 1e-8);
    }

    [Fact]
    public void AScanKeepsToTheWalls()
    {
        // Of 1, x, y and xy, only the last two are 0 on the wall.
        var space = new SplineSpace(new Grid(new Axis(-1, 1, 1), new Axis(0, 1, 1)));
        var problem = new PiProblem(OdeSystem.Parse("x' = -0.3*x", "y' = -y"), space)
        {
            Constraints = Constraints.None.Fix(1, Side.Min, 0),
        };
        RateScan scan = problem.Scan(new() { From = -1.5, To = 0.5, Points = 7 });
        Assert.Equal([-1, -1.3], ExactRates(scan), (one, other) => Math.Abs(one - other) < 1e-8);
        Assert.DoesNotContain(scan.Minima, minimum => minimum.B == 0);
    }

    [Fact]
    public void ARegionWithNoRoomForStartsIsNamed()
    {
        var problem = new PiProblem(OdeSystem.Parse("x' = y", "y' = -x"), Space(2, 1)) { Measure = Disc };
        var corner = new Grid(new Axis(0.9, 1, 1), new Axis(0.9, 1, 1));
        var options = new SelectionOptions { Box = corner };
        Assert.Contains("region", Assert.Throws<SelectionException>(() => new AutonomyTest(problem, options)).Message);

        var empty = new PiProblem(problem.System, problem.Space) { Measure = Measure.Region("x > 2") };
        Assert.Contains("region", Assert.Throws<InvalidInputException>(() => empty.Scan()).Message);
    }

    [Fact]
    public void TrajectoriesEndAtASolidInTheData()
    {
        // The solid is the cells that touch x = 0, which is |x| < 0.1. Each side loses the last 0.45 of its 0.9.
        var problem = new PiProblem(Sampled((x, _) => Math.Abs(x) < 0.01 ? double.NaN : 1, (_, _) => 0), Space(4, 1));
        var test = new AutonomyTest(problem, new() { Starts = Starts.Box, Horizon = 0.45 });
        Assert.Equal(0.5, (double)test.Left / test.Started, 0.015);
        Assert.Equal(0, test.BlewUp);
    }

    [Fact]
    public void TrajectoriesThatRunOffTheDataHaveLeft()
    {
        // The circles within the square stay, and they fill π/4 of it. Those that just cross its edge may come back.
        var problem = new PiProblem(Sampled((_, y) => y, (x, _) => -x), Space(2, 2), a: 0);
        PiSelection selection = problem.Solve().Select(Quick with { Starts = Starts.Attractor });
        Assert.Equal(Verdict.Exact, selection.Assessment.Verdict);
        Assert.InRange((double)selection.Test.Left / selection.Test.Started, 0.05, 1 - (Math.PI / 4) + 0.02);
        Assert.Equal(0, selection.Test.BlewUp);
    }

    [Fact]
    public void AScanOfDataFindsItsRates()
    {
        var problem = new PiProblem(Sampled((x, _) => -0.3 * x, (_, y) => -y), Space(2, 1));
        RateScan scan = problem.Scan(new() { From = -1.5, To = 0.5, Points = 7 });
        Assert.Equal([-0.3, -1, -1.3], ExactRates(scan), (one, other) => Math.Abs(one - other) < 1e-8);
    }

    /// <summary>A planar flow on [-1, 1]², at points 0.1 apart.</summary>
    private static OdeSystem Sampled(params Func<double, double, double>[] rates)
    {
        double[] axis = [.. Enumerable.Range(-10, 21).Select(i => i / 10.0)];
        double[,,] velocity = new double[axis.Length, axis.Length, rates.Length];
        for (int point = 0; point < axis.Length * axis.Length; point++)
        {
            (int i, int j) = Math.DivRem(point, axis.Length);
            velocity[i, j, 0] = rates[0](axis[i], axis[j]);
            velocity[i, j, 1] = rates[1](axis[i], axis[j]);
        }

        return OdeSystem.FromSamples(["x", "y"], GridSamples.Create([axis, axis], velocity));
    }

    private static SplineSpace Space(int cells, int degree) =>
        new(new Grid(new Axis(-1, 1, cells), new Axis(-1, 1, cells)), degree);

    private static SplineSpace Channel() => new(new Grid(new Axis(0, 1, 4, periodic: true), new Axis(-1, 1, 2)), 2);

    private static double[] ExactRates(RateScan scan) =>
        [.. scan.Minima.Where(minimum => minimum.Solutions > 0).Select(minimum => minimum.B)];
}
