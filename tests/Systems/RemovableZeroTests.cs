using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Tests.Systems;

public sealed class RemovableZeroTests
{
    [Theory]
    [InlineData("0.1*(x + 40)/(1 - exp(-(x + 40)/10))", -40, 1, 0.05)]
    [InlineData("(0.1*x + 4)/(1 - exp(-0.1*x - 4))", -40, 1, 0.05)]
    [InlineData("0.32/(exp((13 - x)/4) - 1)*(13 - x)", 13, 1.28, 0.16)]
    [InlineData("x*(y - 3*exp(-x))/(1 - exp(-x))", 0, -1, 2.5)]
    [InlineData("sin(x)/x", 0, 1, 0)]
    [InlineData("y*(1 - cos(x))/x^2", 0, 1, 0)]
    [InlineData("(x - sin(x))/x^3", 0, 1.0 / 6, 0)]
    [InlineData("log(x)/(x - 1)", 1, 1, -0.5)]
    [InlineData("(x^2 - 9)/(x - 3)", 3, 6, 1)]
    [InlineData("(2^x - 1)/x", 0, 0.6931471805599453, 0.2402265069591007)]
    [InlineData("sin(sqrt(x^2 + (y - 2)^2))/sqrt(x^2 + (y - 2)^2)", 0, 1, 0)]
    public void AQuotientTakesItsLimitAndKeepsItsDigitsBesideIt(string formula, double root, double limit, double slope)
    {
        foreach (double offset in (double[])[0, 1e-14, -1e-12, 1e-9])
        {
            (double value, double derivative) = At(formula, root + offset);
            Assert.Equal(limit + (slope * offset), value, 1e-13);
            Assert.Equal(slope, derivative, 1e-8);
        }
    }

    [Fact]
    public void TheSeriesJoinsTheQuotientSmoothly()
    {
        for (double x = 1e-5; x < 1; x *= 1.3)
        {
            Assert.Equal(x / SpecialFunctions.Expm1(x), At("x/(exp(x) - 1)", x).Value, 1e-12);
        }
    }

    [Theory]
    [InlineData("sin(x)/x^2", 0)]
    [InlineData("(x + 1e-9)/x", 0)]
    [InlineData("x/abs(x)", 0)]
    [InlineData("x*y/(x + y)", -2)]
    public void APoleOrAJumpStays(string formula, double x) => Assert.False(double.IsFinite(At(formula, x).Value));

    [Theory]
    [InlineData("1/(1 + exp(-200*x))", -10, 0, 0)]
    [InlineData("x + exp(200*x)/(1 + exp(200*x))", 10, 11, 1)]
    [InlineData("exp(200*x)/(1 + exp(200*x))", -10, 0, 0)]
    [InlineData("1/cosh(200*x)^2", 10, 0, 0)]
    [InlineData("x*sqrt(x^2 + (y - 2)^2)", 0, 0, 0)]
    [InlineData("(x^2 + (y - 2)^2)^0.75 + x", 0, 0, 1)]
    [InlineData("x*sqrt(x)", 0, 0, 0)]
    [InlineData("exp(-1/x^2)", 0, 0, 0)]
    public void ADerivativeIsFiniteWhereTheFunctionIsFlat(string formula, double x, double value, double slope) =>
        Assert.Equal((value, slope), At(formula, x));

    private static (double Value, double Slope) At(string formula, double x)
    {
        var system = OdeSystem.Parse($"x' = {formula}", "y' = 0");
        double[] rates = new double[2];
        double[] jacobian = new double[4];
        system.Evaluate([x, 2], rates);
        system.Jacobian([x, 2], jacobian);
        return (rates[0] + 0, jacobian[0] + 0);
    }
}
