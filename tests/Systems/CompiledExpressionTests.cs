using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Tests.Systems;

public sealed class CompiledExpressionTests
{
    [Theory]
    [InlineData(16)]
    [InlineData(32)]
    [InlineData(64)]
    public void MatchesPlainCodeAtEveryRegisterWidth(int registerBytes)
    {
        const int Count = 24;
        var random = new Random(registerBytes);
        for (int trial = 0; trial < 60; trial++)
        {
            (RandomFormula[] formulas, OdeSystem system) = Draw(random);
            double[] inputs = [.. Enumerable.Range(0, 2 * Count).Select(_ => (4 * random.NextDouble()) - 2)], outputs = new double[2 * Count];
            new CompiledExpressions(system.Expressions!, 2, registerBytes).Evaluate(inputs, outputs, Count);
            for (int i = 0; i < outputs.Length; i++)
            {
                RandomFormula formula = formulas[i / Count];
                AssertClose(formula.At([inputs[i % Count], inputs[Count + (i % Count)]], 0).Value, outputs[i], formula);
            }
        }
    }

    /// <summary>A thousand formulas together are too long to compile, and are interpreted.</summary>
    [Theory]
    [InlineData(40)]
    [InlineData(1000)]
    public void ValuesAndDerivativesMatchPlainCodeSinglyAndInBatches(int size)
    {
        const int Count = 16;
        var random = new Random(size);
        RandomFormula[] formulas = [.. Enumerable.Range(0, size).Select(_ => RandomFormula.Draw(random, 3))];
        Expression[] roots = [.. formulas.Select(formula => OdeSystem.Parse($"x' = {formula.Text}", "y' = 0").Expressions![0])];
        var compiled = new CompiledExpressions([.. roots, .. Calculus.Differentiate(roots, 0), .. Calculus.Differentiate(roots, 1)], 2);
        double[] inputs = [.. Enumerable.Range(0, 2 * Count).Select(_ => (4 * random.NextDouble()) - 2)], batch = new double[3 * size * Count], single = new double[3 * size];
        compiled.Evaluate(inputs, batch, Count);
        for (int i = 0; i < Count; i++)
        {
            double[] point = [inputs[i], inputs[Count + i]];
            compiled.Evaluate(point, single);
            for (int row = 0; row < single.Length; row++)
            {
                RandomFormula formula = formulas[row % size];
                double expected = row < size ? formula.At(point, 0).Value : formula.At(point, (row / size) - 1).Slope;
                AssertClose(expected, single[row], formula);
                AssertClose(expected, batch[(row * Count) + i], formula);
            }
        }
    }

    [Fact]
    public void JacobiansMatchDualNumbers()
    {
        var random = new Random(2);
        for (int trial = 0; trial < 150; trial++)
        {
            (RandomFormula[] formulas, OdeSystem system) = Draw(random);
            double[] point = [(4 * random.NextDouble()) - 2, (4 * random.NextDouble()) - 2], jacobian = new double[4];
            system.Jacobian(point, jacobian);
            for (int i = 0; i < jacobian.Length; i++)
            {
                AssertClose(formulas[i / 2].At(point, i % 2).Slope, jacobian[i], formulas[i / 2]);
            }
        }
    }

    [Fact]
    public void AFieldInCSharpHasItsValuesAndJacobian()
    {
        var system = OdeSystem.Create(["x", "y"], (state, rate) => (rate[0], rate[1]) = (state[0] * state[1], Math.Sin(state[0])));
        double[] rate = new double[2], jacobian = new double[4];
        system.Evaluate([2, 3], rate);
        system.Jacobian([2, 3], jacobian);
        Assert.Equal([6, Math.Sin(2)], rate);
        Assert.Equal([3, 2, Math.Cos(2), 0], jacobian, (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Theory]
    [InlineData("x^3*y + x", 3)]
    [InlineData("x*sin(y)/(1 + y)", 1)]
    [InlineData("exp(y)", 0)]
    [InlineData("1/x", double.PositiveInfinity)]
    [InlineData("x^0.5", double.PositiveInfinity)]
    public void KnowsThePolynomialDegreeInAVariable(string text, double degreeInX) =>
        Assert.Equal(degreeInX, Calculus.Degrees(OdeSystem.Parse($"x' = {text}", "y' = 0").Expressions!, 0)[0]);

    private static (RandomFormula[] Formulas, OdeSystem System) Draw(Random random)
    {
        RandomFormula[] formulas = [RandomFormula.Draw(random, 4), RandomFormula.Draw(random, 2)];
        return (formulas, OdeSystem.Parse($"x' = {formulas[0].Text}", $"y' = {formulas[1].Text}"));
    }

    private static void AssertClose(double expected, double actual, RandomFormula formula) =>
        Assert.True(Math.Abs(expected - actual) <= 1e-12 * (1 + Math.Abs(expected)), $"{formula.Text}: {actual}, not {expected}");
}
