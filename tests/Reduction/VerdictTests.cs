using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;
using static FemCoarse.Tests.Reduction.Flows;

namespace FemCoarse.Tests.Reduction;

public sealed class VerdictTests
{
    [Theory]
    [InlineData(0.3)]
    [InlineData(1.2)]
    public void ACoordinateOfARotationHasTheErrorSinT(double horizon)
    {
        // x(T) = x cos T + y sin T, where x and y are independent and alike.
        var test = new AutonomyTest(Square(2, 1, "x' = y", "y' = -x"), new() { Box = new(new(-0.7, 0.7, 1), new(-0.7, 0.7, 1)), Horizon = horizon, Samples = 20_000 });
        Assert.Equal(Math.Sin(horizon), test.Coordinates[0].Error, 0.01);
        Assert.Equal(test.Coordinates[0].Error, test.Assess(Interpolant((x, _) => x)).Closure.Error, 1e-9);
    }

    [Theory]
    [InlineData(1e6, 1)]
    [InlineData(0, 1e-9)]
    [InlineData(-40, 3e7)]
    public void ShiftingOrScalingLeavesTheClosureErrorUnchanged(double shift, double scale)
    {
        AutonomyTest test = TestOf("x' = y", "y' = -x - 0.2*y", 1);
        static double Pi(double x, double y) => (x * x) + (1.3 * y * y);
        Assessment plain = test.Assess(Interpolant(Pi)), changed = test.Assess(Interpolant((x, y) => shift + (scale * Pi(x, y))));
        Assert.Equal(plain.Closure.Error, changed.Closure.Error, 1e-8);
        Assert.Equal((Verdict.Approximate, Verdict.Approximate), (plain.Verdict, changed.Verdict));
    }

    [Fact]
    public void AShortHorizonPassesNothingButAnExactSolution()
    {
        AutonomyTest test = TestOf("x' = x", "y' = -y", 1e-7);
        AssertTrivial(test.Assess(Interpolant((x, y) => x + (y * y))), "too short");
        Assert.Equal(Verdict.Exact, test.Assess(Interpolant((x, y) => x * y)).Verdict);
    }

    [Fact]
    public void AWholePeriodIsNoProofOfConservation()
    {
        Assessment scores = TestOf("x' = y", "y' = -x", 2 * Math.PI).Assess(Interpolant((x, y) => x + y));
        Assert.InRange(scores.Drift, 0, 1e-6);
        Assert.Equal(Verdict.Trivial, scores.Verdict);
    }

    [Fact]
    public void AFunctionThatComesRoundAtTheHorizonIsTrivial() =>
        Assert.Equal(Verdict.Trivial, TestOf("x' = y", "y' = -x", Math.PI / 2).Assess(Interpolant((x, y) => x * y)).Verdict);

    [Fact]
    public void OutliersEarnNoCredit()
    {
        Assessment scores = TestOf("x' = y", "y' = -x", 1.5).Assess(Interpolant((x, y) => (0.1 * x) + (5 * Math.Exp(-60 * ((x * x) + (y * y))))));
        Assert.InRange(scores.Closure.Error, 0, 0.2);
        Assert.Equal(Verdict.Trivial, scores.Verdict);
    }

    [Fact]
    public void AFunctionThatIsConstantOnTheAttractorIsTrivial()
    {
        var test = new AutonomyTest(Square(2, 1, "x' = x*(1 - 4*(x^2 + y^2)) - y", "y' = y*(1 - 4*(x^2 + y^2)) + x"), Quick with { Starts = Starts.Attractor });
        AssertTrivial(test.Assess(Interpolant((x, y) => (x * x) + (y * y))), "nearly constant");
        AssertTrivial(test.Assess(Interpolant((_, _) => 7)), "nearly constant");
    }

    [Fact]
    public void ASlowCoordinateIsNeitherExactNorNew()
    {
        AutonomyTest test = TestOf("x' = 1e-6*y", "y' = -y", 2);
        AssertTrivial(test.Assess(Interpolant((x, _) => x)), "plain coordinate");
        Assert.Equal(Verdict.Exact, test.Assess(Interpolant((x, y) => x + (1e-6 * y))).Verdict);
    }

    [Fact]
    public void AWrongRateIsNotExact()
    {
        SplineField product = Interpolant((x, y) => x * y);
        Assert.Equal(Verdict.Exact, TestOf("x' = -x", "y' = -y/2", 1, b: -1.5).Assess(product).Verdict);
        Assert.Equal(Verdict.Approximate, TestOf("x' = -x", "y' = -y/2", 1, b: -1.499).Assess(product).Verdict);
    }

    private static void AssertTrivial(Assessment scores, string reason)
    {
        Assert.Equal(Verdict.Trivial, scores.Verdict);
        Assert.Contains(reason, scores.Explanation);
    }
}
