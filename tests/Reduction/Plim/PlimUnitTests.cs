using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Plim;

/// <summary>A run does not depend on the units of its variables.</summary>
public sealed class PlimUnitTests
{
    private const int Trials = 6;

    /// <summary>The slow variable is x. With a window, z² is averaged.</summary>
    public static TheoryData<string, double[], double, Regime> Problems => new()
    {
        // A transient, and then a slow manifold.
        { "x' = -0.5*x; y' = 50*(x - y - y^3); z' = 30*(y*y - sinh(z))", [2, 0.3, 1], 0, Regime.Auto },
        { "x' = -0.5*x; y' = 50*(x - y - y^3); z' = 30*(y*y - sinh(z))", [2, 0.3, 1], 0.5, Regime.Auto },

        // Everything starts at zero.
        { "x' = 1; y' = 100*(sin(x) - y - y^3); z' = 100*(y - sinh(z))", [0, 0, 0], 0.5, Regime.Auto },

        // A stiff system, whose patches follow the branch.
        { "x' = 1; y' = 1e6*(sin(x) - y - y^3); z' = 1e6*(1 + y - exp(z))", [0, 0, 0], 0, Regime.UnderResolved },

        // An oscillation that is too quick to resolve.
        { "x' = 1; y' = 3 - 2000*z; z' = 2000*(y - sin(x))", [0, 0.5, 0], 0.25, Regime.Auto },

        // The fast flow conserves y + z.
        { "x' = 1; y' = 1e4*(z - (1 + x)*y); z' = 1e4*((1 + x)*y - z)", [0, 1, 0], 0, Regime.UnderResolved },

        // Nothing damps y, which starts at zero. The slow variable turns back, so time becomes a coordinate.
        { "x' = y; y' = 0.1*z - 9*x; z' = 20*(x - z)", [1, 0, 0], 0, Regime.Auto },

        // A fast variable that never moves.
        { "x' = -x; y' = -20*y - y^3; z' = 20*(x + y - z - z^3)", [1, 0, 0.5], 0, Regime.Auto },
    };

    [Theory]
    [MemberData(nameof(Problems))]
    public void ChangingTheUnitsChangesNothing(string equations, double[] initial, double window, Regime regime)
    {
        var options = new PlimOptions { Regime = regime, Threads = 1 };
        SlowFastProblem plain = Problem(equations, initial, "x", new(2, 0.25, window), window > 0 ? "z^2" : "");
        CoarseRun expected = new Atlas(plain, options).Evolve();
        Assert.True(expected.Converged);
        string[] names = [.. plain.System.Variables, .. plain.Averages.Select(average => average.Name)];
        var random = new Random(5);
        for (int trial = 0; trial < Trials; trial++)
        {
            // Extremes come first, since they show the most.
            double Unit() => Math.Pow(10, (24 * (trial < Trials / 2 ? random.Next(2) : random.NextDouble())) - 12);
            Dictionary<string, double> units = names.ToDictionary(name => name, _ => Unit());
            SlowFastProblem scaled = InUnits(plain, units);
            AssertSame(expected, new Atlas(scaled, options).Evolve(), units, "text");
            AssertSame(expected, new Atlas(AsCode(scaled), options).Evolve(), units, "code");
        }
    }

    [Theory]
    [InlineData(1e-12)]
    [InlineData(1e-9)]
    [InlineData(1e-7)]
    [InlineData(1)]
    [InlineData(1e12)]
    public void ACubicInCodeFollowsItsManifoldInAnyUnit(double unit)
    {
        var problem = new SlowFastProblem(Cubic(unit, unit), [2 * unit, unit], ["x"], new(20, 1));
        CoarseRun run = new Atlas(problem).Evolve();
        Assert.True(run.Converged);
        Assert.Empty(run.Warnings);
        Assert.Equal(CubicManifold(2 / Math.E), run["y"][^1] / unit, 2e-6);
    }

    [Theory]
    [InlineData(1e-12, 1e12)]
    [InlineData(1e12, 1e-12)]
    [InlineData(1e-9, 1e-9)]
    public void OnePatchIsTheSameInAnyUnits(double xUnit, double yUnit)
    {
        var space = new SplineSpace(new Grid(new Axis(xUnit, 2 * xUnit, 16)), 3);
        ManifoldPatch patch = new InvarianceProblem(Cubic(xUnit, yUnit), ["x"], space).Solve([2 * xUnit, 0]);
        Assert.True(patch.Converged);
        Assert.Equal(CubicManifold(1.5), patch["y"].ValueAt(1.5 * xUnit) / yUnit, 1e-6);
    }

    /// <summary>x' = -0.05x and y' = 50(x - y - y³), in these units.</summary>
    private static OdeSystem Cubic(double xUnit, double yUnit) => OdeSystem.Create(["x", "y"], (state, rate) =>
    {
        double y = state[1] / yUnit;
        rate[0] = -0.05 * state[0];
        rate[1] = 50 * yUnit * ((state[0] / xUnit) - y - (y * y * y));
    });

    /// <summary>
    /// Cardano's root of y + y³ = x, and the term of first order in the ratio of the rates. The next is 1e-7.
    /// </summary>
    private static double CubicManifold(double x)
    {
        double radical = Math.Sqrt((x * x / 4) + (1.0 / 27));
        double root = Math.Cbrt((x / 2) + radical) + Math.Cbrt((x / 2) - radical);
        return root + (1e-3 * x / Math.Pow(1 + (3 * root * root), 2));
    }

    private static void AssertSame(CoarseRun expected, CoarseRun run, Dictionary<string, double> units, string form)
    {
        string place = $"{form} in {string.Join(' ', units)}: {string.Join(' ', run.Warnings)}";
        Assert.True(run.Converged && run.Warnings.Count == expected.Warnings.Count, place);
        Assert.Equal(expected.Findings["regime"], run.Findings["regime"]);
        foreach ((string name, double unit) in units)
        {
            // Round-off may lead to other patches, which agree within their tolerance.
            double range = expected[name].Max() - expected[name].Min();
            double allowed = Math.Max(new PlimOptions().Tolerance * range, 1e-14);
            double error = run[name].Zip(expected[name], (ours, theirs) => Math.Abs((ours / unit) - theirs)).Max();
            Assert.True(error <= allowed, $"{name} is off by {error} as {place}");
        }
    }
}
