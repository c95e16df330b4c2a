using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Averaging;

public sealed class ErrorBarTests
{
    private const string Cycle = "x' = 1e7*(x*(s - x^2 - y^2) - y); y' = 1e7*(y*(s - x^2 - y^2) + x)";
    private const string Lorenz = "x' = 1e6*10*(y - x); y' = 1e6*(25*x - y - x*z); z' = 1e6*(x*y - 8/3*z)";

    /// <summary>The mean of x² is s/2 on the cycle, and that of z is 20.58 under chaos. Each limit is solved in closed form.</summary>
    private static readonly (SlowFastProblem Problem, string Column, Func<double, double> Exact)[] Limits =
    [
        (Problem($"{Cycle}; s' = 2*x^2", [1, 0, 1], "s", new(3, 0.25, 1e-5), "x^2"), "s", Math.Exp),
        (Problem($"{Cycle}; s' = 2*x^2", [1, 0, 1], "s", new(3, 0.25, 1e-5), "x^2"), "c0", t => Math.Exp(t) / 2),
        (Problem($"{Cycle}; s' = -2*s*x^2", [1, 0, 1], "s", new(6, 0.5, 1e-5), "x^2"), "c0", t => 0.5 / (1 + t)),
        (Problem("y' = 1e8*(s^2 - y); s' = s - y", [0, 0.01], "s", new(10, 1)), "s", t => 1 / (1 + (99 * Math.Exp(-t)))),
        (Problem("y' = 1e8*(p - y); p' = q; q' = -y", [0, 1, 0], "p; q", new(20, 1)), "p", Math.Cos),
        (Problem($"{Lorenz}; s' = z - s", [1, 1, 20, 0], "s", new(3, 0.25, 1e-4), "z"), "s", t => 20.58 * (1 - Math.Exp(-t))),
        (Problem($"{Lorenz}; s' = z - 20 + s", [1, 1, 20, 0], "s", new(3, 0.25, 1e-4), "z"), "s", t => 0.58 * (Math.Exp(t) - 1)),
        (Problem($"{Lorenz}; s' = s*(z - 20)", [1, 1, 20, 1], "s", new(3, 0.25, 1e-4), "s*z"), "c0", t => 20.58 * Math.Exp(0.58 * t)),
    ];

    public static TheoryData<int> Systems => [.. Enumerable.Range(0, Limits.Length)];

    [Theory]
    [MemberData(nameof(Systems))]
    public void NineRowsInTenLieWithinTheirBars(int system)
    {
        (SlowFastProblem problem, string column, Func<double, double> exact) = Limits[system];
        List<(double Error, double Bar)> rows = [];
        for (int seed = 0; seed < (problem.Fast.Count == 3 ? 10 : 2); seed++)
        {
            CoarseRun run = problem.TimeAverage(new() { Seed = seed });
            rows.AddRange(run.Times.Select((time, row) => (Math.Abs(run[column][row] - exact(time)), run[column + ".error"][row])).Skip(1));
        }

        Assert.InRange(rows.Count(row => row.Error <= row.Bar), 0.9 * rows.Count, rows.Count);

        // A bar that holds by being huge says nothing.
        Assert.InRange(rows.Sum(row => row.Bar), 0, 100 * rows.Sum(row => row.Error));
    }

    [Fact]
    public void AChainWithStiffSpringsAgreesWithItsFineRun()
    {
        // Fermi, Pasta and Ulam's chain, in the variables of Hairer, Lubich and Wanner: x and y are soft, z and u stiff.
        string[] soft = ["(x1 - z1)^3", "(x2 - z2 - x1 - z1)^3", "(x3 - z3 - x2 - z2)^3", "(-x3 - z3)^3"];
        IEnumerable<string> springs = Enumerable.Range(1, 3).Select(i =>
            $"x{i}' = y{i}; y{i}' = {soft[i]} - {soft[i - 1]}; z{i}' = u{i}; u{i}' = -1e6*z{i} + {soft[i]} + {soft[i - 1]}");
        SlowFastProblem chain = Problem(
            string.Join(';', springs),
            [1, 1, 1e-3, 1, .. new double[8]],
            "x1; x2; x3; y1; y2; y3",
            new(5, 0.25, 0.02 * Math.PI),
            "(u1^2 + 1e6*z1^2)/2");
        CoarseRun run = chain.TimeAverage();
        Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());
        AssertWithinBars([(run, chain.Simulate())], run.Columns, widest: 0.01);
    }

    [Fact]
    public void TheTwoScaleLorenz96AgreesWithItsFineRuns()
    {
        string X(int k) => $"X{(k + 4) % 4}";
        string Y(int j) => $"Y{(j + 32) % 32}";
        IEnumerable<string> slow = Enumerable.Range(0, 4).Select(k =>
            $"{X(k)}' = {X(k - 1)}*({X(k + 1)} - {X(k - 2)}) - {X(k)} + 10 - 0.1*({string.Join(" + ", Enumerable.Range(8 * k, 8).Select(Y))})");
        IEnumerable<string> fast = Enumerable.Range(0, 32).Select(j =>
            $"{Y(j)}' = 1e3*({Y(j + 1)}*({Y(j - 1)} - {Y(j + 2)}) - {Y(j)} + {X(j / 8)})");
        double[] Start(int sample) => [7, 7.5, 3, 1, .. Enumerable.Range(0, 32).Select(j => Math.Sin(j * j) + (1e-6 * sample))];
        SlowFastProblem problem = Problem(string.Join(';', slow.Concat(fast)), Start(0), "X0; X1; X2; X3", new(1, 0.1));

        CoarseRun run = problem.TimeAverage();
        Assert.True(run is { Converged: true, Warnings: [] }, run.ToString());

        // A fine run is one draw, whose rows stray together. So the middle one of many is judged.
        double Stray(CoarseRun fine) => problem.Slow.Sum(name => Enumerable.Range(1, 10).Sum(row => Math.Abs(run[name][row] - fine[name][row]) / run[name + ".error"][row]));
        CoarseRun middle = Enumerable.Range(0, 21).Select(sample => problem.With(Start(sample)).Simulate(new() { Tolerance = 1e-6 })).OrderBy(Stray).ElementAt(10);
        AssertWithinBars([(run, middle)], problem.Slow, widest: 0.5);
    }

    private static void AssertWithinBars(IEnumerable<(CoarseRun Coarse, CoarseRun Fine)> pairs, IEnumerable<string> columns, double widest)
    {
        (double Error, double Bar)[] rows =
        [
            .. from pair in pairs
               from name in columns
               from row in Enumerable.Range(1, pair.Fine.Times.Count - 1)
               select (Math.Abs(pair.Coarse[name][row] - pair.Fine[name][row]), pair.Coarse[name + ".error"][row]),
        ];
        Assert.InRange(rows.Count(row => row.Error <= row.Bar), 0.9 * rows.Length, rows.Length);
        Assert.InRange(rows.Max(row => row.Bar), 0, widest);
    }
}
