using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Systems;

public sealed class ExpressionParserTests
{
    [Theory]
    [InlineData("1 + 2*x", 7)]
    [InlineData("(1 + 2)*x", 9)]
    [InlineData("10 - x - 2", 5)]
    [InlineData("36/x/2", 6)]
    [InlineData("-x^2", -9)]
    [InlineData("(-x)^2", 9)]
    [InlineData("2^x^2", 512)]
    [InlineData("2**x**2", 512)]
    [InlineData("2*x**2", 18)]
    [InlineData("2 ^ -x", 0.125)]
    [InlineData("x^-2*9", 1)]
    [InlineData("x^0", 1)]
    [InlineData("x - -x + +x", 9)]
    [InlineData("1.5e1 + .5 + 2. + 1E-1*10", 18.5)]
    [InlineData("8/3*x", 8)]
    [InlineData(" max ( x , min(5, 4) ) ", 4)]
    [InlineData("atan2(x, 0)/pi", 0.5)]
    [InlineData("2×x − 1", 5)]
    public void FollowsTheRulesOfArithmetic(string text, double atThree) => Assert.Equal(atThree, Evaluate(OdeSystem.Parse($"x' = {text}"), 3), 1e-14);

    [Theory]
    [InlineData("2x", "Write * for a product")]
    [InlineData("x (x + 1)", "Write * for a product")]
    [InlineData("1,5*x", "decimals with a point")]
    [InlineData("x²", "powers with ^")]
    [InlineData("sin(t)", "must be autonomous")]
    [InlineData("X", "Did you mean 'x'?")]
    [InlineData("sine(x)", "Did you mean 'sin'?")]
    [InlineData("sin x", "It is a function")]
    [InlineData("atan2(x)", "takes 2 arguments, not 1")]
    [InlineData("(x + 1", "')' is missing")]
    [InlineData("x + 1)", "unexpected ')' (character 6")]
    [InlineData("x +", "missing at the end")]
    [InlineData("1e999", "too large")]
    public void NamesTheMistake(string text, string message) => Assert.Contains(message, Refusal($"x' = {text}"));

    [Fact]
    public void RefusesInputPastTheLimits()
    {
        Assert.Contains("nested more than", Refusal($"x' = {new string('(', 5000)}x"));
        Assert.Contains("nested more than", Refusal($"x' = {new string('-', 5000)}x"));
        Assert.Contains("the limit is", Refusal($"x' = {string.Join('+', Enumerable.Repeat('x', 20_000))}"));
    }

    [Fact]
    public void CompilesALongSum() => Assert.Equal(9000, Evaluate(OdeSystem.Parse($"x' = {string.Join('+', Enumerable.Repeat('x', 3000))}"), 3));

    [Fact]
    public void AUsersNameWinsOverABuiltInOne() =>
        Assert.Equal(17, Evaluate(OdeSystem.Parse(new Dictionary<string, double> { ["pi"] = 5, ["exp"] = 2 }, "σ' = pi*σ + exp"), 3));

    [Fact]
    public void RefusesAVariableDefinedTwice() => Assert.Contains("already defined", Refusal("x' = 1", "x' = 2"));

    [Fact]
    public void MistypedTextGivesAResultOrAMessage() =>
        Mutation.Fuzz(["-x^2*(1 + sin(pi*y))/2.5e-1", "atan2(x, y)**-3 - max(abs(x), .5)"], text => OdeSystem.Parse($"x' = {text}", "y' = x"));

    private static string Refusal(params string[] equations) => Assert.Throws<InvalidInputException>(() => OdeSystem.Parse(equations)).Message;

    private static double Evaluate(OdeSystem system, double x)
    {
        double[] rate = [0];
        system.Evaluate([x], rate);
        return rate[0];
    }
}
