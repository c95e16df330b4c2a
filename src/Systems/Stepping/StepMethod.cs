namespace FemCoarse.Systems.Stepping;

/// <summary>
/// A one-step formula with an error estimate and dense output. It holds scratch space only: the time, the state and
/// the step size belong to the <see cref="Stepper"/>, which can therefore change its method between any two steps.
/// </summary>
internal abstract class StepMethod
{
    /// <summary>The controller that suits the order of the error estimate.</summary>
    public abstract StepSizeControl Control { get; }

    /// <summary>Work that all attempts from one state share, such as a Jacobian.</summary>
    public virtual void Prepare(TrialStep step)
    {
    }

    /// <summary>
    /// Fills in the state and the rate after a step, and its error. It returns false if it refuses a step of this size,
    /// whatever the error.
    /// </summary>
    public abstract bool Attempt(VectorField field, TrialStep step);

    /// <summary>
    /// The polynomial through the step last attempted, which began at the time <paramref name="start"/>.
    /// </summary>
    public abstract DenseStep Interpolant(double start, TrialStep step);
}
