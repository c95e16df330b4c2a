using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Tikhonov;

public sealed class FoldTests
{
    /// <summary>Half of van der Pol's relaxation period, 3 - 2 ln 2.</summary>
    private static readonly double Leg = 1.5 - Math.Log(2);

    private static readonly double FirstOfArtstein = (23.0 / 8) - Math.Log(1.5 * Math.Sqrt(3));

    [Theory]
    [InlineData("c", true)]
    [InlineData("", true)]
    [InlineData("s", false)]
    public void AWrongListOfSlowVariablesIsNoticed(string slow, bool wrong) => Assert.Equal(
        wrong,
        Problem("s' = -s + (s + 0.5)*c; c' = 1e9*(s - (s + 1)*c)", [1, 0], slow, new(8, 0.5)).SolveDae().Warnings.Any(warning => warning.Contains("list of slow variables", StringComparison.Ordinal)));

    [Fact]
    public void ArtsteinJumpsToTheCentresOfItsCycles()
    {
        SlowFastProblem problem = ProblemFile.Load("artstein").SlowFastProblem;
        CoarseRun run = problem.SolveDae(), cubic = Problem("x' = y1; y1' = 1e4*(y1 - y1^3 - x)", [-1.875, 1.5], "x", problem.Schedule).SolveDae();
        Assert.Equal(1.920229, FirstOfArtstein, 1e-6);
        AssertFolds(run, 3, k => FirstOfArtstein + (k * Leg));
        AssertFolds(cubic, 3, k => FirstOfArtstein + (k * Leg));
        Assert.Equal(["x", "y1bar", "y1sq", "y1", "y2", "z"], run.Columns);
        Assert.InRange(run.Error("y1", cubic), 0, 1e-7);
        Assert.InRange(run.Error("x", problem.Simulate()), 0, 0.03);
        run.AssertWarns("nonlinear observable");
        Assert.Empty(cubic.Warnings);
    }

