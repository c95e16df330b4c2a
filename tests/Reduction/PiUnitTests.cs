using System.Globalization;
using System.Text.RegularExpressions;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Reduction;

/// <summary>The spectrum, the selected Π, its scores and a scan do not depend on the units of the variables.</summary>
public sealed class PiUnitTests
{
    private const int Trials = 2;
    private const int LargestExponent = 12;

    private static readonly string[] Names = ["x", "y", "z"];

    /// <summary>The rates of x, y and z, the ends of each axis, the degree, a and b.</summary>
    public static TheoryData<string, double[], int, double, double> Problems => new()
    {
        // An integral, and an odd eigenfunction.
        { "y; x - x^2", [-1, 2, -1, 1], 3, 0, 0 },
        { "-x; -2.5*y", [-1, 1, -1, 1], 2, 2, -1 },

        // Nothing exact: a focus, and a limit cycle.
        { "y; -sin(x) - 0.3*y", [-1, 1, -1, 1], 2, 1, 0 },
        { "y; (1 - x^2)*y - x", [-3, 3, -3, 3], 2, 1, 0 },
    };

    /// <summary>The search magnifies the error of the modes, so the dense solver finds them to round-off.</summary>
    [Theory]
    [MemberData(nameof(Problems))]
    public void ChangingTheUnitsChangesNothing(string rates, double[] box, int degree, double a, double b) =>
        AssertSameInAnyUnits((units, asCode) => Pose(rates, box, degree, a, b, units, asCode), PiSolver.Svd);

    /// <summary>Chaos magnifies any round-off, so the units here are powers of 4, which cause none.</summary>
    [Fact]
    public void NorDoesItForAChaoticFlow()
    {
        const string Lorenz = "10*(y - x); 25*x - y - x*z; x*y - 8/3*z";
        static double PowerOfFour(double unit) => Math.ScaleB(1, 2 * (int)Math.Round(Math.Log2(unit) / 2));
        AssertSameInAnyUnits(
            (units, asCode) => Pose(Lorenz, [-20, 20, -26, 26, 0, 48], 1, 1, 0, [.. units.Select(PowerOfFour)], asCode),
            PiSolver.Auto);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AScanFindsTheSameRates(bool asCode)
    {
        double[] units = RandomUnits(new Random(12), extreme: true);
        RateScan scan = Pose("-0.3*x; x^2 - y", [-1, 1, -1, 2], 2, 0, 0, units, asCode)
            .Scan(new() { From = -1.2, Points = 5 });
        double[] exact = [.. scan.Minima.Where(minimum => minimum.Solutions > 0).Select(minimum => minimum.B)];
        AssertClose([-0.3, -0.6, -1], exact, 1e-8);
    }

    /// <summary>Text and code are assembled in different ways, so each is compared with itself.</summary>
    private static void AssertSameInAnyUnits(Func<double[], bool, PiProblem> pose, PiSolver solver)
    {
        var random = new Random(11);
        foreach (bool asCode in (bool[])[false, true])
        {
            PiSelection Select(double[] units) => pose(units, asCode)
                .Solve(new() { Threads = 1, Solver = solver })
                .Select(new() { Samples = 500, Threads = 1 });

            PiSelection expected = Select([1, 1, 1]);
            for (int trial = 0; trial < Trials; trial++)
            {
                PiSelection actual = Select(RandomUnits(random, extreme: trial == 0));
                AssertClose(expected.Solution.Eigenvalues, actual.Solution.Eigenvalues, 1e-9);
                Assert.Equal(expected.Solution.Nullity, actual.Solution.Nullity);
                Assert.Equal(Decisions(expected), Decisions(actual));
                AssertClose(Scores(expected), Scores(actual), 1e-6);
                AssertClose(expected.Pi.Coefficients.ToArray(), actual.Pi.Coefficients.ToArray(), 1e-6);
            }
        }
    }

    /// <summary>An extreme set has neighbours at opposite ends of the range.</summary>
    private static double[] RandomUnits(Random random, bool extreme)
    {
        int sign = random.Next(2) == 0 ? 1 : -1;
        double Exponent(int axis) => extreme ? (axis % 2 == 0 ? sign : -sign) : (2 * random.NextDouble()) - 1;
        return [.. Names.Select((_, axis) => Math.Pow(10, LargestExponent * Exponent(axis)))];
    }

    private static PiProblem Pose(string rates, double[] box, int degree, double a, double b, double[] units, bool asCode)
    {
        string Unit(int axis) => units[axis].ToString("R", CultureInfo.InvariantCulture);
        string Natural(Match name) => $"({name.Value}/{Unit(Array.IndexOf(Names, name.Value))})";
        string Equation(string rate, int axis) =>
            $"{Names[axis]}' = {Unit(axis)}*({Regex.Replace(rate, @"\b[xyz]\b", Natural)})";
        Axis Range(int axis) => new(box[2 * axis] * units[axis], box[(2 * axis) + 1] * units[axis], 8);

        var text = OdeSystem.Parse([.. rates.Split(';').Select(Equation)]);
        var grid = new Grid([.. Enumerable.Range(0, text.Dimension).Select(Range)]);
        return new(asCode ? OdeSystem.Create(text.Variables, text.Evaluate) : text, new(grid, degree), a, b);
    }

    private static object Decisions(PiSelection selection)
    {
        AutonomyTest test = selection.Test;
        return (selection.Assessment.Verdict, selection.Even, test.Starts, test.Horizon, test.Started);
    }

    private static double[] Scores(PiSelection selection)
    {
        Assessment scores = selection.Assessment;
        return [scores.Closure.Error, scores.Closure.Central, scores.Drift, scores.RateDefect, scores.Variation];
    }

    private static void AssertClose(IReadOnlyList<double> expected, IReadOnlyList<double> actual, double tolerance)
    {
        double allowed = tolerance * expected.Max(Math.Abs);
        Assert.Equal(expected, actual, (one, other) => Math.Abs(one - other) <= allowed);
    }
}
