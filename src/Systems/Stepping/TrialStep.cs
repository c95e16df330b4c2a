using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The two ends of a step. A <see cref="Stepper"/> sets the start and the size, and its method the rest.
/// </summary>
internal sealed class TrialStep(ReadOnlySpan<double> state)
{
    /// <summary>Negative in a run backwards.</summary>
    public double Size { get; set; }

    public double[] Before { get; private set; } = state.ToArray();

    public double[] RateBefore { get; private set; } = new double[state.Length];

    public double[] After { get; private set; } = state.ToArray();

    public double[] RateAfter { get; private set; } = new double[state.Length];

    /// <summary>The estimated error of each entry of <see cref="After"/>.</summary>
    public double[] Error { get; } = new double[state.Length];

    /// <summary>Exchanges the ends, so that the next step starts where this one ended and nothing is copied.</summary>
    [MethodImpl(Simd.Inline)]
    public void SwapEnds()
    {
        (Before, After) = (After, Before);
        (RateBefore, RateAfter) = (RateAfter, RateBefore);
    }
}