    [Fact]
    public void VanDerPolHasItsPeriodInAnyUnits()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 24; trial++)
        {
            double Unit(int decades) => Math.Pow(10, random.Next(-decades, decades + 1));
            (double time, double x, double y, double speed) = (Unit(8), Unit(9), Unit(9), 1e7 * Unit(4));
            string equations = FormattableString.Invariant($"x' = -{x / time}*y/{y}; y' = {speed * y / time}*(x/{x} + y/{y} - (y/{y})^3/3)");
            SlowFastProblem problem = Problem(equations, [2 * x / 3, (trial % 3) * 1.7 * y], "x", new(4 * time, time / 10));
            CoarseRun run = (trial % 2 == 0 ? problem : AsCode(problem)).SolveDae();
            AssertFolds(run, 4, k => (k + 1) * Leg * time, 1e-8 * time);
            Assert.Empty(run.Warnings);
            Assert.All(run["x"].Zip(run["y"], (slow, fast) => (slow / x) + (fast / y) - (Math.Pow(fast / y, 3) / 3)), defect => Assert.Equal(0, defect, 1e-11));
        }
    }

    [Fact]
    public void AveragesReachAcrossJumps()
    {
        // Since x' = -y, the mean of y is a difference of x.
        CoarseRun run = Problem("x' = -y; y' = 1e6*(x + y - y^3/3)", [0, 2], "x", new(4, 0.1, 1), "y").SolveDae();
        Assert.All(Enumerable.Range(0, 31), row => Assert.Equal(run["x"][row] - run["x"][row + 10], run["c0"][row], 1e-8));
    }

    [Fact]
    public void AStopKeepsTheRowsBeforeTheFold()
    {
        SlowFastProblem problem = Problem("x' = -y; y' = 1e6*(x + y - y^3/3)", [2.0 / 3, 2], "x", new(0.8, 0.1, 0.25), "y");
        CoarseRun stopped = problem.SolveDae(new() { AtFold = AtFold.Stop }), whole = problem.SolveDae();
        Assert.Equal((false, true), (stopped.Converged, whole.Converged));
        Assert.Equal(whole["y"], stopped["y"]);
        Assert.Equal([.. whole["c0"].Take(6), double.NaN, double.NaN, double.NaN], stopped["c0"]);
        stopped.AssertWarns("stops at t = 0.80685281");
        stopped.AssertWarns("From t = 0.6 the averages are NaN");
        problem.With(schedule: new(9, 1, 1)).SolveDae(new() { MaxJumps = 2 }).AssertWarns("the 2 jumps allowed");
    }

    [Theory]
    [InlineData(false, 1e-8)]
    [InlineData(true, 1e-4)]
    public void CornersAreFolds(bool asCode, double tolerance)
    {
        // On the outer pieces y = x ± 2, which decays from 3 to 1.
        SlowFastProblem problem = Problem("x' = -y; y' = 1e4*(x - y + abs(y + 1) - abs(y - 1))", [1, 3], "x", new(6, 0.1));
        CoarseRun run = (asCode ? AsCode(problem) : problem).SolveDae();
        AssertFolds(run, 5, k => (k + 1) * Math.Log(3), tolerance);
        Assert.Empty(run.Warnings);
    }

    [Fact]
    public void ANarrowLoopIsNotSteppedOver() =>
        AssertFolds(Problem("x' = 1; y' = 1e9*(x + 0.001*y - y^3)", [-1, -1], "x", new(2, 1)).SolveDae(), 1, _ => 1 + (2 * Math.Pow(0.001 / 3, 1.5)));

    [Fact]
    public void AFlameIsLitAndPutOutAcrossEightDecades()
    {
        // The folds are where T = (1 + T/20)².
        static double Phase(double heat) => Math.Acos(((heat / (1 + (heat / 20))) - 6 - Math.Log(heat)) / 8);
        (double lit, double putOut) = (Phase(180 - Math.Sqrt(32_000)), (2 * Math.PI) - Phase(180 + Math.Sqrt(32_000)));
        SlowFastProblem problem = Problem("t' = 1; T' = 1e6*(exp(T/(1 + T/20) - 6 - 8*cos(t)) - T)", [0, 0], "t", new(14, 0.1));
        CoarseRun run = problem.SolveDae();
        AsCode(problem).SolveDae().AssertWarns("Give the equations as text");
        AssertFolds(run, 4, k => (k % 2 == 0 ? lit : putOut) + (k / 2 * 2 * Math.PI));
        Assert.Empty(run.Warnings);
    }

    [Theory]
    [InlineData(1e-13)]
    [InlineData(1e-10)]
    [InlineData(1e-6)]
    public void AFoldedNodeIsNeverPassedInSilence(double tolerance) =>
        Problem("y' = -1.1*x - z; z' = 0.05; x' = 1e4*(y - x^2 - x^3/3)", [0.3, -0.2, 0.5], "y; z", new(8, 0.08)).SolveDae(new() { Tolerance = tolerance }).AssertWarns("folded singularity");

    [Fact]
    public void AStartAtAFoldJumpsAtOnce() =>
        AssertFolds(Problem("x' = -y; y' = 1e4*(x + y - y^3/3)", [-2.0 / 3, 1], "x", new(2, 0.1)).SolveDae(), 3, k => k * Leg);

    [Fact]
    public void FastVariablesMayBeStiffAmongThemselves() => AssertFolds(
        Problem("t' = 1; a' = 1e3*(a - a^3 + b); b' = 1e12*(sin(t) - b)", [0, 1, 0], "t", new(12, 0.1)).SolveDae(), 3, k => ((k + 1) * Math.PI) + Math.Asin(2 / Math.Sqrt(27)));

    [Fact]
    public void AChainOfManyFastVariablesFoldsAsOne()
    {
        const int Count = 48;
        IEnumerable<string> chain = Enumerable.Range(0, Count).Select(i => $"y{i}' = 1e6*(x + y{i} - y{i}^3/3 + 50*(y{Math.Max(i - 1, 0)} - 2*y{i} + y{Math.Min(i + 1, Count - 1)}))");
        AssertFolds(Problem("x' = -y7;" + string.Join(';', chain), [2.0 / 3, .. Enumerable.Range(0, Count).Select(i => 2 + Math.Sin(i))], "x", new(2, 0.1)).SolveDae(), 2, k => (k + 1) * Leg);
    }

    [Theory]
    [InlineData("x' = 1; y' = 1e4*(x + y^2)", -1, -1, "the fast flow blows up")]
    [InlineData("x' = -1; y' = 1e4*(1 - x*y)", 1, 1, "grows without bound")]
    [InlineData("x' = -y; y' = 1e4*(x/abs(x) - y)", 1, 1, "chatters")]
    public void ADeadEndIsExplained(string equations, double x, double y, string account)
    {
        CoarseRun run = Problem(equations, [x, y], "x", new(2, 0.3)).SolveDae();
        Assert.Equal((false, 4), (run.Converged, run.Times.Count));
        Assert.InRange(run.Error("x", time => x * (1 - time)), 0, 1e-9);
        run.AssertWarns(account);
    }

    private static void AssertFolds(CoarseRun run, int count, Func<int, double> exact, double tolerance = 1e-8)
    {
        Assert.True(run.Converged, string.Join(' ', run.Warnings));
        double[] folds = [.. run.Events.Where(happened => happened.Kind == "fold").Select(happened => happened.Time)];
        Assert.Equal(count, folds.Length);
        Assert.All(folds, (time, k) => Assert.Equal(exact(k), time, tolerance));
    }
}
