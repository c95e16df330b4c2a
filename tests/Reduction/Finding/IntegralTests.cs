using System.Numerics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Reduction.Finding.Finds;

namespace FemCoarse.Tests.Reduction.Finding;

public sealed class IntegralTests
{
    [Theory]
    [InlineData("s' = -3*s*i; i' = 3*s*i - i; r' = i", new[] { 0.05, 1, 0, 1, 0, 1 }, "s + i + r; r + log(s)/3")]
    [InlineData("A' = B - 2*A; B' = 2*A - B", new double[] { 0, 1, 0, 1 }, "A + B")]
    [InlineData("r' = p; p' = h^2/r^3 - 1/r^2; h' = 0", new[] { 0.6, 2, -0.6, 0.6, 0.8, 1.2 }, "p^2 + h^2/r^2 - 2/r; h")]
    [InlineData("x' = y*z/2; y' = -x*z; z' = x*y/2", new double[] { -1, 1, -1, 1, -1, 1 }, "x^2 + y^2/2; z^2 - x^2")]
    [InlineData("x' = v; v' = -sin(x)", new double[] { -2, 2, -1, 1 }, "v^2/2 - cos(x)")]
    [InlineData("x' = v; v' = -sign(x)", new double[] { -2, 2, -2, 2 }, "abs(x) + v^2/2")]
    public void FindsEachShortFormula(string equations, double[] bounds, string formulas)
    {
        FindResult result = InBox(equations, bounds);
        Assert.Equal(formulas, string.Join("; ", result.Found.Select(variable => variable.Formula)));
        Assert.Equal(result.Found.Count, result.Survey.Integrals);
        Assert.All(result.Found, variable =>
        {
            var formula = Coefficient.Parse(Equations(equations), variable.Formula!);
            Assert.All(Problems.Points(Box(bounds), 30), point => Assert.Equal(formula.ValuesAt(point)[0], variable.Field.ValueAt(point).Real, 5e-3));
        });
    }

    /// <summary>The flow ∇f × ∇g keeps f and g, which are random polynomials here.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void ARandomFlowWithTwoIntegralsKeepsBothThatAreFound(int seed)
    {
        var random = new Random(seed);
        Dictionary<string, double> parameters = "abcd".ToDictionary(name => $"{name}", _ => 0.5 + random.NextDouble());
        var system = OdeSystem.Parse(parameters, "x' = y*(c*z + d) - a*z*b*y", "y' = a*z*x^3 - x*(c*z + d)", "z' = x*b*y - y*x^3");
        CoarseVariable[] found = new FindProblem(system, domain: Box(-1, 1, -1, 1, -1, 1)).Solve().Of(CoarseKind.Integral);
        double[] start = [0.3, -0.4, 0.2];
        double[] end = system.Integrate(start, 2).StateAt(2);
        Assert.Equal(2, found.Length);
        Assert.All(found, variable =>
        {
            var formula = Coefficient.Parse(system, variable.Formula!);
            Assert.Equal(formula.ValuesAt(start)[0], formula.ValuesAt(end)[0], 1e-8);
        });
    }

    [Fact]
    public void AnIntegralWithoutAFormulaRisesWithTheEnergy()
    {
        CoarseVariable integral = Assert.Single(InBox("x' = v; v' = -erf(x)", [-2, 2, -2, 2], Cells(32)).Found);
        double[] values = [.. Enumerable.Range(0, 20).Select(i => integral.Field.ValueAt(i / 10.0, i / 10.0).Real)];
        Assert.Null(integral.Formula);
        Assert.Single(values.Zip(values[1..], (before, after) => Math.Sign(after - before)).Distinct());

        // The potential at x = 1 is erf(1) + (1/e - 1)/√π.
        double speed = Math.Sqrt(2 * (0.8427007929497149 + (((1 / Math.E) - 1) / Math.Sqrt(Math.PI))));
        Assert.Equal(integral.Field.ValueAt(1, 0).Real, integral.Field.ValueAt(0, speed).Real, 1e-4);
    }

    [Fact]
    public void HenonAndHeilesHaveOnlyTheirEnergy()
    {
        FindResult result = InBox("x' = p; y' = q; p' = -x - 2*x*y; q' = -y - x^2 + y^2", [-0.4, 0.4, -0.4, 0.4, -0.4, 0.4, -0.4, 0.4]);
        Assert.Equal("x^2 + y^2 + p^2 + q^2 + 2*x^2*y - 2*y^3/3", Assert.Single(result.Found).Formula);
    }

    [Fact]
    public void AnIntegralHoldsOnlyInItsRegion()
    {
        var problem = new FindProblem(Equations("x' = -y*(2 + x); y' = x*(2 + x)"), domain: Box(-1, 1, -1, 1)) { Measure = Measure.Region("x^2 + y^2 < 1") };
        FindResult result = problem.Solve(Cells(8));
        CoarseVariable integral = Assert.Single(result.Found);
        Assert.True(result.TryEvaluate(integral, [0.7, 0.7], out Complex value));
        Assert.Equal(0.98, value.Real, 1e-6);
        Assert.False(result.TryEvaluate(integral, [0.72, 0.72], out _));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void PiOfAReactionIsItsTotalAndNoFoldOfIt(int degree)
    {
        var space = new SplineSpace(new Grid(new Axis(0, 1, 8), new Axis(0, 1, 8)), degree);
        SplineField pi = new PiProblem(Equations("A' = B - 2*A; B' = 2*A - B"), space).Solve().Select().Pi;
        double slope = pi.ValueAt(1, 1) - pi.ValueAt(0, 0);
        Assert.All([0.25, 0.5, 0.75], (double part) => Assert.Equal(part, (pi.ValueAt(part, part) - pi.ValueAt(0, 0)) / slope, 1e-6));
    }

    [Fact]
    public void PiThatIsAClockIsTrivial()
    {
        var space = new SplineSpace(new Grid(new Axis(-5, 5, 2), new Axis(0, 20, 16)), 2);
        Assessment assessment = new PiProblem(Equations("x' = cos(t) - x; t' = 1"), space).Solve().Select().Assessment;
        Assert.Equal(Verdict.Trivial, assessment.Verdict);
        Assert.Contains("clock t", assessment.Explanation);
    }
}
