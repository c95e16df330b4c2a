using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Reduction.Flows;

namespace FemCoarse.Tests.Reduction;

public sealed class CriteriaTests
{
    private static readonly Lazy<PiSelection> Lorenz = new(() => Problems.BuiltIn("lorenz", 12, 2).Solve().Select(Quick with { Horizon = 0.3, Target = 0.1 }));

    [Theory]
    [InlineData("lorenz", "x → -x, y → -y")]
    [InlineData("hald", "x1 → -x1, x2 → -x2; x3 → -x3, x4 → -x4; x1 → -x1, x2 → -x2, x3 → -x3, x4 → -x4")]
    [InlineData("abc", "")]
    public void FindsThePapersSymmetries(string name, string expected)
    {
        ProblemFile file = ProblemFile.Load(name);
        var test = new AutonomyTest(file.PiProblem, file.SelectionOptions with { Samples = 500 });
        Assert.Equal(expected, string.Join("; ", test.Symmetries.Select(symmetry => symmetry.Description)));
    }

    [Fact]
    public void ASymmetryMayBeOffCentreOrAboutTheCentre()
    {
        static Symmetry Only(double low, double high, string rate) => Assert.Single(
            new AutonomyTest(new(OdeSystem.Parse(rate), new(new Grid(new Axis(low, high, 2)))), Quick with { Starts = Starts.Box }).Symmetries);
        Assert.Equal([-0.25], Only(-1, 2, "x' = -x").Apply(0.25));
        Assert.Equal("x → 6 - x", Only(2, 4, "x' = 3 - x").Description);
    }

    [Fact]
    public void TheDefectIsTheOddPart()
    {
        AutonomyTest test = TestOf("x' = y", "y' = -x", 1);
        double Defect(Func<double, double, double> field) => test.SymmetryDefect(Interpolant(field), Assert.Single(test.Symmetries));
        Assert.Equal(0, Defect((x, y) => x * y), 1e-12);
        Assert.Equal(1, Defect((x, _) => 5 + x), 1e-12);

        // The variances of x and xy are 1/3 and 1/9.
        Assert.Equal(Math.Sqrt(0.75), Defect((x, y) => x + (x * y)), 0.02);
    }

    [Fact]
    public void MatchedPairsAreDistantAndAgreeInValueAndRate()
    {
        (AutonomyTest test, SplineField pi) = (Lorenz.Value.Test, Lorenz.Value.Pi);
        PairStatistics pairs = test.ComparePairs(pi, 0.3);
        double Rate(double[] f) => pi.GradientAt(f).Zip([10 * (f[1] - f[0]), (25 * f[0]) - f[1] - (f[0] * f[2]), (f[0] * f[1]) - (8 * f[2] / 3)], (slope, speed) => slope * speed).Sum();
        Assert.InRange(pairs.Count, 100, 128);
        for (int pair = 0; pair < pairs.Count; pair++)
        {
            double[] one = pairs.Starts[2 * pair].ToArray(), other = pairs.Starts[(2 * pair) + 1].ToArray();
            Assert.Equal(pi.ValueAt(one), pi.ValueAt(other), 1e-9);
            Assert.Equal(Rate(one), Rate(other), 1e-5);
            Assert.All([1, -1], sign => Assert.True(Math.Abs(one[0] - (sign * other[0])) + Math.Abs(one[1] - (sign * other[1])) + Math.Abs(one[2] - other[2]) > 6));
        }

        Assert.InRange(pairs.ShiftFreeDeltaC.Median, 0, test.ComparePairs(pi, 0.3, matched: false).ShiftFreeDeltaC.Median / 3);
    }

    [Fact]
    public void PairsOfAnExactSolutionNeverPart()
    {
        PiSelection selection = Square(2, 2, "x' = y", "y' = -x").Solve().Select(Quick);
        PairStatistics pairs = selection.Test.ComparePairs(selection.Pi, 10);
        Assert.InRange(pairs.Count, 64, 128);
        Assert.InRange(pairs.ShiftFreeDeltaC.Upper, 0, 1e-6);

        // Two points of a circle stay a chord apart, which is at most two radii.
        Assert.InRange(pairs.DeltaF.Median, 0.5, 2);
    }

    [Fact]
    public void OnLorenzAlphaOnlyShiftsAndMeetsAnyTarget()
    {
        AlphaCurve curve = Lorenz.Value.TraceAlpha()!;
        Assert.True(curve.OnlyShifts);
        Assert.InRange(curve.Smallest!.Pairs.Ratio.Median, 0.098, 0.1);
        Assert.All(curve.Points, point => Assert.Equal(curve.Points[0].Pairs.ShiftFreeRatio.Median, point.Pairs.ShiftFreeRatio.Median, 1e-3));
        Assert.Equal(1, curve.Points[^1].VarianceToMean * curve.Points[^1].Alpha / (curve.Points[^2].VarianceToMean * curve.Points[^2].Alpha), 0.01);
    }

    [Fact]
    public void OnHaldAlphaAddsTheEnergy()
    {
        AlphaCurve curve = Problems.BuiltIn("hald", 3, 2).Solve().Select(ProblemFile.Load("hald").SelectionOptions with { Samples = 500 }).TraceAlpha()!;
        Assert.False(curve.OnlyShifts);
        Assert.InRange(curve.Points[^1].Pairs.ShiftFreeRatio.Median, 0, curve.Points[0].Pairs.ShiftFreeRatio.Median / 20);
    }

    [Fact]
    public void AnAffineLawIsRecoveredExactly()
    {
        CoarseLaw law = TestOf("x' = -x", "y' = -y/2", 1, b: -1.5).FitLaw(Interpolant((x, y) => 2 + (x * y)), a: 3);
        Assert.Equal([3, -1.5, 0, 0, 0], [law.A, law.B, law.Scatter, law.Departure, law.ForecastError], (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.Equal(2 + (7 * Math.Exp(-3)), law.Forecast(9, 2), 1e-9);
    }

    [Fact]
    public void ANonlinearLawIsFollowed()
    {
        CoarseLaw law = TestOf("x' = x - x^3", "y' = -y", 1).FitLaw(Interpolant((x, _) => x));
        Assert.Equal(0.375, law.Rate(0.5), 2e-3);
        Assert.All([-0.2, 0.2], start => Assert.Equal(start / Math.Sqrt(0.04 + (0.96 * Math.Exp(-4))), law.Forecast(start, 2), 3e-3));
        Assert.InRange(law.Departure, 0.3, 0.7);
    }

    [Fact]
    public void AFieldOfAnotherDomainIsRefused() =>
        Assert.Throws<InvalidInputException>(() => Lorenz.Value.Test.Assess(Interpolant((x, _) => x)));
}
