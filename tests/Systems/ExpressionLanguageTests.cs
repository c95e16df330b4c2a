using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Systems;

/// <summary>Conditions, switches and special functions, in each way that a formula is evaluated.</summary>
public sealed class ExpressionLanguageTests
{
    private const double NaN = double.NaN;

    /// <summary>The values and slopes are closed forms, or from tables.</summary>
    [Theory]
    [InlineData("sign(x)", -0.2, -1, 0)]
    [InlineData("sign(x)", 0, 0, 0)]
    [InlineData("sign(x)", 1e-300, 1, 0)]
    [InlineData("step(x) + 2*step(-x - 1)", 0, 1, 0)]
    [InlineData("heaviside(x)", -1e-300, 0, 0)]
    [InlineData("heaviside(x, 0.5) + 2*heaviside(x + 1, 0.5) + 4*heaviside(x - 1, 0.5)", 0, 2.5, 0)]
    [InlineData("sign(sqrt(x))", -1, NaN, 0)]
    [InlineData("step(sqrt(x))", -1, NaN, 0)]
    [InlineData("floor(x) + 10*ceil(x)", -1.5, -12, 0)]
    [InlineData("round(x) + 10*round(-x - 0.9)", 2.5, -27, 0)]
    [InlineData("mod(x, 3)", -1, 2, 1)]
    [InlineData("mod(7, x)", -3, -2, 3)]
    [InlineData("mod(x, -3)", 6, 0, 1)]
    [InlineData("ln(x)", 2, 0.6931471805599453, 0.5)]
    [InlineData("log2(x)", 8, 3, 0.18033688011112042)]
    [InlineData("log10(x)", 1000, 3, 4.342944819032518e-4)]
    [InlineData("cbrt(x)", -8, -2, 1.0 / 12)]
    [InlineData("hypot(x, 4e200)", 3e200, 5e200, 0.6)]
    [InlineData("x*hypot(x, 2*x)", 0, 0, 0)]
    [InlineData("erf(x)", 1, 0.8427007929497149, 0.4151074974205947)]
    [InlineData("erf(x)", -1e-20, -1.1283791670955126e-20, 1.1283791670955126)]
    [InlineData("sec(x)", Math.PI / 3, 2, 3.4641016151377544)]
    [InlineData("csc(x)", Math.PI / 6, 2, -3.4641016151377544)]
    [InlineData("cot(x)", Math.PI / 4, 1, -2)]
    [InlineData("sech(x)", 0.6931471805599453, 0.8, -0.48)]
    [InlineData("sech(x)", 1000, 0, 0)]
    [InlineData("asinh(x)", 0.75, 0.6931471805599453, 0.8)]
    [InlineData("acosh(x)", 1.25, 0.6931471805599453, 4.0 / 3)]
    [InlineData("atanh(x)", 0.6, 0.6931471805599453, 1.5625)]
    [InlineData("expm1(x)", 1e-10, 1.00000000005e-10, 1.0000000001)]
    [InlineData("expm1(x)", -1000, -1, 0)]
    [InlineData("log1p(x)", 1e-10, 0.99999999995e-10, 0.9999999999)]
    [InlineData("log1p(x) + expm1(x)", 1e-20, 2e-20, 2)]
    [InlineData("pow(x, 2) + power(2, x)", 0, 1, 0.6931471805599453)]
    [InlineData("arcsin(x) + arccos(x) + arctan(x) - arctan2(x, 1)", 0, Math.PI / 2, 0)]
    [InlineData("arcsinh(x) + arctanh(x) + arccosh(1)", 0, 0, 2)]
    [InlineData("(x < 1) + 2*(x <= 1) + 4*(x > 1) + 8*(x >= 1) + 16*(x ≤ 2)", 1, 26, 0)]
    [InlineData("(sqrt(x) < 1) + (sqrt(x) >= 1) + if(sqrt(x), 1, 0)", -1, 0, 0)]
    [InlineData("x + 1 < 2*x", 3, 1, 0)]
    [InlineData("0 < x < 2", 3, 0, 0)]
    [InlineData("5 > x >= 2", 3, 1, 0)]
    [InlineData("x > 2 or x > 5 and x < 0", 3, 1, 0)]
    [InlineData("not x > 5 and x > 4", 3, 0, 0)]
    [InlineData("not (x + 1) > 5", 3, 1, 0)]
    [InlineData("not(x > 5)*7", 3, 7, 0)]
    [InlineData("(x or x) + (x and -2) + (not not x)", 3, 3, 0)]
    [InlineData("if(x > 0, sqrt(x), x^2)", -2, 4, -4)]
    [InlineData("if(x > 0, sqrt(x), x^2)", 4, 2, 0.25)]
    [InlineData("if(x, sin(x)/x, 1)", 0, 1, 0)]
    [InlineData("if(x <= 0, 3*x, 1/x + log(x))", 0, 0, 3)]
    [InlineData("where(x > 0 and log(x) < 1, 1, if(1 > 2, log(x), -x))", -2, 2, -1)]
    [InlineData("max(cbrt(x), 1) + min(x - 1, sqrt(x))", 0, 0, 1)]
    public void HasThisValueAndSlope(string text, double x, double value, double slope)
    {
        Expression formula = Parse(text);
        Expression[] roots = [formula, .. Calculus.Differentiate([formula], 0)];
        Assert.All(InEveryEvaluator(roots, x), results => Assert.Equal([value, slope], results, AreClose));
    }

