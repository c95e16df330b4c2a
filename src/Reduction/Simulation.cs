using FemCoarse.Reduction.Premise;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction;

/// <summary>How <see cref="Simulation.Simulate"/> integrates.</summary>
public sealed record SimulationOptions
{
    /// <summary>The error allowed in a step, as a part of each variable's size.</summary>
    public double Tolerance { get; init; } = FineRun.DefaultTolerance;

    /// <summary>The run stops, unconverged, after this many steps.</summary>
    public long MaxSteps { get; init; } = long.MaxValue;

    /// <summary>The same for its cost, in explicit steps.</summary>
    internal double MaxWork { get; init; } = double.PositiveInfinity;
}

/// <summary>The fine run and its true running averages: the reference for every coarse model.</summary>
public static class Simulation
{
    /// <summary>The steps between reports of progress, and checks for cancellation.</summary>
    private const int StepsPerReport = 16;

    private const int MostEvents = 1000;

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

        RunRecorder recorder = Record(problem, options, progress, cancellation);
        SystemFindings.AddTo(recorder);
        return recorder.Finish(converged: recorder.Times.Count == problem.Schedule.Rows);
    }

    /// <summary>The fine run alone, with nothing found out about the system.</summary>
    internal static RunRecorder Record(
        SlowFastProblem problem, SimulationOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        var recorder = new RunRecorder(problem, "simulate");
        var fine = new FineRun(problem, options.Tolerance);
        var rows = new SimulationRows(recorder, fine);
        double end = problem.Schedule.End + problem.Window;
        var forecast = new RunForecast(fine, problem.WithIntegrals, end);
        while (!rows.Collect())
        {
            if (fine.Steps % StepsPerReport == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                progress?.Report(new("fine run", fine.Time / end));
            }

            string? stop = LimitReached() ?? forecast.ReasonToStop() ?? (fine.TryStep() ? null : fine.Failure(problem.System));
            if (stop is not null)
            {
                recorder.Warnings.Add(stop);
                break;
            }
        }

        rows.DropOpenWindows();
        Summarise(recorder, fine);
        return recorder;

        string? LimitReached()
        {
            recorder.WasCutShort = fine.Steps == options.MaxSteps || fine.Solver.Work > options.MaxWork;
            return recorder.WasCutShort
                ? $"The fine run was stopped at t = {Wording.Number(fine.Time)}, after {Wording.Count(fine.Steps)} steps."
                : null;
        }
    }

    private static void Summarise(RunRecorder recorder, FineRun fine)
    {
        OdeSolver solver = fine.Solver;
        recorder.Findings["integrator"] = recorder.Problem.Integrator.ToString().ToLowerInvariant();
        recorder.Figures["fine_steps"] = fine.Steps;
        recorder.Figures["fine_time"] = fine.Time;
        recorder.Figures["evaluations"] = solver.Evaluations;
        recorder.Figures["stiff_steps"] = solver.StiffSteps;
        recorder.Figures["jacobians"] = solver.Jacobians;
        recorder.Figures["switches"] = solver.Crossings;
        foreach (SlidingChange change in solver.Slides.Take(MostEvents))
        {
            string name = fine.DescribeSwitch(change.Switch);
            recorder.Events.Add(change.Begins
                ? new(change.Time, "sliding", $"Both sides push the state onto {name}, and it slides along it.")
                : new(change.Time, "release", $"The state leaves {name}."));
        }
    }
}
