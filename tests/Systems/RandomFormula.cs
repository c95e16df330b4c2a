using System.Globalization;

namespace FemCoarse.Tests.Systems;

/// <summary>A random expression in x and y, as text and as plain C# that carries a derivative along (dual numbers).</summary>
/// <param name="Text">The expression. Arguments are wrapped so that every function stays well inside its domain.</param>
/// <param name="At">The value at a point, and the derivative by the given variable.</param>
internal sealed record RandomFormula(string Text, Func<double[], int, (double Value, double Slope)> At)
{
    private static readonly (string Pattern, Func<double, double> Value, Func<double, double> Slope)[] Functions =
    [
        ("(-@)", a => -a, _ => -1),
        ("sin(@)", Math.Sin, Math.Cos),
        ("cos(@)", Math.Cos, a => -Math.Sin(a)),
        ("atan(@)", Math.Atan, a => 1 / (1 + (a * a))),
        ("tanh(@)", Math.Tanh, a => Math.Pow(Math.Cosh(a), -2)),
        ("abs(@ - 0.123)", a => Math.Abs(a - 0.123), a => Math.Sign(a - 0.123)),
        ("tan(sin(@))", a => Math.Tan(Math.Sin(a)), a => Math.Cos(a) / Math.Pow(Math.Cos(Math.Sin(a)), 2)),
        ("asin(sin(@)/2)", a => Math.Asin(Math.Sin(a) / 2), a => Math.Cos(a) / Math.Sqrt(4 - Math.Pow(Math.Sin(a), 2))),
        ("acos(sin(@)/2)", a => Math.Acos(Math.Sin(a) / 2), a => -Math.Cos(a) / Math.Sqrt(4 - Math.Pow(Math.Sin(a), 2))),
        ("sinh(sin(@))", a => Math.Sinh(Math.Sin(a)), a => Math.Cos(a) * Math.Cosh(Math.Sin(a))),
        ("cosh(sin(@))", a => Math.Cosh(Math.Sin(a)), a => Math.Cos(a) * Math.Sinh(Math.Sin(a))),
        ("exp(sin(@))", a => Math.Exp(Math.Sin(a)), a => Math.Cos(a) * Math.Exp(Math.Sin(a))),
        ("log(1 + @^2)", a => Math.Log(1 + (a * a)), a => 2 * a / (1 + (a * a))),
        ("sqrt(1 + @^2)", a => Math.Sqrt(1 + (a * a)), a => a / Math.Sqrt(1 + (a * a))),
        ("asinh(@)", Math.Asinh, a => 1 / Math.Sqrt(1 + (a * a))),
        ("log1p(@^2)", a => Math.Log(1 + (a * a)), a => 2 * a / (1 + (a * a))),
        ("(sign(@ - 0.123)/2)", a => Math.Sign(a - 0.123) / 2.0, _ => 0),
        ("((2 + sin(@))^-3)", a => Math.Pow(2 + Math.Sin(a), -3), a => -3 * Math.Cos(a) * Math.Pow(2 + Math.Sin(a), -4)),
    ];

    private static readonly (string Pattern, Func<double, double, (double Value, double ByLeft, double ByRight)> At)[] Operators =
    [
        ("(@ + #)", (a, b) => (a + b, 1, 1)),
        ("(@ - #)", (a, b) => (a - b, 1, -1)),
        ("(@*#)", (a, b) => (a * b, b, a)),
        ("(@/(2 + sin(#)))", (a, b) => (a / (2 + Math.Sin(b)), 1 / (2 + Math.Sin(b)), -a * Math.Cos(b) / Math.Pow(2 + Math.Sin(b), 2))),
        ("(exp(sin(@))**sin(#))", (a, b) => Exponential(Math.Sin(a) * Math.Sin(b), Math.Cos(a) * Math.Sin(b), Math.Sin(a) * Math.Cos(b))),
        ("atan2(@, exp(sin(#)))", (a, b) => Angle(a, Math.Exp(Math.Sin(b)), Math.Cos(b))),
        ("if(@ > 0.123, sqrt(@), #)", (a, b) => a > 0.123 ? (Math.Sqrt(a), 0.5 / Math.Sqrt(a), 0) : (b, 0, 1)),
        ("min(@, # + 0.123)", (a, b) => a < b + 0.123 ? (a, 1, 0) : (b + 0.123, 0, 1)),
        ("max(@, # + 0.123)", (a, b) => a > b + 0.123 ? (a, 1, 0) : (b + 0.123, 0, 1)),
    ];

    public static RandomFormula Draw(Random random, int depth)
    {
        if (depth == 0)
        {
            int variable = random.Next(3);
            double number = random.NextDouble();
            return variable == 2
                ? new(number.ToString("R", CultureInfo.InvariantCulture), (_, _) => (number, 0))
                : new(variable == 0 ? "x" : "y", (point, by) => (point[variable], by == variable ? 1 : 0));
        }

        RandomFormula left = Draw(random, depth - 1), right = Draw(random, random.Next(depth));
        if (random.Next(2) == 0)
        {
            var function = Functions[random.Next(Functions.Length)];
            return new(function.Pattern.Replace("@", left.Text), (point, by) =>
            {
                (double a, double slope) = left.At(point, by);
                return (function.Value(a), function.Slope(a) * slope);
            });
        }

        var operation = Operators[random.Next(Operators.Length)];
        return new(operation.Pattern.Replace("@", left.Text).Replace("#", right.Text), (point, by) =>
        {
            ((double a, double leftSlope), (double b, double rightSlope)) = (left.At(point, by), right.At(point, by));
            (double value, double byLeft, double byRight) = operation.At(a, b);
            return (value, (byLeft * leftSlope) + (byRight * rightSlope));
        });
    }

    private static (double, double, double) Exponential(double power, double byLeft, double byRight) => (Math.Exp(power), Math.Exp(power) * byLeft, Math.Exp(power) * byRight);

    private static (double, double, double) Angle(double y, double x, double logSlope) => (Math.Atan2(y, x), x / ((x * x) + (y * y)), -y * x * logSlope / ((x * x) + (y * y)));
}
