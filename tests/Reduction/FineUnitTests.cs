using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Systems;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction;

/// <summary>The methods that step the fine equations do not depend on the units of the variables.</summary>
public sealed class FineUnitTests
{
    private const int Trials = 4;

    /// <summary>The first variable, x, is the slow one. Each name is one letter.</summary>
    public static TheoryData<string, double[], string> Problems => new()
    {
        // A limit cycle that drives the slow variable.
        { "x' = -0.2*y^2; y' = 200*(x*y - z - y*(y^2 + z^2)); z' = 200*(y + x*z - z*(y^2 + z^2))", [1, 0.5, 0], "z^2" },

        // Everything starts at zero, or at round-off.
        { "x' = 1; y' = 300*(sin(x) - y - y^3); z' = 300*(y - sinh(z))", [0, 0, 0], "z^2" },
        { "x' = 1; y' = 300*(x - y - y^3); z' = 300*(1 + y - exp(z))", [0.5, 1e-17, -1e-19], "z^2" },

        // The forcing comes on later, and so does the observable.
        { "x' = 1; y' = 300*(max(0, x - 1.05)^3 - y); z' = 300*(y - z - z^3)", [0, 0, 0], "max(0, z - 0.1)" },

        // The variable that needs the shortest steps affects no other.
        { "x' = -0.1*x; y' = 300*(x - y); z' = 300*(1 - z) + 3000*sin(9*y)", [1, 0, 0], "x*y" },

        // An oscillator that conserves its action.
        { "x' = 0.2; y' = 200*z; z' = -200*x*y", [1, 1, 0], "y^2" },

        // A clock, and no averages.
        { "x' = 1; y' = 200; z' = 200*(x + sin(y)^2 - z)", [0, 0, 0], "" },

        // A variable that is only round-off.
        { "x' = 1; y' = 300*(x - y); z' = 300*((y + 0.1)*3 - 3*y - 0.3 - z)", [1, 1, 0], "y + z" },
    };

    [Theory]
    [MemberData(nameof(Problems))]
    public void TheFineRunIsTheSameInAnyUnits(string equations, double[] initial, string average) =>
        AssertSameInAnyUnits(
            equations, initial, average, problem => problem.Simulate(new() { MaxSteps = 200_000 }), tolerance: 1e-7);

    [Theory]
    [MemberData(nameof(Problems))]
    public void TimeAveragesAreTheSameInAnyUnits(string equations, double[] initial, string average) =>
        AssertSameInAnyUnits(
            equations,
            initial,
            average,
            problem => problem.TimeAverage(new() { Threads = 1, MaxSteps = 100_000 }),
            tolerance: 1e-4);

    [Theory]
    [InlineData(1e-12)]
    [InlineData(1e12)]
    public void AnOscillatorBesideAVariableOfSizeOneKeepsItsAccuracy(double unit)
    {
        CoarseRun run = Problem("x' = 0; y' = z; z' = -y", [1, 0, unit], "x", new(20, 1, 1), "y").Simulate();
        Assert.InRange(run.Error("y", t => unit * Math.Sin(t)) / unit, 0, 1e-7);
        Assert.InRange(run.Error("c0", t => unit * (Math.Cos(t) - Math.Cos(t + 1))) / unit, 0, 1e-7);
    }

    [Fact]
    public void ALargeSystemKeepsItsAccuracyInAnyUnits()
    {
        // The heat equation on a ring, from a sine whose nodes are zero or round-off.
        const int N = 200;
        const int Waves = 20;
        var random = new Random(3);
        double[] units = [.. Enumerable.Range(0, N).Select(_ => Math.Pow(10, (24 * random.NextDouble()) - 12))];
        var system = OdeSystem.Create(Enumerable.Range(0, N).Select(i => $"u{i}"), (state, rate) =>
        {
            for (int i = 0; i < N; i++)
            {
                int left = (i + N - 1) % N;
                int right = (i + 1) % N;
                rate[i] =
                    units[i] * ((state[left] / units[left]) - (2 * state[i] / units[i]) + (state[right] / units[right]));
            }
        });
        double angle = 2 * Math.PI * Waves / N;
        IEnumerable<double> start = units.Select((unit, i) => unit * Math.Sin(angle * i));
        CoarseRun run = new SlowFastProblem(system, start, [], new(4, 1)).Simulate(new() { MaxSteps = 200 });

        double decay = 2 - (2 * Math.Cos(angle));
        Assert.True(run.Converged);
        for (int i = 0; i < N; i++)
        {
            Assert.Equal(Math.Exp(-4 * decay) * Math.Sin(angle * i), run[$"u{i}"][^1] / units[i], 1e-8);
        }
    }

    private static void AssertSameInAnyUnits(
        string equations, double[] initial, string average, Func<SlowFastProblem, CoarseRun> solve, double tolerance)
    {
        SlowFastProblem plain = Problem(equations, initial, "x", new(2, 0.25, 0.01), average);
        CoarseRun expected = solve(plain);
        Assert.True(expected.Converged, expected.ToString());
        var random = new Random(5);
        for (int trial = 0; trial < Trials; trial++)
        {
            // Extremes come first, since they show the most.
            double Exponent() => trial < Trials / 2 ? (24 * random.Next(2)) - 12 : (24 * random.NextDouble()) - 12;
            IEnumerable<string> names = plain.System.Variables.Concat(plain.Averages.Select(each => each.Name));
            Dictionary<string, double> units = names.ToDictionary(name => name, _ => Math.Pow(10, Exponent()));
            SlowFastProblem scaled = InUnits(plain, units);
            foreach (SlowFastProblem problem in (SlowFastProblem[])[scaled, AsCode(scaled)])
            {
                CoarseRun run = solve(problem);
                string place = $"{(problem == scaled ? "text" : "code")} in {string.Join(' ', units)}: {run}";
                Assert.True(run.Converged && run.Warnings.Count == expected.Warnings.Count, $"{place} against {expected}");
                Assert.Equal(expected.Columns, run.Columns);

                // The weights in a combination of the variables have units.
                Assert.Equal(expected.Findings.Keys, run.Findings.Keys);
                Assert.All(run.Findings.Keys.Except(["conserved", "slow_combinations"]), key => Assert.Equal(expected.Findings[key], run.Findings[key]));
                Assert.Equal(expected.Events.Count, run.Events.Count);
                foreach (string name in units.Keys.Intersect(run.Columns.Concat(run.Details)))
                {
                    double error =
                        run[name].Zip(expected[name], (ours, theirs) => Math.Abs((ours / units[name]) - theirs)).Max();
                    Assert.True(error <= tolerance, $"{name} is off by {error} as {place}");
                }

                double work = run.Figures["fine_steps"] / expected.Figures["fine_steps"];
                Assert.True(work is > 0.5 and < 2, $"It takes {work} times the steps as {place}");
            }
        }
    }
}
