namespace FemCoarse.Systems.Stepping;

/// <summary>
/// Shampine and Reichelt's L-stable Rosenbrock 2(3) pair, for stiff fields at modest tolerances. A step takes one
/// Jacobian, and three solves with W = I - γhJ.
/// </summary>
internal sealed class Rosenbrock23(int dimension, IShiftedJacobian jacobian) : StepMethod
{
    private static readonly double Gamma = 1 / (2 + Math.Sqrt(2));

    /// <summary>The weight of the second stage in the third.</summary>
    private static readonly double Coupling = 6 + Math.Sqrt(2);

    private readonly double[] _k1 = new double[dimension];
    private readonly double[] _k2 = new double[dimension];
    private readonly double[] _k3 = new double[dimension];
    private readonly double[] _middleRate = new double[dimension];

    public override StepSizeControl Control { get; } = new(ErrorOrder: 3, Safety: 0.8, LeastFactor: 0.2, MostFactor: 4);

    public override void Prepare(ReadOnlySpan<double> state) => jacobian.Linearise(state);

    public override bool Attempt(VectorField field, TrialStep step)
    {
        // W⁻¹ = shift (shift·I - J)⁻¹, which stays finite for the longest steps.
        double shift = 1 / (Gamma * step.Size);
        if (!jacobian.TryFactor(shift))
        {
            return false;
        }

        for (int i = 0; i < dimension; i++)
        {
            _k1[i] = shift * step.RateBefore[i];
        }

        jacobian.Solve(_k1);
        Move(step, step.Size / 2, _k1);
        field(step.After, _middleRate);
        for (int i = 0; i < dimension; i++)
        {
            _k2[i] = shift * (_middleRate[i] - _k1[i]);
        }

        jacobian.Solve(_k2);
        for (int i = 0; i < dimension; i++)
        {
            _k2[i] += _k1[i];
        }

        Move(step, step.Size, _k2);
        field(step.After, step.RateAfter);
        EstimateError(step, shift);
        return true;
    }

    public override DenseStep Interpolant(double start, TrialStep step)
    {
        double[] quadratic = new double[dimension];
        for (int i = 0; i < dimension; i++)
        {
            quadratic[i] = step.Size * (_k1[i] - _k2[i]) / (1 - (2 * Gamma));
        }

        return DenseStep.Quadratic(start, step, quadratic);
    }

    private static void Move(TrialStep step, double time, double[] rate)
    {
        for (int i = 0; i < rate.Length; i++)
        {
            step.After[i] = step.Before[i] + (time * rate[i]);
        }
    }

    /// <summary>The third stage serves only to compare the step with one of order 3.</summary>
    private void EstimateError(TrialStep step, double shift)
    {
        for (int i = 0; i < dimension; i++)
        {
            double first = _k1[i] - step.RateBefore[i];
            double second = _k2[i] - _middleRate[i];
            _k3[i] = shift * (step.RateAfter[i] - (Coupling * second) - (2 * first));
        }

        jacobian.Solve(_k3);
        for (int i = 0; i < dimension; i++)
        {
            step.Error[i] = step.Size / 6 * (_k1[i] - (2 * _k2[i]) + _k3[i]);
        }
    }
}