    [Theory]
    [InlineData("sign(x)*y + step(y)", true)]
    [InlineData("if(x > 0, sqrt(x)*y^2, y - x)", true)]
    [InlineData("(x > 0 and y < 1)*x + (x < -1 or y > 0.5)", true)]
    [InlineData("if(x > 10, log(y), 0)", false)]
    [InlineData("if(x > y, x, y)", false)]
    public void SeparatesOnlyWhereThatKeepsTheValues(string text, bool separable)
    {
        Expression formula = Parse(text);
        SeparatedTerm[]? terms = Separation.Separate([formula], 2)[0];
        Assert.Equal(separable, terms is not null);
        var random = new Random(1);
        for (int trial = 0; trial < 20 && terms is not null; trial++)
        {
            double[] point = [(4 * random.NextDouble()) - 2, (4 * random.NextDouble()) - 2];
            double Factor(Expression? factor) => factor is null ? 1 : Plain(factor, point);
            double sum = terms.Sum(term => term.Weight * Factor(term.Factors[0]) * Factor(term.Factors[1]));
            Assert.Equal(Plain(formula, point), sum, 1e-13);
        }
    }

    [Fact]
    public void FindsWhereAFormulaSwitches()
    {
        Switch[] switches = Switch.Find([Parse("sign(x - 1) + if(x < 2 or y > 4, sin(x), max(x, 8)) + mod(x, 4)")]);
        (double, bool)[] found = [.. switches.Select(each => (Plain(each.Argument, [10, 0]), each.AtEveryInteger))];
        Assert.Equal([(9, false), (8, false), (4, false), (2, false), (2.5, true)], found);
    }

    [Fact]
    public void UsersMayKeepNamesThatAreNowFunctionsOrOperators()
    {
        var parameters = new Dictionary<string, double> { ["step"] = 2, ["and"] = 3, ["not"] = 5, ["if"] = 7 };
        var system = OdeSystem.Parse(parameters, "sign' = not - and*step + if*sign(sign)", "or' = or or and and or");
        double[] rates = new double[2];
        system.Evaluate([-4, 0], rates);
        Assert.Equal([-8, 0], rates);
    }

    [Fact]
    public void TheMicroSignIsMuUnlessBothAreDefined()
    {
        var micro = new Dictionary<string, double> { ["\u00B5"] = 2 };
        Assert.Equal([4], OdeSystem.Parse(micro, "x' = \u03BC*\u00B5").Rates.ValuesAt(0));
        var both = new Dictionary<string, double>(micro) { ["\u03BC"] = 3 };
        Assert.Equal([1], OdeSystem.Parse(both, "x' = \u03BC - \u00B5").Rates.ValuesAt(0));
    }

