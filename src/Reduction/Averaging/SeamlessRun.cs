namespace FemCoarse.Reduction.Averaging;

/// <summary>The result of a <see cref="SeamlessEnsemble"/>, in the form of any other averaged run.</summary>
internal static class SeamlessRun
{
    /// <summary>A slow variable whose bar is above this part of its range is no longer forecast.</summary>
    private const double LostPart = 0.25;

    /// <param name="seamless">The lanes.</param>
    /// <param name="field">Their equations.</param>
    /// <param name="options">Of the run.</param>
    /// <param name="team">The threads.</param>
    /// <param name="progress">Told how far the run is.</param>
    public static RunRecorder Record(
        SeamlessEnsemble seamless, FrozenField field, PtaOptions options, ThreadTeam team, IProgress<SolveProgress>? progress)
    {
        var recorder = new RunRecorder(field.Problem, "pta") { SkipsInitialLayer = true };
        var rows = new PtaRows(recorder, field, options.Procedure);
        List<CoarsePoint> points = seamless.Run(team, progress);
        foreach ((int index, CoarsePoint point) in points.Index())
        {
            rows.Add(index, point, point.Means.Values, point.Means.Errors);
        }

        if (points.Count < field.Problem.Schedule.Rows)
        {
            recorder.Warnings.Add(
                $"The coarse run cannot go past t = {Wording.Number(points.LastOrDefault()?.Time ?? 0)}: "
                + "a trajectory blows up, or an equation stops being finite.");
        }

        recorder.Warnings.AddRange(Enumerable.Range(0, field.Slow.Length).Select(j => Lost(field, points, j)).OfType<string>().Take(1));
        recorder.MeansOfMotion.UnionWith(field.Problem.Fast);
        rows.AddRunningAverages(points);
        return recorder;
    }

    private static string? Lost(FrozenField field, List<CoarsePoint> points, int j)
    {
        double range = points.Count == 0 ? 0 : points.Max(point => point.Slow[j]) - points.Min(point => point.Slow[j]);
        return points.Find(point => point.Means.Errors[j] > LostPart * range) is { } first
            ? $"From t = {Wording.Number(first.Time)} the fast chaos leaves {field.Names[j]} uncertain by "
                + $"{Wording.Number(first.Means.Errors[j], 2)} or more. The rows are a mean over trajectories that have parted."
            : null;
    }
}
