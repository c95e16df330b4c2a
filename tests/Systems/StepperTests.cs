using FemCoarse.Systems.Stepping;

namespace FemCoarse.Tests.Systems;

public sealed class StepperTests
{
    [Fact]
    public void RosenbrockIsOfOrderTwoAtTheEndsOfStepsAndBetweenThem()
    {
        // x' = -x² from 1 has the solution 1/(1 + t).
        static double Error(double step, double part)
        {
            var method = new Rosenbrock23(1, new DiagonalJacobian((state, _) => -2 * state[0]));
            var stepper = new Stepper(method, (state, rate) => rate[0] = -state[0] * state[0], [1], 0.5, [1]) { MaxStep = step, NextStep = step };
            while (stepper.Time < 1)
            {
                Assert.True(stepper.TryStep(1));
            }

            double time = 1 - ((1 - part) * step);
            double[] state = new double[1];
            stepper.LastStep().Interpolate(time, state);
            return Math.Abs(state[0] - (1 / (1 + time)));
        }

        Assert.All([0.4, 1], part => Assert.InRange(Math.Log2(Error(1.0 / 128, part) / Error(1.0 / 256, part)), 1.9, 2.1));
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
        stepper.Method = new Rosenbrock23(2, new DiagonalJacobian((_, i) => -decays[i]));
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

    private sealed class DiagonalJacobian(Func<double[], int, double> entry) : IShiftedJacobian
    {
        private double[] _state = [];
        private double _shift;

        public void Linearise(ReadOnlySpan<double> state) => _state = state.ToArray();

        public bool TryFactor(double shift)
        {
            _shift = shift;
            return true;
        }

        public void Solve(Span<double> vector)
        {
            for (int i = 0; i < vector.Length; i++)
            {
                vector[i] /= _shift - entry(_state, i);
            }
        }
    }
}
