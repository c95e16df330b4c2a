using FemCoarse.Reduction;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Tikhonov;

/// <summary>A run does not depend on the units of its variables.</summary>
public sealed class DaeUnitTests
{
    private const int Trials = 6;

    /// <summary>The first variable, x, is the slow one. Each name is one letter.</summary>
    public static TheoryData<string, double[]> Problems => new()
    {
        // Folds, and a start that the fast flow must find.
        { "x' = -y; y' = 1e6*(x + y - y^3/3); z' = 1e6*(y*y - z - z^3)", [0.5, 1, 0] },

        // Everything starts at zero, or at round-off.
        { "x' = 1; y' = 1e6*(sin(x) - y - y^3); z' = 1e6*(y - sinh(z))", [0, 0, 0] },
        { "x' = 1; y' = 1e6*(x - y - y^3); z' = 1e6*(1 + y - exp(z))", [0.5, 1e-17, -1e-19] },

        // The fast variables stay at zero through a Hopf point.
        { "x' = 1; y' = 1e4*((x - 1.05)*y - z - y^3); z' = 1e4*(y + (x - 1.05)*z)", [0, 0, 0] },

        // The forcing comes on later.
        { "x' = 1; y' = 1e6*(max(0, x - 1.05)^3 - y); z' = 1e6*(y - z - z^3)", [0, 0, 0] },

        // A long chain of zeros.
        {
            "x' = 1; y' = 1e6*(x - y); a' = 1e6*(y - a); b' = 1e6*(a - b); c' = 1e6*(b - c); d' = 1e6*(c - d); "
                + "f' = 1e6*(d - f - f^3); g' = 1e6*(f - g - g^3); z' = 1e6*(g - sinh(z))",
            new double[9]
        },
    };

    [Theory]
    [MemberData(nameof(Problems))]
    public void ChangingTheUnitsChangesNothing(string equations, double[] initial)
    {
        SlowFastProblem plain = Problem(equations, initial, "x", new(2, 0.25, 0.5), "z^2");
        CoarseRun expected = plain.SolveDae();
        Assert.True(expected.Converged);
        AssertSameInAnyUnits(plain, expected, new(), 1e-7);
    }

    [Fact]
    public void TheMeanStartIsTheSameInAnyUnits()
    {
        SlowFastProblem plain = Problem("x' = 3; y' = 3 - 2*pi*z; z' = 2*pi*(y - x - 1)", [0, 2, 0], "x", new(1, 0.5, 2), "z^2");
        var options = new DaeOptions { Start = DaeStart.Mean };
        AssertSameInAnyUnits(plain, plain.SolveDae(options), options, 1e-5);
    }

    [Theory]
    [InlineData(1e-12)]
    [InlineData(1e-7)]
    [InlineData(1e12)]
    public void ACubicInCodeHasItsRootInAnyUnit(double unit)
    {
        var system = OdeSystem.Create(["x", "y"], (state, rate) =>
        {
            double y = state[1] / unit;
            rate[0] = -0.05 * state[0];
            rate[1] = -50 * unit * (y + (y * y * y) - (state[0] / unit));
        });
        CoarseRun run = new SlowFastProblem(system, [2 * unit, unit], ["x"], new(20, 1)).SolveDae();

        // Cardano's root of y + y³ = 2/e.
        double half = 1 / Math.E;
        double radical = Math.Sqrt((half * half) + (1.0 / 27));
        Assert.Equal(Math.Cbrt(half + radical) + Math.Cbrt(half - radical), run["y"][^1] / unit, 1e-9);
    }

    private static void AssertSameInAnyUnits(SlowFastProblem plain, CoarseRun expected, DaeOptions options, double tolerance)
    {
        var random = new Random(5);
        for (int trial = 0; trial < Trials; trial++)
        {
            // Extremes come first, since they show the most.
            double Exponent() => trial < Trials / 2 ? (24 * random.Next(2)) - 12 : (24 * random.NextDouble()) - 12;
            Dictionary<string, double> units = plain.System.Variables.ToDictionary(name => name, _ => Math.Pow(10, Exponent()));
            units["c0"] = units["z"] * units["z"];
            SlowFastProblem scaled = InUnits(plain, units);
            foreach (SlowFastProblem problem in (SlowFastProblem[])[scaled, AsCode(scaled)])
            {
                CoarseRun run = problem.SolveDae(options);
                string place = $"{(problem == scaled ? "text" : "code")} in {string.Join(' ', units)}: {string.Join(' ', run.Warnings)}";
                Assert.True(run.Converged && run.Warnings.Count == expected.Warnings.Count, place);
                Assert.Equal(expected.Events.Select(happened => happened.Kind), run.Events.Select(happened => happened.Kind));
                Assert.All(run.Events, (happened, k) => Assert.Equal(expected.Events[k].Time, happened.Time, tolerance));
                foreach ((string name, double unit) in units)
                {
                    double error = run[name].Zip(expected[name], (ours, theirs) => Math.Abs((ours / unit) - theirs)).Max();
                    Assert.True(error <= tolerance, $"{name} is off by {error} as {place}");
                }
            }
        }
    }
}
