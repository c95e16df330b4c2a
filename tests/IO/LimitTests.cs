using FemCoarse.IO;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;

namespace FemCoarse.Tests.IO;

/// <summary>Input within the limits of docs/formats.md works, however it is built, and input past them is refused.</summary>
public sealed class LimitTests
{
    [Fact]
    public void DefinitionsThatDoubleTheirTextAreComputedOnce()
    {
        OdeSystem system = Read(Lines(5000, i => $"d{i + 1} = '(d{i} + d{i})/2'") + "\n[equations]\nx = 'd5000'").SlowFastProblem.System;
        double[] rate = [0], slope = [0];
        system.Evaluate([3], rate);
        system.Jacobian([3], slope);
        Assert.Equal((9, 6), (rate[0], slope[0]));
    }

    [Fact]
    public void ALongChainOfLaterDefinitionsIsRefused() =>
        Assert.Contains("Define each before its use", Refusal(() => Read(Lines(5000, i => $"e{i} = '{new string('-', 20)}e{i + 1}'") + "\ne5000 = 1\n[equations]\nx = 'e0'")));

    [Fact]
    public void TooManyEquationsAreRefused() =>
        Assert.Contains("the limit is 10,000", Refusal(() => Read("[equations]\n" + Lines(10_001, i => $"u{i} = 1"))));

    [Fact]
    public void PlimRefusesASystemWhoseJacobianIsTooLarge() =>
        Assert.Contains("at most 500", Refusal(() => new Atlas(Support.SlowFast.Problem(
            Lines(501, i => $"u{i}' = -u{i};"), new double[501], "u0", new(1, 1)))));

    [Fact]
    public void ADenseJacobianOfHundredsOfEquationsIsExact()
    {
        const int Size = 300;
        OdeSystem system = ProblemFile.Parse(
            $"[definitions]\nm = '{string.Join('+', Enumerable.Range(0, Size).Select(i => $"u{i}^2"))}'\n[equations]\n{Lines(Size, i => $"u{i} = 'm*u{i}'")}\n"
            + $"[initial]\n{Lines(Size, i => $"u{i} = 1")}\n[run]\nend = 1\nstep = 1", "p.toml").SlowFastProblem.System;
        double[] state = [.. Enumerable.Range(0, Size).Select(i => (double)i)], jacobian = new double[Size * Size];
        system.Jacobian(state, jacobian);
        double m = state.Sum(u => u * u);
        Assert.Equal(state.SelectMany(i => state.Select(j => (2 * i * j) + (i == j ? m : 0))), jacobian);
    }

    private static string Lines(int count, Func<int, string> line) => string.Join('\n', Enumerable.Range(0, count).Select(line));

    private static ProblemFile Read(string text) => ProblemFile.Parse("[initial]\nx = 1\n[run]\nend = 1\nstep = 1\n[definitions]\nd0 = 'x^2'\n" + text, "p.toml");

    private static string Refusal(Func<object> read) => Assert.Throws<InvalidInputException>(read).Message;
}
