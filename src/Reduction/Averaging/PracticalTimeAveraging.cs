namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Practical Time Averaging (section 3.2 of the paper): the limit of the averages as the time scales separate.
/// </summary>
public static class PracticalTimeAveraging
{
    /// <summary>
    /// Follows the slow variables, and averages over short bursts of the fast flow with them frozen. A row holds the
    /// averages at the slow state of its time or, if the problem has none, the means of the fast variables. The details
    /// are <c>NAME.error</c>, the half-width of each column's 95% interval; <c>NAME.window</c>, an average's running mean
    /// over the window; and, when extrapolating, <c>NAME.direct</c>.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range, or no variable is fast.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static CoarseRun TimeAverage(
        this SlowFastProblem problem,
        PtaOptions? options = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options = (options ?? new()).Validated();
        if (problem.Fast.Count == 0)
        {
            throw new InvalidInputException(
                "Every variable is listed as slow, so there is no fast flow to average over. "
                + "Leave the fast ones out of slow, or use simulate.");
        }

        return PtaRun.Run(problem, options, progress, cancellation);
    }
}
