using FemCoarse.IO;
using FemCoarse.Reduction.Finding;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Reduction.Finding.Finds;

namespace FemCoarse.Tests.Reduction.Finding;

public sealed class PhaseTests
{
    private static readonly Lazy<Trajectory> RosslerRun = new(() => Equations(Rossler).Integrate([1, 1, 0], 4000));

    /// <summary>At γ = 25 trajectories linger for ages beside the equilibria, where a phase would be easy.</summary>
    [Fact]
    public void LorenzHasOnePhaseThatForecastsItsAttractor()
    {
        FindProblem problem = ProblemFile.Load("lorenz").FindProblem();
        FindResult result = problem.Solve(new() { Horizon = 0.3, Seed = 2 });
        CoarseVariable phase = Assert.Single(result.Found);
        double ours = ErrorAlong(phase, problem.System!.Integrate([1, 1, 1], 3000), from: 50);
        Assert.Empty(result.Warnings);
        Assert.Equal((LimitSetKind.Chaos, FindScope.Attractor), (result.Survey.LimitSets[0].Kind, phase.Over));
        Assert.InRange(phase.B.Imaginary, 7.6, 7.7);
        Assert.InRange(ours, 0, 0.08);
        Assert.Equal(1, phase.ForecastError / ours, 0.2);

        // A measured state lies a little off the attractor, which is far thinner than a cell.
        Trajectory run = problem.System!.Integrate([1, 2, 3], 200);
        double[] shifts = [.. Enumerable.Range(500, 1000).Select(i => run.StateAt(i / 10.0))
            .Select(state => (phase.Field.ValueAt(state) - phase.Field.ValueAt(state[0] + 0.05, state[1] - 0.05, state[2])).Magnitude)];
        Assert.InRange(shifts.Average(), 0, 0.05);
    }

    [Fact]
    public void TwoCoupledChaoticSystemsHaveAPhaseEach()
    {
        FindProblem problem = ProblemFile.Load(Repository.PathOf("examples/coupled-rossler.toml")).FindProblem();
        CoarseVariable[] phases = [.. problem.Solve().Found.OrderByDescending(phase => phase.B.Imaginary)];
        Trajectory run = problem.System!.Integrate([3, 1, 0, -2, 4, 0], 3000);
        Assert.Equal(2, phases.Length);
        foreach ((int system, CoarseVariable phase) in phases.Index())
        {
            double[] signal = [.. Enumerable.Range(0, 14_500).Select(i => run.StateAt(100 + (i / 5.0))[3 * system])];
            int turns = signal.Zip(signal[1..]).Count(step => step.First < 0 && step.Second >= 0);
            Assert.Equal(Math.Tau * turns / 2900, phase.B.Imaginary, 0.004);
            Assert.InRange(ErrorAlong(phase, run, from: 100), 0, 0.05);
        }
    }

    [Fact]
    public void ATorusHasItsTwoFundamentalsWhateverTheThreads()
    {
        // The sum of the angles turns at 2.6, and their difference at √(0.6² - 0.2²).
        const string Pair = "a' = 1 + 0.1*sin(b - a); b' = 1.6 + 0.1*sin(a - b)";
        FindResult result = From(Pair, [0, 1], Cells(12));
        double[] frequencies = [.. result.Found.Select(phase => phase.B.Imaginary).Order()];
        Assert.Equal(LimitSetKind.Torus, result.Survey.LimitSets[0].Kind);
        Assert.Equal([1.3 - Math.Sqrt(0.08), 1.3 + Math.Sqrt(0.08)], frequencies, (exact, ours) => Math.Abs(exact - ours) < 1e-5);
        Assert.Equal(result.Found[0].Field.Real.ToArray(), From(Pair, [0, 1], Cells(12) with { Threads = 1 }).Found[0].Field.Real.ToArray());
    }

    [Fact]
    public void AForcedOscillatorHasItsOwnPhaseAndNotTheClocks()
    {
        FindResult result = From("x' = x - 0.7*y - x*(x^2 + y^2) + 0.01*cos(2*t); y' = 0.7*x + y - y*(x^2 + y^2); t' = 1", [1, 0, 0], Cells(8));
        Assert.Equal(0.7, Assert.Single(result.Found).B.Imaginary, 1e-3);
    }

    [Fact]
    public void OnlyOrbitsOfOnePeriodShareAPhase()
    {
        CoarseVariable phase = Assert.Single(From("x' = v; v' = -4*x", [1, 0], Cells(4)).Of(CoarseKind.Phase));
        Assert.Equal(2, phase.B.Imaginary, 1e-6);
        Assert.Empty(From("x' = v; v' = -sin(x)", [1, 0], Cells(4)).Of(CoarseKind.Phase));
    }

    [Theory]
    [InlineData(0.01, false, 0.10)]
    [InlineData(0.05, false, 0.10)]
    [InlineData(0.01, true, 0.10)]
    public void ANoisyRecordGivesAPhaseThatForecastsCleanTrajectories(double noise, bool isUneven, double largestError)
    {
        var random = new Random(1);
        double[] spreads = [5.1, 4.8, 2.7];
        double[] times = [.. Enumerable.Range(0, 17_500).Select(row => 100 + (isUneven ? 1750 * random.NextDouble() : row / 10.0)).Order()];
        times = isUneven ? Array.FindAll(times, time => time % 100 < 90) : times;
        double Noisy(double value, int axis) => value + (noise * spreads[axis] * MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1));
        double[] states = [.. times.SelectMany(time => RosslerRun.Value.StateAt(time).Select(Noisy))];

        // Each run of the uneven record has a clock of its own.
        double[] shown = isUneven ? Array.ConvertAll(times, time => time % 600) : times;
        CoarseVariable phase = Assert.Single(new FindProblem(new TrajectoryRecord(["x", "y", "z"], shown, states)).Solve().Found);
        Assert.Equal(1.073, phase.B.Imaginary, 0.003);
        Assert.InRange(phase.ForecastError, 0, largestError);
        Assert.InRange(ErrorAlong(phase, RosslerRun.Value, from: 2000), 0, largestError);
    }

    [Theory]
    [InlineData(5000, false)]
    [InlineData(5000, true)]
    [InlineData(12, false)]
    [InlineData(1, false)]
    [InlineData(0, false)]
    public void NoiseAndScrapsGiveNothing(int rows, bool walks)
    {
        var random = new Random(rows);
        double[] states = new double[2 * rows];
        for (int entry = 0; entry < states.Length; entry++)
        {
            states[entry] = random.NextDouble() - 0.5 + (walks && entry > 1 ? states[entry - 2] : 0);
        }

        FindResult result = new FindProblem(new TrajectoryRecord(["x", "y"], [.. Enumerable.Range(0, rows).Select(row => (double)row)], states)).Solve();
        Assert.Empty(result.Found);
        Assert.NotEmpty(result.Notes);
    }

    [Theory]
    [InlineData("x' = x^2 + y; y' = y")]
    [InlineData("x' = 1; y' = sqrt(3 - x) + y^3")]
    [InlineData("x' = 0; y' = 0")]
    public void AStartThatLeadsNowhereGivesNothing(string equations) => Assert.Empty(From(equations, [1, 1]).Found);

    [Fact]
    public void ACancelledSearchStops()
    {
        using var source = new CancellationTokenSource();
        var listener = new Listener(_ => source.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() => new FindProblem(Equations(Rossler), [1, 1, 0]).Solve(null, listener, source.Token));
    }
}
