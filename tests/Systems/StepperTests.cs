using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Tests.Systems;

public sealed class StepperTests
{
    [Fact]
    public void RadauIsOfOrderFiveAtTheEndsOfStepsAndFourBetweenThem()
    {
        // x' = x cos t from 1 has the solution exp(sin t).
        static double Error(double step, double part)
        {
            var system = OdeSystem.Parse("x' = x*cos(t)", "t' = 1");
            var method = new RadauIIA(2, new StiffJacobian(system.SparseDerivatives!, 2));
            var trial = new TrialStep([1, 0], 1e-13, [1e-13, 1e-13]) { Size = step };
            for (int taken = 0; taken < 2 / step; taken++)
            {
                trial.SwapEnds();
                method.Prepare(trial);
                Assert.True(method.Attempt(system.Evaluate, trial));
            }

            double time = 2 - ((1 - part) * step);
            double[] state = new double[2];
            method.Interpolant(2 - step, trial).Interpolate(time, state);
            return Math.Abs(state[0] - Math.Exp(Math.Sin(time)));
        }

        Assert.InRange(Math.Log2(Error(1.0 / 16, 1) / Error(1.0 / 32, 1)), 4.8, 5.2);
        Assert.InRange(Math.Log2(Error(1.0 / 32, 0.65) / Error(1.0 / 64, 0.65)), 3.8, 4.2);
    }

    [Fact]
    public void AStepperChangesToTheStiffMethodBetweenSteps()
    {
        double[] decays = [1, 1e9];
        void Field(ReadOnlySpan<double> state, Span<double> rate)
        {
            rate[0] = -decays[0] * state[0];
            rate[1] = -decays[1] * state[1];
        }

        var stepper = Stepper.Explicit(Field, [1, 1], 1e-7, 1e-10);
        for (int step = 0; step < 300; step++)
        {
            Assert.True(stepper.TryStep(1));
        }

        Assert.InRange(stepper.Time, 0, 1e-5);
        stepper.Method = new RadauIIA(2, new StiffJacobian(SparseJacobian.OfCode(Field, [1, 1], [1, 1])!, 2));
        for (int step = 0; step < 300 && stepper.Time < 1; step++)
        {
            Assert.True(stepper.TryStep(1));
        }

        Assert.Equal(1, stepper.Time);
        Assert.Equal(Math.Exp(-1), stepper.State[0], 1e-5);
        Assert.Equal(0, stepper.State[1], 1e-10);
    }

    [Fact]
    public void AStepperThatCannotGoOnKeepsItsStateAndRate()
    {
        var stepper = Stepper.Explicit((state, rate) => rate[0] = state[0] == 1 ? 1e300 : double.NaN, [1], 1e-9, 1e-12);
        Assert.False(stepper.TryStep(1));
        Assert.Equal((0, 1, 1e300), (stepper.Time, stepper.State[0], stepper.Rate[0]));
    }

    [Fact]
    public void LanesAndTheirQuadraturesAreOfOrderFive()
    {
        static double Error(int steps)
        {
            var stepper = new LaneStepper<ForcedGrowth>(default, ForcedGrowth.Lanes, variables: 1, quadratures: 1);
            for (int lane = 0; lane < ForcedGrowth.Lanes; lane++)
            {
                stepper.State[lane] = lane;
            }

            stepper.Start(0);
            for (int step = 0; step < steps; step++)
            {
                Assert.InRange(stepper.Attempt(2.0 * step / steps, 2.0 / steps), 0, 1e-6);
                stepper.Accept();
            }

            const int Last = ForcedGrowth.Lanes - 1;
            double exact = Last * Math.Exp(Math.Sin(2));
            Assert.Equal(exact - Last, stepper.State[ForcedGrowth.Lanes + Last], 1e-7);
            return Math.Abs(stepper.State[Last] - exact);
        }

        Assert.InRange(Math.Log2(Error(40) / Error(80)), 4.7, 5.3);
    }

    [Fact]
    public void TheLaneThatFailsIsKnown()
    {
        var stepper = new LaneStepper<ForcedGrowth>(default, ForcedGrowth.Lanes, variables: 1, quadratures: 1);
        stepper.State[3] = double.PositiveInfinity;
        stepper.Start(0);
        Assert.True(double.IsNaN(stepper.Attempt(0, 0.1)));
        Assert.Equal([3], Enumerable.Range(0, ForcedGrowth.Lanes).Where(lane => stepper.Failed(lane, 0.1)));
    }

    /// <summary>x' = x cos t, and the integral of that rate.</summary>
    private readonly struct ForcedGrowth : ILaneField
    {
        public const int Lanes = 5;

        public void Evaluate(double time, Span<double> states, Span<double> rates)
        {
            for (int lane = 0; lane < Lanes; lane++)
            {
                rates[lane] = states[lane] * Math.Cos(time);
                rates[Lanes + lane] = rates[lane];
            }
        }
    }
}
