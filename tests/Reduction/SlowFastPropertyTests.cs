using System.Globalization;
using FemCoarse.Reduction;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction;

/// <summary>
/// Random systems with a slow u and fast y and z, whose limit is known. They are posed in mixed variables and odd units:
/// U = u + m·y is listed as slow, although it is not unless m = 0, and Y = y + n·u is fast.
/// </summary>
public sealed class SlowFastPropertyTests
{
    private const int Systems = 48;
    private const double WrongPart = 0.06;
    private const double RightPart = 0.01;

    [Theory]
    [InlineData("simulate")]
    [InlineData("plim")]
    [InlineData("dae")]
    [InlineData("pta")]
    public void NoRunIsWrongInSilenceAndFewRightOnesAreWarnedAbout(string command)
    {
        var random = new Random(14);
        int right = 0;
        List<string> falseAlarms = [];
        for (int drawn = 0; drawn < Systems; drawn++)
        {
            // The methods that follow every turn of a cycle could not finish.
            bool cycles = command is "dae" or "pta" && drawn % 4 == 3;
            (SlowFastProblem problem, Func<double, double> limit) = Draw(random, cycles, isMixed: drawn % 3 == 2);
            CoarseRun run = Run(command, problem);
            double[] exact = [.. run.Times.Skip(1).Select(limit)];
            double range = Math.Max(exact.Append(limit(0)).Max() - exact.Append(limit(0)).Min(), Math.Abs(limit(0) - limit(3)));
            double error = exact.Select((value, row) => Math.Abs(run["U"][row + 1] - value)).DefaultIfEmpty(range).Max() / range;
            string account = $"{string.Join("; ", problem.System.Equations!)} from {string.Join(", ", problem.Initial)} is off by {error}: {run}";
            Assert.True(error < WrongPart || run.Warnings.Count > 0, account);
            Assert.True(run.Converged || run.Warnings.Count > 0, account);
            right += error < RightPart ? 1 : 0;
            falseAlarms.AddRange(error < RightPart && run.Warnings.Count > 0 ? [account] : []);
        }

        Assert.InRange(right, Systems / 3, Systems);
        Assert.True(20 * falseAlarms.Count <= right, string.Join('\n', falseAlarms));
    }

    private static (SlowFastProblem Problem, Func<double, double> Limit) Draw(Random random, bool cycles, bool isMixed)
    {
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());
        static string Text(double value) => $"({value.ToString("R", CultureInfo.InvariantCulture)})";
        string k = Text(Math.Pow(10, Between(2, 9)));
        double a = Between(0.4, 1);
        double start = Between(0.5, 1);
        double m = isMixed ? Between(0.1, 0.6) : 0;
        double n = random.Next(2) * Between(-1, 1);
        double[] units = [Math.Pow(10, Between(-6, 6)), Math.Pow(10, Between(-6, 6))];
        string damping = Text(Between(0.5, 3));

        // The rates of u, y and z, and then u and the mean of y in the limit.
        (string U, string Y, string Z, Func<double, double> Slow, Func<double, double> Mean) form = (cycles ? 3 : random.Next(3)) switch
        {
            0 => ("-a*y", "k*(z - y)", $"k*{damping}*(u^2 - z)", t => start / (1 + (a * start * t)), u => u * u),
            1 => ("-a*y", "k*z", $"k*(u - y - {damping}*z)", t => start * Math.Exp(-a * t), u => u),
            2 => ("a/y", "k*(u^3 - y^3 + z)", $"-k*{damping}*z", t => Math.Sqrt((start * start) + (2 * a * t)), u => u),
            _ => ("-a*y^2", "k*(y*(u - y^2 - z^2) - z)", "k*(z*(u - y^2 - z^2) + y)", t => start * Math.Exp(-a * t / 2), _ => 0),
        };

        string mixed = $"U/{Text(units[0])}";
        string other = $"Y/{Text(units[1])}";
        string Posed(string rate) => "(" + rate.Replace("k", k).Replace("a", Text(a))
            .Replace("u", $"(({mixed} - {Text(m)}*{other})/{Text(1 - (m * n))})")
            .Replace("y", $"(({other} - {Text(n)}*{mixed})/{Text(1 - (m * n))})") + ")";
        string equations = $"U' = {Text(units[0])}*({Posed(form.U)} + {Text(m)}*{Posed(form.Y)});"
            + $"Y' = {Text(units[1])}*({Posed(form.Y)} + {Text(n)}*{Posed(form.U)}); z' = {Posed(form.Z)}";
        double y = Between(0.5, 1);
        double[] initial = [units[0] * (start + (m * y)), units[1] * (y + (n * start)), 0];
        return (Problem(equations, initial, "U", new(3, 0.25)), t => units[0] * (form.Slow(t) + (m * form.Mean(form.Slow(t)))));
    }
}
