using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Support.SlowFast;

namespace FemCoarse.Tests.Reduction.Averaging;

/// <summary>Fast flows that settle to a point, a cycle or a torus, or conserve something, against closed forms.</summary>
public sealed class RegularFlowTests
{
    private const string Hopf = "x' = m*x - y - x*(x^2 + y^2); y' = x + m*y - y*(x^2 + y^2)";

    [Theory]
    [InlineData(1, 1e9, 1)]
    [InlineData(1e7, 1, 1)]
    [InlineData(1e-3, 1e12, 1e-9)]
    [InlineData(1e20, 1e3, 1e8)]
    public void ADrivenSlowVariableIsRightInAnyUnits(double time, double rate, double unit)
    {
        var system = OdeSystem.Create(["y", "x"], (state, rates) => (rates[0], rates[1]) = (rate * ((state[1] * state[1] / unit) - state[0]), -state[0] / time));
        CoarseRun run = new SlowFastProblem(system, [3 * unit, unit], ["x"], new(5 * time, time)).TimeAverage(new() { Threads = 1 });
        Assert.Equal((true, 6, 0), (run.Converged, run.Times.Count, run.Warnings.Count + run.Events.Count));
        Assert.Equal(["x", "y"], run.Columns);
        Assert.InRange(run.Error("x", t => unit / (1 + (t / time))), 0, Math.Min(1e-4 * unit, run["x.error"][^1]));
        Assert.InRange(run.Error("y", t => unit / Math.Pow(1 + (t / time), 2)), 0, 3e-4 * unit);
    }

    [Fact]
    public void TheCoarseStepIsOfHighOrderHoweverLongTheRowsAre()
    {
        SlowFastProblem problem = Problem("y' = 1e9*(x - y); x' = v; v' = -y", [0, 1, 0], "x; v", new(10, 5));
        CoarseRun rough = problem.TimeAverage(), fine = problem.TimeAverage(new() { Tolerance = 1e-5 });
        Assert.InRange(rough.Error("x", Math.Cos), 0, 1e-3);
        Assert.InRange(Math.Log(rough.Error("x", Math.Cos) / fine.Error("x", Math.Cos)) / Math.Log(fine.Figures["bursts"] / rough.Figures["bursts"]), 2.5, 5);
    }

    [Fact]
    public void ACycleIsBornWithoutAJumpFromAnExactStateOfRest()
    {
        CoarseRun run = Problem(Hopf + "; m' = 2e-7", [0, 0, -1], "m", new(1e7, 5e5, 100), "x^2 + y^2; x").TimeAverage();
        Assert.Equal((true, 0), (run.Converged, run.Events.Count));
        Assert.InRange(run.Error("c0", t => Math.Max(0, (2e-7 * t) - 1)), 0, 1e-4);
        Assert.InRange(run.Error("c1", _ => 0), 0, 1e-4);
    }

    [Fact]
    public void AStiffPartFollowsACycle() =>
        Assert.InRange(Problem(Hopf + "; z' = 200*(x^2 - z); m' = 1e-7", [1, 0, 0, 1], "m", new(1e7, 5e6, 100), "z").TimeAverage().Error("c0", t => (1 + (1e-7 * t)) / 2), 0, 1e-4);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ATorusDrivesASlowVariable(bool asCode)
    {
        SlowFastProblem problem = Problem("a' = 1; b' = sqrt(2); s' = 1e-6*(sin(a) + s*cos(b))^2", [0, 0, 0], "s", new(1e6, 2e5, 100), "sin(a)^2*cos(b)^2");
        CoarseRun run = (asCode ? AsCode(problem) : problem).TimeAverage();
        Assert.InRange(run.Error("s", t => Math.Tan(5e-7 * t)), 0, 1e-4);
        Assert.InRange(run.Error("c0", _ => 0.25), 0, 1e-4);
    }

    [Fact]
    public void ADependenceThatBeginsLateIsNoticed()
    {
        CoarseRun run = Problem("y' = 1e6*(10*L - y); L' = 1; s' = max(0, y - 5)", [0, 0, 0], "L; s", new(1, 0.1)).TimeAverage();
        Assert.Equal(1, run.Figures["driven_variables"]);
        Assert.InRange(run.Error("s", t => 5 * Math.Pow(Math.Max(0, t - 0.5), 2)), 0, 1e-3);
    }

    [Fact]
    public void AForcingPhaseHasNoColumn()
    {
        CoarseRun run = Problem("y' = L - y + sin(p); p' = 1; L' = 1e-6", [0, 0, 0], "L", new(1e6, 5e5)).TimeAverage();
        Assert.Equal(["L", "y"], run.Columns);
        Assert.InRange(run.Error("y", t => 1e-6 * t), 0, 2e-4);
        Assert.Equal("p", run.Findings["phases"]);
    }

