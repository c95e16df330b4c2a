using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The step-size controller of every adaptive integrator. An error estimate that grows like h^p would just meet its
/// tolerance if the step were multiplied by error^(-1/p).
/// </summary>
/// <param name="ErrorOrder">The power p.</param>
/// <param name="Safety">The part of that ideal step that is taken, so that few steps are rejected.</param>
/// <param name="LeastFactor">The most that a step may shrink at once.</param>
/// <param name="MostFactor">The most that it may grow.</param>
internal readonly record struct StepSizeControl(int ErrorOrder, double Safety, double LeastFactor, double MostFactor)
{
    /// <summary>An error below this part of the tolerance says nothing about how long a step could be.</summary>
    public const double NegligibleError = 1e-4;

    /// <summary>A step below this part of the time is lost in the time's round-off.</summary>
    private const double TimeResolution = 1e-15;

    /// <summary>At time 0, steps end here, just before they would underflow.</summary>
    private const double ShortestStep = 1e-300;

    /// <summary>
    /// For a <see cref="LaneStepper{TField}"/>. It is cautious, since a rejection wastes the work of all lanes.
    /// </summary>
    public static StepSizeControl ForLanes =>
        new(DormandPrinceTableau.ErrorOrder, Safety: 0.85, LeastFactor: 0.1, MostFactor: 4);

    /// <summary>A step is kept as it is if it could grow by less than this factor, which saves a factorisation.</summary>
    public double LeastGrowth { get; init; }

    /// <summary>Whether a step is too short to advance the time, which is how a blow-up shows.</summary>
    public static bool IsTooShort(double size, double time) => !(size > (TimeResolution * Math.Abs(time)) + ShortestStep);

    /// <summary>What to multiply a step by, given its error in units of the tolerance. NaN is a failed step.</summary>
    [MethodImpl(Simd.Inline)]
    public double Factor(double error)
    {
        if (double.IsNaN(error))
        {
            return LeastFactor;
        }

        // This saves a power. Up to order 5 it changes nothing.
        if (error < NegligibleError)
        {
            return MostFactor;
        }

        double factor = Math.Clamp(UnboundedFactor(error), LeastFactor, MostFactor);
        return factor > Safety && factor < LeastGrowth && error <= 1 ? 1 : factor;
    }

    /// <summary>The same without the limits.</summary>
    [MethodImpl(Simd.Inline)]
    public double UnboundedFactor(double error) => Safety * Math.Pow(error, -1.0 / ErrorOrder);
}
