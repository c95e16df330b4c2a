namespace FemCoarse.Reduction;

/// <summary>How <see cref="Simulation.Simulate"/> integrates.</summary>
public sealed record SimulationOptions
{
    /// <summary>The error allowed in a step, as a part of each variable's size.</summary>
    public double Tolerance { get; init; } = FineRun.DefaultTolerance;

    /// <summary>The run stops, unconverged, after this many steps.</summary>
    public long MaxSteps { get; init; } = long.MaxValue;
}

/// <summary>The fine run and its true running averages: the reference for every coarse model.</summary>
public static class Simulation
{
    /// <summary>The steps between reports of progress, and checks for cancellation.</summary>
    private const int StepsPerReport = 256;

    /// <summary>
    /// Integrates the whole system, to one window past the end. Its memory is that of the rows, however many steps it
    /// takes. With averages, the details are the fast variables, and each observable's least and greatest value from a
    /// row to the next, as <c>NAME.min</c> and <c>NAME.max</c>.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static CoarseRun Simulate(
        this SlowFastProblem problem,
        SimulationOptions? options = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        if (options is not { Tolerance: >= 1e-15 and < 1, MaxSteps: > 0 })
        {
            throw new InvalidInputException(
                "The tolerance must be from 1e-15 to below 1 and the most steps positive, "
                + $"not {Wording.Number(options.Tolerance)} and {options.MaxSteps}.");
        }

        var recorder = new RunRecorder(problem, "simulate");
        var fine = new FineRun(problem, options.Tolerance);
        var rows = new SimulationRows(recorder, fine);
        while (!rows.Collect())
        {
            if (fine.Steps % StepsPerReport == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                progress?.Report(new("fine run", fine.Time / (problem.Schedule.End + problem.Window)));
            }

            if (fine.Steps == options.MaxSteps)
            {
                recorder.Warnings.Add(
                    $"The fine run was stopped at t = {Wording.Number(fine.Time)}, after "
                    + $"{Wording.Count(fine.Steps)} steps.");
                break;
            }

            if (!fine.TryStep())
            {
                recorder.Warnings.Add(fine.Failure(problem.System));
                break;
            }
        }

        rows.DropOpenWindows();
        recorder.Figures["fine_steps"] = fine.Steps;
        recorder.Figures["fine_time"] = fine.Time;
        return recorder.Finish(converged: recorder.Warnings.Count == 0);
    }
}
