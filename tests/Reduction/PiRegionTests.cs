using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction;

public sealed class PiRegionTests
{
    private static readonly string[] Hill = ["x' = x*z", "y' = y*z", "z' = 1 - 2*x^2 - 2*y^2 - z^2"];

    [Theory]
    [InlineData(PiSolver.Svd, 1, 9)]
    [InlineData(PiSolver.Direct, 3, 12)]
    [InlineData(PiSolver.Multigrid, 2, 24)]
    [InlineData(PiSolver.Multigrid, 1, 32)]
    public void BarelyTouchedSplinesNeverPoseAsModes(PiSolver solver, int degree, int cells)
    {
        PiSolution solution = InRegion("1 - x^2 - y^2 - z^2", cells, degree, Hill).Solve(new() { Solver = solver });
        Assert.True(solution.Converged);
        Assert.InRange(solution.Unknowns, 1, solution.Problem.Space.Unknowns - 1);

        // A true mode fills the ball. One that poses is nearly 0 away from the edge.
        var random = new Random(0);
        double[][] points = [.. Enumerable.Range(0, 4000).Select(_ => new[] { Draw(), Draw(), Draw() }).Where(point => point.Sum(x => x * x) < 0.81)];
        Assert.All(solution.Modes, mode => Assert.InRange(points.Average(point => Math.Pow(mode.ValueAt(point), 2)), 0.2, 1.5));

        double Draw() => (2 * random.NextDouble()) - 1;
    }

    [Theory]
    [InlineData(PiSolver.Svd)]
    [InlineData(PiSolver.Direct)]
    [InlineData(PiSolver.Multigrid)]
    public void ASingularPointOutsideTheRegionIsNoError(PiSolver solver)
    {
        // A point vortex keeps r², and quadratic splines hold that exactly.
        string[] vortex = ["x' = -y/(x^2 + y^2)", "y' = x/(x^2 + y^2)"];
        PiSolution solution = InRegion("(1 - x^2 - y^2)*(x^2 + y^2 - 0.09)", 24, 2, vortex).Solve(new() { Solver = solver });
        Assert.Equal((true, 2), (solution.Converged, solution.Nullity));
        Assert.Equal(solution.Modes[1].ValueAt(0.5, 0), solution.Modes[1].ValueAt(-0.3, 0.4), 1e-7);
        var refused = Assert.Throws<InvalidInputException>(() => InRegion("1 - x^2 - y^2", 24, 2, vortex).Solve());
        Assert.Contains("x = 0, y = 0", refused.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(PiSolver.Svd)]
    [InlineData(PiSolver.Multigrid)]
    public void AGaussianWeightGivesHermitesEigenvalues(PiSolver solver)
    {
        // -(w u')' = μ w u with w = exp(-x²) has μ = 2n.
        var space = new SplineSpace(new Grid(new Axis(-7, 7, 400)), 3);
        var problem = new PiProblem(OdeSystem.Parse("x' = 1"), space, a: 0) { Measure = Measure.Region(null, "1e9*exp(-x^2)") };
        PiSolution solution = problem.Solve(new() { Solver = solver });
        Assert.True(solution.Converged);
        Assert.All(solution.Eigenvalues, (value, n) => Problems.AssertClose(2 * n, value, 1e-6));
        Assert.Equal(Math.Sqrt(2), Math.Abs(solution.Modes[1].ValueAt(1)), 1e-5);
    }

    [Theory]
    [InlineData(PiSolver.Svd, 0, 0, "sin(y - x/2)", false)]
    [InlineData(PiSolver.Direct, 2, 0, "sin(y - x/2) + 2*x", false)]
    [InlineData(PiSolver.Multigrid, 1, -1, "1 + exp(-x)*(sin(y - x/2) - 1)", false)]
    [InlineData(PiSolver.Multigrid, 2, 0, "sin(y - x/2) + 2*x", true)]
    public void AFixedInflowIsCarriedAlongTheFlow(PiSolver solver, double a, double b, string exact, bool masked)
    {
        var space = new SplineSpace(new Grid(new Axis(0, 1, 12), new Axis(0, 2 * Math.PI, 48, periodic: true)), 3);
        var problem = new PiProblem(OdeSystem.Parse("x' = 1", "y' = 0.5"), space, a, b)
        {
            Constraints = Constraints.None.Fix(0, Side.Min, "sin(y)"),
            Measure = masked ? Measure.Region("0.8 + 0.1*sin(y) - x") : Measure.Box,
        };
        PiSolution solution = problem.Solve(new() { Solver = solver, Modes = 2 });
        Assert.Equal((true, 0), (solution.Converged, solution.Nullity));
        Assert.InRange(solution.ParticularResidual, 0, 1e-4);
        Assert.Equal(((Coefficient)exact).ValuesAt(0.6, 2)[0], solution.Particular.ValueAt(0.6, 2), 1e-5);
        Assert.Equal(0, solution.Modes[0].ValueAt(0, 1));
        if (b == 0 && !masked)
        {
            Problems.AssertClose(Math.PI * Math.PI / 4, solution.Eigenvalues[0], 1e-6);
        }
    }

    [Theory]
    [InlineData(2 * Math.PI, true)]
    [InlineData(2 * Math.PI / 1.3, false)]
    public void AFieldThatDiffersAcrossAPeriodicSeamGetsAWarning(double period, bool warned)
    {
        var system = OdeSystem.Parse("x' = v", "v' = -x + cos(1.3*t)", "t' = 1");
        var grid = new Grid(new Axis(-5, 5, 4), new Axis(-5, 5, 4), new Axis(0, period, 8, periodic: true));
        PiSolution solution = new PiProblem(system, new SplineSpace(grid)).Solve();
        Assert.Equal(warned, solution.Warnings.Any(warning => warning.Contains("v' differs at the two ends of t", StringComparison.Ordinal)));
    }

    private static PiProblem InRegion(string inside, int cells, int degree, string[] equations)
    {
        PiProblem box = Problems.OnCube(1, cells, degree, 0, 0, equations);
        return new(box.System, box.Space, a: 0) { Measure = Measure.Region(inside) };
    }
}