    [Fact]
    public void CarryingKeepsTheActionAndTheOtherRulesDoNot()
    {
        SlowFastProblem problem = Problem("x' = v; v' = -w^2*x; w' = 1e-7", [1, 0, 1], "w", new(1e7, 1e6, 100), "v^2 + w^2*x^2");
        CoarseRun run = problem.TimeAverage();
        Assert.InRange(run.Error("c0", t => 1 + (1e-7 * t)), 0, 1e-4);
        Assert.Equal("conserved", run.Findings["start_dependence"]);
        Assert.Empty(run.Warnings);
        problem.TimeAverage(new() { Start = StartRule.Last }).AssertWarns("conserves something");
        Assert.InRange(problem.TimeAverage(new() { Start = StartRule.Initial }).Error("c0", t => Math.Pow(1 + (1e-7 * t), 2)), 0, 1e-5);
        Assert.InRange(problem.TimeAverage(new() { CustomStart = (time, state) => (state[0], state[1]) = (0, 2 + (1e-7 * time)) }).Error("c0", t => Math.Pow(2 + (1e-7 * t), 2)), 0, 1e-5);
    }

    [Fact]
    public void ExtrapolationHasTheErrorOfItsLine()
    {
        // The line through t and t + λ misses t² at t + T by T(T - λ).
        CoarseRun run = Problem("y' = 1e9*(L - y); L' = 1", [1, 1], "L", new(1, 0.1, 0.04), "y^2").TimeAverage(new() { Procedure = Procedure.Extrapolate });
        Assert.InRange(run.Error("c0", t => Math.Pow(1 + t, 2) - (t > 0 ? 0.1 * 0.06 : 0)), 0, 1e-8);
        Assert.InRange(run.Error("c0.direct", t => Math.Pow(1 + t, 2)), 0, 1e-8);
        Assert.InRange(run["c0.error"][^1], 0.006, 0.0061);
    }

    [Fact]
    public void ALongWindowGivesTheFineRunsRunningAverage()
    {
        SlowFastProblem problem = Problem("y' = 1e4*(sin(s) - y); s' = 1", [0, 0], "s", new(3, 0.1, 0.75), "y^2");
        CoarseRun run = problem.TimeAverage();
        Assert.InRange(run.Error("c0", t => Math.Pow(Math.Sin(t), 2)), 0, 1e-8);
        Assert.InRange(run["c0.window"].Zip(problem.Simulate()["c0"], (ours, fine) => Math.Abs(ours - fine)).Max(), 0, 2e-3);
        run.AssertWarns("c0.window");
    }

    [Fact]
    public void AChainOfTwoThousandVariablesResonatesAsItShould()
    {
        // Every mass is driven alike, so each moves as x'' + x' + x = F cos p, with the amplitude F.
        const int Masses = 1000;
        var system = OdeSystem.Create(Enumerable.Range(0, 2 * Masses).Select(i => $"x{i}").Concat(["p", "F"]), (x, rates) =>
        {
            double force = x[^1] * Math.Cos(x[^2]);
            x.Slice(Masses, Masses).CopyTo(rates);
            for (int i = 0; i < Masses; i++)
            {
                rates[Masses + i] = force + x[Math.Max(i - 1, 0)] + x[Math.Min(i + 1, Masses - 1)] - (3 * x[i]) - x[Masses + i];
            }

            (rates[^2], rates[^1]) = (1, 1e-8);
        });
        CoarseRun run = new SlowFastProblem(system, [.. new double[(2 * Masses) + 1], 1], ["F"], new(1e7, 1e7, 100), new Average("square", x => x[500] * x[500])).TimeAverage();
        Assert.Equal((true, 0), (run.Converged, run.Warnings.Count));
        Assert.InRange(run.Error("square", t => Math.Pow(1 + (1e-8 * t), 2) / 2), 0, 1e-4);
    }

    [Fact]
    public void FailuresAreMarkedAndKeepTheirRows()
    {
        CoarseRun blown = Problem("y' = 1e6*(L + y^2); L' = 1", [-1, -1], "L", new(2, 0.3)).TimeAverage();
        Assert.Equal((false, 4), (blown.Converged, blown.Times.Count));
        blown.AssertWarns("blows up");

        // The damping acts on the slow time scale, and no frozen burst can follow it.
        Problem("x' = v; v' = -x - 1e-6*v", [1, 0], "", new(1e6, 1e5, 100), "x^2").TimeAverage(new() { MaxSteps = 50_000 }).AssertWarns("no rule follows a slow gain or loss");

        CoarseRun slipping = Problem("a' = 2 - sin(a)", [0], "", new(1e6, 1e5)).TimeAverage(new() { MaxSteps = 50_000 });
        Assert.Equal((false, 11), (slipping.Converged, slipping.Times.Count));
        slipping.AssertWarns("the mean of a had not settled");

        Problem("x' = -x", [1], "", new(5, 1)).TimeAverage().AssertWarns("not well separated");
        Assert.Throws<InvalidInputException>(() => Problem("x' = -x", [1], "x", new(5, 1)).TimeAverage());
        Assert.Throws<InvalidInputException>(() => blown.Problem.TimeAverage(new() { CustomStart = (_, state) => state[0] = double.NaN }));
        Assert.Throws<OperationCanceledException>(() => blown.Problem.TimeAverage(cancellation: new(canceled: true)));
    }
}
