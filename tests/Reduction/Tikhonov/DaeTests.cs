using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Tikhonov;

public sealed class DaeTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ABranchAndItsAveragesHaveTheirClosedForms(bool asCode)
    {
        // On the branch u = q and v = p, so the slow pair turns.
        SlowFastProblem problem = Problem("p' = u; q' = -v; u' = 1e9*(q^3 + q - u^3 - u); v' = 1e9*(sinh(p - v) + u - q)", [0, 1, 5, -3], "p; q", new(20, 0.25, 2), "v^2");
        CoarseRun run = (asCode ? AsCode(problem) : problem).SolveDae();
        Assert.Equal((true, 0), (run.Converged, run.Warnings.Count));
        Assert.InRange(run.Error("u", Math.Cos) + run.Error("v", Math.Sin), 0, 1e-8);
        Assert.InRange(run.Error("c0", time => 0.5 - ((Math.Sin(2 * (time + 2)) - Math.Sin(2 * time)) / 8)), 0, 1e-8);
        Assert.InRange(run.Error("t.growth", _ => -1e9), 0, 10);
        Assert.InRange(run.Figures["residual"], 0, 1e-13);
    }

    [Fact]
    public void TheFineRunConvergesToItAtFirstOrder()
    {
        static double Error(string speed)
        {
            SlowFastProblem problem = Problem($"s' = (s + 0.5)*c - s; c' = {speed}*(s - (s + 1)*c)", [1, 0], "s", new(5, 0.5, 1), "c^2");
            return problem.SolveDae().Error("c0", problem.Simulate());
        }

        Assert.Equal(1, Math.Log10(Error("1e3") / Error("1e4")), 0.02);
    }

    [Theory]
    [InlineData(0.01, 1)]
    [InlineData(-0.4, -1)]
    [InlineData(300, 1)]
    [InlineData(0, 0)]
    public void TheStartIsTheRootThatTheFlowReaches(double initial, double root) =>
        Assert.InRange(Problem("x' = 1; y' = 1e5*(y - y^3)", [0, initial], "x", new(1, 0.5)).SolveDae().Error("y", _ => root), 0, 1e-12);

    [Theory]
    [InlineData(8, 24)]
    [InlineData(-8, 24)]
    [InlineData(0, 0)]
    public void AStartBesideAnUnstableEquilibriumStaysThere(double x, double z)
    {
        CoarseRun run = ProblemFile.Load("oscillating-lorenz").SlowFastProblem.With([x, x, z, 0, 10]).SolveDae();
        Assert.InRange(run.Error("x", time => x + (10 * Math.Sin(time / 1000))) + run.Error("ybar", _ => x) + run.Error("zbar", _ => z), 0, 2e-3);
        Assert.Contains("repels the fast flow for 100%", Assert.Single(run.Warnings));
    }

    [Fact]
    public void TheMeanStartGivesLinearAveragesOnly()
    {
        SlowFastProblem problem = ProblemFile.Load("oscillating-lorenz", new Dictionary<string, double> { ["omega"] = 1e-7 }).SlowFastProblem;
        CoarseRun run = problem.With(schedule: problem.Schedule with { Window = 2000 }).SolveDae(new() { Start = DaeStart.Mean });
        static double Load(double time) => 10 * Math.Sin(1e-7 * time);

        // A mean of x over this window scatters by about 0.25.
        Assert.InRange(run.Error("xbar", Load), 0, 1);
        Assert.InRange(run.Error("zbar", _ => 20.58), 0, 0.2);
        Assert.InRange(run.Error("x", time => run["x"][0] + Load(time)), 0, 1e-5);
        Assert.All(run["x2bar"].Zip(run["L"], (square, load) => square - (load * load)), variance => Assert.InRange(variance, -25, 25));
        run.AssertWarns("nonlinear observable");
    }

    [Fact]
    public void TheMeanIsCarriedBackToTheInitialSlowState()
    {
        // x - L = 1 + cos(2πt), whose mean is no root of H.
        CoarseRun run = Problem("L' = 3; x' = 3 - 2*pi*v; v' = 2*pi*(x - L - 1)", [0, 2, 0], "L", new(1, 0.5, 2)).SolveDae(new() { Start = DaeStart.Mean });
        Assert.InRange(run.Error("x", time => 1 + (3 * time)) + run.Error("v", _ => 0), 0, 1e-6);
    }

    [Fact]
    public void ANearlySingularMeanIsReported() =>
        Problem("s' = 0.001; y' = 1 + 0.01*y^2", [0, -1], "s", new(1, 0.5, 2.2)).SolveDae(new() { Start = DaeStart.Mean }).AssertWarns("nearly singular");

    [Theory]
    [InlineData("x' = 1; y' = 1e4*((x - 1)*y - v - y^3); v' = 1e4*(y + (x - 1)*v)", 0.3, "hopf")]
    [InlineData("x' = 1; y' = 1e4*(y - sin(x - 1))*(1 - x + (x - 1)^2/4 - y); v' = -1e4*v", 1.25, "crossing")]
    [InlineData("x' = -v*y; v' = 0; y' = 1e4*(x + 1 - y^2 - y^4)", 0.7861513777574233, "canard")]
    public void ALossOfStabilityIsLocated(string equations, double y, string kind)
    {
        // In the last, y' = -v/(2 + 4y²) along the branch, and v makes it reach 0 at t = 1.
        SlowFastProblem problem = kind == "canard" ? Problem(equations, [0, (2 * y) + (4 * y * y * y / 3), y], "x; v", new(1.5, 0.1)) : Problem(equations, [0, y, 0], "x", new(1.5, 0.1));
        CoarseRun run = problem.SolveDae();
        RunEvent found = Assert.Single(run.Events, happened => happened.Kind != "start");
        Assert.Equal((true, kind), (run.Converged, found.Kind));
        Assert.Equal(1, found.Time, 1e-6);
        Assert.Equal(1.0 / 3, run.Figures["unsettled_part"], 1e-3);
        run.AssertWarns("repels the fast flow");
    }

    [Fact]
    public void APitchforkIsFollowedFromItsArmToItsStem()
    {
        var random = new Random(3);
        for (int trial = 0; trial < 30; trial++)
        {
            (double x, double tilt) = (0.5 + random.NextDouble(), trial % 3);
            SlowFastProblem problem = Problem($"x' = -1; y' = 1e5*(x - (y - {tilt}*sin(x))^2)*(y - {tilt}*sin(x))", [x, 4], "x", new(2, 0.15));
            CoarseRun run = (trial % 2 == 0 ? problem : AsCode(problem)).SolveDae(new() { AtFold = AtFold.Stop });
            Assert.True(run.Converged && run.Warnings.Count == 0, $"{trial}: {string.Join(' ', run.Warnings)}");
            Assert.InRange(run.Error("y", time => (tilt * Math.Sin(x - time)) + Math.Sqrt(Math.Max(0, x - time))), 0, 1e-8);
        }
    }

    [Theory]
    [InlineData("L' = 0.1; x' = 1e3*v; v' = 1e3*(L - x)", "too weakly")]
    [InlineData("L' = cos(v); x' = 5*(L - x); v' = -5*v", "not much faster")]
    public void AFailedAssumptionIsReported(string equations, string warning) => Problem(equations, [0, 1, 0], "L", new(2, 0.1)).SolveDae().AssertWarns(warning);

    [Theory]
    [InlineData("s' = 1; a' = 1e4*(s + a^2); b' = -1e4*b", "No root")]
    [InlineData("s' = 1; a' = 1e4; b' = 1e4*(sin(a) - b)", "not of index 1")]
    public void AProblemWithNoStartIsExplained(string equations, string account) =>
        Assert.Contains(account, Assert.Throws<ArithmeticException>(() => Problem(equations, [1, 1, 0], "s", new(1, 0.1)).SolveDae()).Message);

    [Fact]
    public void BadRequestsAreRefused()
    {
        SlowFastProblem problem = Problem("x' = 1; y' = x - y", [0, 0], "x", new(1, 0.1));
        var large = OdeSystem.Create(Enumerable.Range(0, 501).Select(i => $"y{i}"), (state, rate) => state.CopyTo(rate));
        Assert.Contains("needs a window", Assert.Throws<InvalidInputException>(() => problem.SolveDae(new() { Start = DaeStart.Mean })).Message);
        Assert.Contains("tolerance", Assert.Throws<InvalidInputException>(() => problem.SolveDae(new() { Tolerance = double.NaN })).Message);
        Assert.Contains("Every variable is slow", Assert.Throws<InvalidInputException>(() => Problem("x' = 1", [0], "x", new(1, 1)).SolveDae()).Message);
        Assert.Contains("at most 500", Assert.Throws<InvalidInputException>(() => new SlowFastProblem(large, new double[501], [], new(1, 1)).SolveDae()).Message);
        Assert.Throws<OperationCanceledException>(() => problem.SolveDae(cancellation: new(canceled: true)));
    }

    [Fact]
    public void TheFactorisationAgreesWithAPeer()
    {
        var random = new Random(2);
        for (int size = 1; size < 30; size++)
        {
            Matrix<double> matrix = Matrix<double>.Build.Dense(size, size, (i, j) => (i + 1) % size == j || random.Next(3) == 0 ? random.NextDouble() - 0.5 : 0);
            double[] exact = [.. Enumerable.Range(0, size).Select(_ => random.NextDouble())], solved = [.. matrix * Vector<double>.Build.Dense(exact)];
            var factors = new DenseLu(size);
            matrix.ToRowArrays().CopyTo(factors.Rows, 0);
            factors.Factor();
            factors.Solve(solved);
            Assert.Equal(Math.Sign(matrix.Determinant()), factors.Sign);
            Assert.All(solved, (value, i) => Assert.Equal(exact[i], value, 1e-14 * matrix.ConditionNumber()));
        }
    }
}
