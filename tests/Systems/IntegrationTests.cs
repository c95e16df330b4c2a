using FemCoarse.Systems;

namespace FemCoarse.Tests.Systems;

public sealed class IntegrationTests
{
    /// <summary>The angle grows at the rate 1, and the radius obeys r' = r(1 - r²).</summary>
    private static readonly OdeSystem Spiral = OdeSystem.Parse("x' = x - y - x*(x^2 + y^2)", "y' = x + y - y*(x^2 + y^2)");
    private static readonly OdeSystem Circle = OdeSystem.Parse("x' = -y", "y' = x");
    private static readonly OdeSystem Explosion = OdeSystem.Parse("x' = x^2");

    [Fact]
    public void TheEnsembleIsOfOrderFour()
    {
        double Error(int steps)
        {
            double[] radii = [.. Enumerable.Range(1, 301).Select(i => i / 200.0)], states = [.. radii.SelectMany(radius => new[] { radius, 0 })];
            Assert.Equal(0, Spiral.Advance(states, 1, steps));
            return Distance(states, [.. radii.SelectMany(radius => OnSpiral(radius, 1))]);
        }

        Assert.InRange(Math.Log2(Error(100) / Error(200)), 3.9, 4.1);
    }

    [Fact]
    public void TheEnsembleCountsBlowUpsAndIgnoresTheThreads()
    {
        double[] one = [.. Enumerable.Range(0, 1500).Select(i => i % 3 == 0 ? 2 : i / 3000.0)], three = [.. one];
        Assert.Equal((500, 500), (Explosion.Advance(one, 1, 200, threads: 1), Explosion.Advance(three, 1, 200, threads: 3)));
        Assert.Equal(one, three);
        Assert.Equal(0.5, one[1000], 1e-9);
    }

    [Fact]
    public void DormandPrinceIsOfOrderFive()
    {
        double Error(double step) => Distance(Circle.Integrate([1, 0], 4, FixedSteps(step)).StateAt(4), [Math.Cos(4), Math.Sin(4)]);
        double NonlinearError(double step) => Distance(Spiral.Integrate([0.05, 0], 2, FixedSteps(step)).StateAt(2), OnSpiral(0.05, 2));
        Assert.InRange(Math.Log2(Error(0.04) / Error(0.02)), 4.9, 5.1);
        Assert.InRange(Math.Log2(NonlinearError(0.04) / NonlinearError(0.02)), 4.9, 5.1);
    }

    [Fact]
    public void TheDenseOutputErrsByTheFifthPowerOfTheStep()
    {
        double Error(double step)
        {
            Trajectory run = Spiral.Integrate([0.3, 0], 2, FixedSteps(step));
            return Enumerable.Range(0, 1000).Max(i => Distance(run.StateAt(i / 500.0), OnSpiral(0.3, i / 500.0)));
        }

        Assert.InRange(Math.Log2(Error(0.04) / Error(0.02)), 4.7, 5.3);
    }

    [Theory]
    [InlineData(1e-5, 3)]
    [InlineData(1e-11, 3)]
    [InlineData(1e-9, -2)]
    public void TheErrorFollowsTheTolerance(double tolerance, double duration)
    {
        Trajectory run = Spiral.Integrate([0.3, 0], duration, new() { RelativeTolerance = tolerance, AbsoluteTolerance = tolerance });
        Assert.Equal((TrajectoryEnd.Reached, duration), (run.End, run.Duration));
        Assert.All([0, 0.37, 1], part => Assert.InRange(Distance(run.StateAt(part * duration), OnSpiral(0.3, part * duration)), 0, 10 * tolerance));
        Assert.Throws<ArgumentOutOfRangeException>(() => run.StateAt(1.01 * duration));
    }

    [Fact]
    public void EventsComeInOrderAndMayStopTheRun()
    {
        OdeEvent either = new(state => state[1]), rising = new(state => state[0], Crossing.Rising), stop = new(state => state[2] - 7, Stops: true);
        Trajectory run = OdeSystem.Parse("x' = -y", "y' = x", "t' = 1").Integrate([1, 0, 0], 100, new() { Events = [stop, rising, either] });
        Assert.Equal([either, rising, either, stop], run.Events.Select(found => found.Event));
        Assert.Equal([Math.PI, 1.5 * Math.PI, 2 * Math.PI, 7], run.Events.Select(found => found.Time), (a, b) => Math.Abs(a - b) < 1e-8);
        Assert.Equal((TrajectoryEnd.Stopped, run.Events[^1].Time), (run.End, run.Duration));
    }

    [Fact]
    public void ARunThatCannotGoOnSaysWhy()
    {
        Trajectory run = Explosion.Integrate([1], 2);
        Assert.Equal(TrajectoryEnd.BlewUp, run.End);
        Assert.Equal(1, run.Duration, 1e-8);
        Assert.Equal(TrajectoryEnd.BlewUp, OdeSystem.Parse("x' = sqrt(x)").Integrate([-1], 1).End);
        Assert.Equal(TrajectoryEnd.OutOfSteps, OdeSystem.Parse("x' = -1e9*x").Integrate([1], 1, new() { MaxSteps = 500, Integrator = Integrator.Explicit }).End);
        Assert.Equal([0, 0], Circle.Integrate([0, 0], 1e9).StateAt(5));
    }

    [Fact]
    public void BothTakeThousandsOfVariablesGivenAsCode()
    {
        const int Size = 3000;
        var decay = OdeSystem.Create(Enumerable.Range(0, Size).Select(i => $"u{i}"), (state, rate) =>
        {
            for (int i = 0; i < Size; i++)
            {
                rate[i] = -state[i] * i / Size;
            }
        });
        double[] ones = [.. Enumerable.Repeat(1.0, Size)], exact = [.. Enumerable.Range(0, Size).Select(i => Math.Exp(-(double)i / Size))], states = [.. ones, .. ones];
        decay.Advance(states, 1, 50);
        Assert.InRange(Distance(states, [.. exact, .. exact]), 0, 1e-9);
        Assert.InRange(Distance(decay.Integrate(ones, 1).StateAt(1), exact), 0, 1e-9);
    }

    [Fact]
    public void BadArgumentsAreRefused()
    {
        Assert.Throws<InvalidInputException>(() => Circle.Integrate([1], 1));
        Assert.Throws<InvalidInputException>(() => Circle.Integrate([1, double.NaN], 1));
        Assert.Throws<InvalidInputException>(() => Circle.Integrate([1, 0], double.PositiveInfinity));
        Assert.Throws<InvalidInputException>(() => Circle.Integrate([1, 0], 1, new() { RelativeTolerance = 0 }));
        Assert.Throws<InvalidInputException>(() => Circle.Advance(new double[3], 1, 1));
        Assert.Throws<InvalidInputException>(() => Circle.Advance(new double[2], 1, 0));
    }

    private static IntegrationOptions FixedSteps(double step) => new() { MaxStep = step, RelativeTolerance = 0.5, AbsoluteTolerance = 1 };

    private static double[] OnSpiral(double start, double time)
    {
        double radius = 1 / Math.Sqrt(1 + (((1 / (start * start)) - 1) * Math.Exp(-2 * time)));
        return [radius * Math.Cos(time), radius * Math.Sin(time)];
    }

    private static double Distance(double[] left, double[] right) => left.Zip(right).Max(pair => Math.Abs(pair.First - pair.Second));
}
