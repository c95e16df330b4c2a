namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// Tikhonov's limit of a slow-fast problem: the slow equations, with the fast variables held on H = 0.
/// </summary>
public static class Dae
{
    /// <summary>The Jacobian is dense, and all its eigenvalues take a second at this size.</summary>
    private const int MostFast = 500;

    /// <summary>
    /// Follows a branch of H = 0 to one window past the end. The columns are the slow variables, the averages and the
    /// fast variables. The details are <c>t.growth</c>, the largest real part of the fast Jacobian's eigenvalues,
    /// <c>t.residual</c> and <c>t.branch</c>, the jumps so far. If the run stops, an average whose window was not
    /// finished is not a number.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// An option is out of range, or there are no fast variables or more than 500.
    /// </exception>
    /// <exception cref="ArithmeticException">
    /// There is no start: H = 0 has no root that was found, or does not determine the fast variables.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static CoarseRun SolveDae(
        this SlowFastProblem problem,
        DaeOptions? options = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        options.Validate();
        Validate(problem, options);
        return new DaeRun(problem, options, progress, cancellation).Run();
    }

    private static void Validate(SlowFastProblem problem, DaeOptions options)
    {
        if (problem.Fast.Count == 0)
        {
            throw new InvalidInputException(
                "Every variable is slow, so there is no H = 0 to solve. "
                + "Leave the fast variables out of the list of slow ones, or use simulate.");
        }

        if (problem.Fast.Count > MostFast)
        {
            throw new InvalidInputException(
                $"The DAE takes at most {MostFast} fast variables, since it factors their dense Jacobian at each step, "
                + $"and there are {Wording.Count(problem.Fast.Count)}. Use pta.");
        }

        if (options.Start == DaeStart.Mean && problem.Schedule.Window == 0)
        {
            throw new InvalidInputException("A start from the mean needs a window, the period to average the fine run over.");
        }
    }
}
