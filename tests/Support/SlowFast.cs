using System.Globalization;
using System.Text.RegularExpressions;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Reduction.Plim;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Support;

/// <summary>Slow-fast problems for tests, and checks of their runs.</summary>
internal static class SlowFast
{
    /// <summary>Lists are separated by semicolons. The averages are named c0, c1 and so on.</summary>
    public static SlowFastProblem Problem(string equations, double[] initial, string slow, Schedule schedule, string averages = "") =>
        new(OdeSystem.Parse(Split(equations)), initial, Split(slow), schedule, Split(averages).Select((text, k) => new Average($"c{k}", text)));

    /// <summary>The same problem, with its equations and observables given as code.</summary>
    public static SlowFastProblem AsCode(SlowFastProblem problem) => new(
        OdeSystem.Create(problem.System.Variables, problem.System.Evaluate), problem.Initial, problem.Slow, problem.Schedule, problem.Averages.Select((average, k) => new Average(average.Name, state =>
        {
            double[] values = new double[problem.Averages.Count];
            problem.Observables.Evaluate(state, values);
            return values[k];
        })));

    /// <summary>The same problem with each variable and average multiplied by its unit. Each variable's name is one letter.</summary>
    public static SlowFastProblem InUnits(SlowFastProblem plain, Dictionary<string, double> units)
    {
        string Unit(string name) => units[name].ToString("R", CultureInfo.InvariantCulture);
        string Scaled(string name, string text) =>
            $"{Unit(name)}*({Regex.Replace(text, @"\b[a-z]\b", variable => $"({variable.Value}/{Unit(variable.Value)})")})";

        IReadOnlyList<string> names = plain.System.Variables;
        string[] equations = [.. names.Zip(plain.System.Equations!, (name, rate) => $"{name}' = {Scaled(name, rate)}")];
        IEnumerable<double> initial = names.Zip(plain.Initial, (name, value) => value * units[name]);
        IEnumerable<Average> averages = plain.Averages.Select(each => new Average(each.Name, Scaled(each.Name, each.Expression!)));
        return new(OdeSystem.Parse(equations), initial, plain.Slow, plain.Schedule, averages);
    }

    /// <summary>What the command of this name computes, with its defaults.</summary>
    public static CoarseRun Run(string command, SlowFastProblem problem) => command switch
    {
        "plim" => new Atlas(problem).Evolve(),
        "dae" => problem.SolveDae(),
        "pta" => problem.TimeAverage(),
        _ => problem.Simulate(),
    };

    /// <summary>The largest distance of a series from a function of time.</summary>
    public static double Error(this CoarseRun run, string name, Func<double, double> exact) => run.Times.Zip(run[name], (time, value) => Math.Abs(value - exact(time))).Max();

    public static double Error(this CoarseRun run, string name, CoarseRun reference)
    {
        Assert.Equal(reference.Times, run.Times);
        return run[name].Zip(reference[name], (ours, theirs) => Math.Abs(ours - theirs)).Max();
    }

    public static void AssertWarns(this CoarseRun run, string text) => Assert.Contains(run.Warnings, warning => warning.Contains(text, StringComparison.Ordinal));

    private static string[] Split(string list) => list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
}
