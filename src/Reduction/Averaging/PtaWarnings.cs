namespace FemCoarse.Reduction.Averaging;

/// <summary>The reasons that the bursts of a run give to distrust it.</summary>
internal static class PtaWarnings
{
    /// <summary>A fast flow that takes this part of the run to settle is not fast.</summary>
    private const double SlowSettlingPart = 0.05;

    public static IEnumerable<string> Of(FrozenField field, CoarsePoint[] points, StartDependence starts)
    {
        string?[] warnings =
        [
            Unconverged(field, points),
            starts.Warning,
            SeveralAttractors(points),
            SlowSettling(field, points),
        ];
        return warnings.OfType<string>();
    }

    /// <summary>Whether some variable listed as fast may not be.</summary>
    public static bool DoubtSplit(FrozenField field, CoarsePoint[] points) =>
        (Unconverged(field, points) ?? SlowSettling(field, points)) is not null;

    private static string? Unconverged(FrozenField field, CoarsePoint[] points)
    {
        CoarsePoint[] unconverged = Array.FindAll(points, point => !point.Means.IsConverged);
        if (unconverged is not [{ Means.Unsettled: int k } first, ..])
        {
            return null;
        }

        return $"{Wording.Count(unconverged.Length)} of {Wording.Count(points.Length)} bursts ran out of steps. "
            + $"In the first, at t = {Wording.Number(first.Time)}, {field.Describe(k)} had not settled: "
            + $"it was {Wording.Number(first.Means.Values[k], 4)} ± {Wording.Number(first.Means.Errors[k], 2)}. "
            + "Raise max_steps or the tolerance. "
            + "A variable that drifts for ever, such as an angle, has no mean, and one that drifts "
            + "slowly belongs in slow.";
    }

    private static string? SeveralAttractors(CoarsePoint[] points)
    {
        if (Array.Find(points, point => point.Means.FoundAttractors) is not { } first)
        {
            return null;
        }

        return $"The averages depend on the fine start: at t = {Wording.Number(first.Time)}, "
            + "starts that were almost the same went to different attractors. The rows follow one of them.";
    }

    private static string? SlowSettling(FrozenField field, CoarsePoint[] points)
    {
        double longest = SlowSettlingPart * field.Problem.Schedule.End;
        CoarsePoint[] slow = Array.FindAll(points, point => point.Means.SettlingTime > longest);
        if (slow is not [CoarsePoint first, ..])
        {
            return null;
        }

        return $"The time scales are not well separated in {Wording.Count(slow.Length)} of "
            + $"{Wording.Count(points.Length)} bursts: "
            + $"at t = {Wording.Number(first.Time)} the fast flow takes about "
            + $"{Wording.Number(first.Means.SettlingTime, 2)} to settle. "
            + "The rows are the limit of separate scales, and the fine run lags behind them there.";
    }
}