    [Theory]
    [InlineData("sinc(x)", "The functions are: sin cos")]
    [InlineData("sqr(x)", "The functions are")]
    [InlineData("log3(x)", "The functions are")]
    [InlineData("fmod(x, 2)", "The functions are")]
    [InlineData("coth(x)", "Write 1/tanh(x).")]
    [InlineData("erfc(x)", "Write 1 - erf(x).")]
    [InlineData("sgn(x)", "Did you mean 'sign'?")]
    [InlineData("ArcTan(x)", "Did you mean 'arctan'?")]
    [InlineData("np.sin(x)", "Leave out 'np.'")]
    [InlineData("x == 1", "The comparisons are")]
    [InlineData("x > 0 && x < 1", "Write and.")]
    [InlineData("x % 2", "mod(a, b)")]
    [InlineData("1 if x > 0 else 2", "'i' (character 3 of '1 if x > 0 else 2'). Write if(condition, a, b).")]
    [InlineData("if(x > 0, 1)", "takes 3 arguments, not 2")]
    public void AHintNeverNamesAnotherFunction(string text, string hint) =>
        Assert.Contains(hint, Assert.Throws<InvalidInputException>(() => Parse(text)).Message);

    [Fact]
    public void EveryListedFunctionExists()
    {
        string[] names = FunctionTable.Advice("?").Split(':')[1].Trim(' ', '.').Split(' ');
        Assert.All(names, name => Assert.NotNull(FunctionTable.Arity(name)));
    }

    [Fact]
    public void MistypedConditionsGiveAResultOrAMessage() =>
        Mutation.Fuzz(["if(0 < x <= 1 and not y > 2, mod(x, 2), heaviside(y, .5))", "not(x) or y"], text => Parse(text));

    [Fact]
    public void APiecewiseFlowGivesItsIntegral()
    {
        // The integral v²/2 + x² for x < 0, and v²/2 + x²/2 beyond, is a spline on this grid.
        PiProblem problem = Problems.OnCube(2, 2, 2, 0, 0, "x' = v", "v' = if(x < 0, -2*x, -x)");
        PiSelection selection = problem.Solve().Select(new() { Samples = 500 });
        SplineField pi = selection.Pi;
        Assert.Equal(Verdict.Exact, selection.Assessment.Verdict);
        Assert.Equal(2, (pi.ValueAt(-1, 0) - pi.ValueAt(0, 0)) / (pi.ValueAt(1, 0) - pi.ValueAt(0, 0)), 1e-8);
    }

    private static Expression Parse(string text) => OdeSystem.Parse($"x' = {text}", "y' = 0").Expressions![0];

    private static bool AreClose(double expected, double actual) =>
        double.IsNaN(expected) ? double.IsNaN(actual) : Math.Abs(expected - actual) <= 1e-14 * Math.Abs(expected);

    private static double Plain(Expression root, double[] point) =>
        Expression.Fold<double>([root], (node, left, right) => node.Operation switch
        {
            Operation.Constant => node.Value,
            Operation.Variable => point[(int)node.Value],
            _ => node.Operation.Apply(left, right),
        })[0];

    private static IEnumerable<double[]> InEveryEvaluator(Expression[] roots, double x)
    {
        yield return Array.ConvertAll(roots, root => Plain(root, [x]));

        double[] single = new double[roots.Length];
        new CompiledExpressions(roots, 1).Evaluate([x], single);
        yield return single;

        // Only the last lane has the point, so that a mix-up of lanes shows.
        const int Count = 8;
        foreach (int registerBytes in (int[])[16, 32, 64])
        {
            double[] batch = new double[roots.Length * Count];
            new CompiledExpressions(roots, 1, registerBytes).Evaluate([-3, -2, -1, 0, 1, 2, NaN, x], batch, Count);
            yield return [.. batch.Chunk(Count).Select(row => row[^1])];
        }
    }
}
