namespace FemCoarse.Reduction.Averaging;

/// <summary>The error bars of the slow variables, which grow with each coarse step.</summary>
internal sealed class SlowErrorBars(SlowIntegrator slow)
{
    /// <summary>
    /// The corrector is of higher order than the predictor, so it errs by only this part of its correction.
    /// </summary>
    private const double CorrectorPart = 0.25;

    /// <summary>The bursts' errors, which add up as independent ones.</summary>
    private readonly double[] _variances = new double[slow.Start.Length];

    /// <summary>The errors of the coarse steps, which may all have one sign.</summary>
    private readonly double[] _truncations = new double[slow.Start.Length];

    /// <summary>
    /// A jump may be off by its step, and by another in which the flow lingered where its attractor had been.
    /// </summary>
    public void AddJump(CoarsePoint before, CoarsePoint after)
    {
        double delay = 2 * (after.Time - before.Time);
        for (int j = 0; j < _truncations.Length; j++)
        {
            _truncations[j] += slow.IsDriven[j] ? delay * Math.Abs(after.Means.Values[j] - before.Means.Values[j]) : 0;
        }
    }

    /// <summary>Adds a step of this size, and returns the bars after it.</summary>
    public double[] AddStep(CoarsePoint predicted, double[] corrected, double size)
    {
        double[] errors = new double[corrected.Length];
        for (int j = 0; j < errors.Length; j++)
        {
            double noise = slow.IsDriven[j] ? size * predicted.Means.Errors[j] : 0;
            double correction = Math.Abs(corrected[j] - predicted.Slow[j]);
            _variances[j] += noise * noise;

            // What the noise at the step's two ends explains is counted already.
            _truncations[j] += CorrectorPart * Math.Max(0, correction - (2 * noise));
            errors[j] = Math.Sqrt(_variances[j]) + _truncations[j];
        }

        return errors;
    }
}
