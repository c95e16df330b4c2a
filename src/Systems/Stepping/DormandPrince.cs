using System.Runtime.CompilerServices;
using static FemCoarse.Systems.Stepping.DormandPrinceTableau;

namespace FemCoarse.Systems.Stepping;

/// <summary>The explicit Runge-Kutta method of <see cref="DormandPrinceTableau"/>, for one state.</summary>
/// <remarks>The last state at which it evaluates the field is the one after the step.</remarks>
internal sealed class DormandPrince : StepMethod
{
    /// <summary>The rate at each stage. The first and the last are the step's own arrays.</summary>
    private readonly double[][] _rates = new double[Stages][];

    public DormandPrince(int dimension)
    {
        for (int stage = 1; stage < Stages - 1; stage++)
        {
            _rates[stage] = new double[dimension];
        }
    }

    public override StepSizeControl Control { get; } = new(ErrorOrder, Safety: 0.9, LeastFactor: 0.2, MostFactor: 5);

    [MethodImpl(Simd.Hot)]
    public override bool Attempt(VectorField field, TrialStep step)
    {
        _rates[0] = step.RateBefore;
        _rates[^1] = step.RateAfter;
        for (int stage = 1; stage < Stages; stage++)
        {
            step.Before.AsSpan().CopyTo(step.After);
            AddRates(step.Size, StageWeights[stage - 1], step.After);
            field(step.After, _rates[stage]);
        }

        step.AllowForRoundOff();
        Array.Clear(step.Error);
        AddRates(step.Size, ErrorWeights, step.Error);
        return true;
    }

    public override DenseStep Interpolant(double start, TrialStep step)
    {
        double[] quartic = new double[step.After.Length];
        AddRates(step.Size, DenseWeights, quartic);
        return DenseStep.Quartic(start, step, quartic);
    }

    /// <summary>
    /// The last step times the fastest rate that it felt. The last two stages are at one time, so their difference
    /// probes the Jacobian. It is NaN if they are the same.
    /// </summary>
    public double Stiffness(TrialStep step)
    {
        double[] gap = new double[step.After.Length];
        AddRates(1, StageWeights[^1], gap);
        AddRates(-1, StageWeights[^2], gap);
        double[] response = [.. _rates[^1]];
        Vectors.AddMultiple(-1, _rates[^2], response);
        return step.Norm(response) / step.Norm(gap);
    }

    [MethodImpl(Simd.Hot)]
    private void AddRates(double size, double[] weights, double[] sum)
    {
        for (int stage = 0; stage < weights.Length; stage++)
        {
            double weight = size * weights[stage];
            double[] rate = _rates[stage];
            for (int i = 0; i < sum.Length; i++)
            {
                sum[i] += weight * rate[i];
            }
        }
    }
}
