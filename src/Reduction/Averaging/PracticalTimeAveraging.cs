namespace FemCoarse.Reduction.Averaging;

/// <summary>Practical Time Averaging (section 3.2 of the paper): the limit of the averages as the time scales separate.</summary>
public static class PracticalTimeAveraging
{
    /// <summary>The rows, spread over the run, at which other fine starts are tried. A large system tries them at the ends only.</summary>
    private const int Searches = 8;

    /// <summary>A fast flow that takes this part of the run to settle is not fast.</summary>
    private const double Sluggish = 0.05;

    /// <summary>
    /// Follows the slow variables, and averages over short bursts of the fast flow with them frozen. A row holds the averages
    /// at the slow state of its time or, if the problem has none, the means of the fast variables. The details are
    /// <c>NAME.error</c>, the half-width of each column's 95% interval; <c>NAME.window</c>, an average's running mean over the
    /// window; and, when extrapolating, <c>NAME.direct</c>.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range, or no variable is fast.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static CoarseRun TimeAverage(this SlowFastProblem problem, PtaOptions? options = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options = (options ?? new()).Validated();
        if (problem.Fast.Count == 0)
        {
            throw new InvalidInputException("Every variable is listed as slow, so there is no fast flow to average over. Leave the fast ones out of slow, or use simulate.");
        }

        (Schedule schedule, RunRecorder recorder, FrozenField field) = (problem.Schedule, new(problem, "pta"), new(problem));
        var rows = new PtaRows(recorder, field, options.Procedure);
        using var team = new ThreadTeam(options.Threads ?? Environment.ProcessorCount, cancellation);
        var flow = new FastFlow(field, team, options);
        var sampler = new Sampler(flow, options);
        var check = new StartCheck(flow, sampler.Goal);
        double[] slowStart = Array.ConvertAll(field.Slow, index => problem.Initial[index]);
        FineState start = sampler.First(slowStart);
        var slow = new SlowFlow(flow, start);
        progress?.Report(new("first bursts", 0));
        flow.Conserves = check.FindsConserved(start, slowStart);

        var march = new March(flow, sampler, slow, start, cancellation);
        Measure? searched = null;
        for (int row = 0; row < schedule.Rows; row++)
        {
            Node? between = row > 0 && options.Procedure == Procedure.Extrapolate && march.Reach(Between(schedule, row)) ? march.Nodes[^1] : null;
            if (!march.Reach(schedule.TimeOf(row)))
            {
                recorder.Warnings.Add(march.Failure!);
                break;
            }

            rows.Add(march, between);
            Node node = march.Nodes[^1];
            if (row % Math.Max(1, (schedule.Rows - 1) / (field.Dimension > 256 ? 1 : Searches)) == 0 && node.Measure.Unsettled is null && !ReferenceEquals(node.Measure, searched))
            {
                check.Search(node, march.State);
                searched = node.Measure;
            }

            progress?.Report(new("bursts", node.Time / (schedule.End + problem.Window)));
        }

        Node[] nodes = [.. march.Nodes];
        bool converged = march.Failure is null && Array.TrueForAll(nodes, node => node.Measure.Unsettled is null);
        recorder.Events.AddRange(march.Jumps);
        Warn(recorder, field, nodes, check);
        FinishWindows(problem, march, recorder);
        rows.AddRunningAverages(march.Nodes);

        recorder.Findings["procedure"] = options.Procedure.ToString().ToLowerInvariant();
        recorder.Findings["start"] = options.CustomStart is null ? options.Start.ToString().ToLowerInvariant() : "custom";
        recorder.Findings["start_dependence"] = flow.Conserves == true ? "conserved" : check.Warning is not null || nodes.Any(node => node.Measure.Split) ? "attractors" : "none found";
        recorder.Figures["bursts"] = sampler.Bursts;
        recorder.Figures["check_bursts"] = check.Bursts;
        recorder.Figures["unconverged_bursts"] = nodes.Count(node => node.Measure.Unsettled is not null);
        recorder.Figures["jumps"] = recorder.Events.Count;
        recorder.Figures["refused_extrapolations"] = options.Procedure == Procedure.Extrapolate ? rows.Refused : double.NaN;
        recorder.Figures["driven_variables"] = slow.IsDriven.Count(driven => driven);
        recorder.Figures["fine_steps"] = flow.Steps;
        recorder.Figures["fine_step"] = march.State.Step;
        return recorder.Finish(converged);
    }

    /// <summary>The paper's s + λ. Over less than a quarter of the step, the difference of two means would be mostly their noise.</summary>
    private static double Between(Schedule schedule, int row)
    {
        double from = schedule.TimeOf(row - 1), step = schedule.TimeOf(row) - from;
        return from + Math.Clamp(schedule.Window, step / 4, step / 2);
    }

    /// <summary>Marches on through the last rows' windows, unless they are too short to matter.</summary>
    private static void FinishWindows(SlowFastProblem problem, March march, RunRecorder recorder)
    {
        Schedule schedule = problem.Schedule;
        int steps = problem.Window < schedule.Step / 100 || march.Failure is not null ? 0 : (int)Math.Min(Math.Ceiling(problem.Window / schedule.Step), schedule.Rows + 100);
        for (int step = 1; step <= steps; step++)
        {
            if (!march.Reach(schedule.End + (problem.Window * step / steps)))
            {
                recorder.Warnings.Add($"The last rows' running averages, NAME.window, are incomplete. {march.Failure}");
                return;
            }
        }
    }

    private static void Warn(RunRecorder recorder, FrozenField field, Node[] nodes, StartCheck check)
    {
        if (Array.FindAll(nodes, node => node.Measure.Unsettled is not null) is [{ Measure.Unsettled: int k } first, ..] unsettled)
        {
            recorder.Warnings.Add($"{Wording.Count(unsettled.Length)} of {Wording.Count(nodes.Length)} bursts ran out of steps. In the first, at t = {Wording.Number(first.Time)}, {field.Describe(k)} "
                + $"had not settled: it was {Wording.Number(first.Measure.Means[k], 4)} ± {Wording.Number(first.Measure.Errors[k], 2)}. "
                + "Raise max_steps or the tolerance. A variable that drifts for ever, such as an angle, has no mean, and one that drifts slowly belongs in slow.");
        }

        if (field.Clocks is [int clock, ..])
        {
            recorder.Warnings.Add($"A fast variable that advances at a constant rate, as {field.Problem.System.Variables[clock]} does, has no mean and so no column.");
        }

        if (check.Warning is not null)
        {
            recorder.Warnings.Add(check.Warning);
        }

        if (Array.Find(nodes, node => node.Measure.Split) is { } split)
        {
            recorder.Warnings.Add($"The averages depend on the fine start: at t = {Wording.Number(split.Time)}, starts that were almost the same went to different attractors. The rows follow one of them.");
        }

        if (Array.FindAll(nodes, node => node.Measure.Settling > Sluggish * field.Problem.Schedule.End) is [Node early, ..] late)
        {
            recorder.Warnings.Add($"The time scales are not well separated in {Wording.Count(late.Length)} of {Wording.Count(nodes.Length)} bursts: at t = {Wording.Number(early.Time)} the fast flow takes "
                + $"about {Wording.Number(early.Measure.Settling, 2)} to settle. The rows are the limit of separate scales, and the fine run lags behind them there.");
        }
    }
}
