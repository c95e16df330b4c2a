namespace FemCoarse.Reduction.Averaging;

/// <summary>The reasons that the bursts of a run give to distrust it.</summary>
internal static class PtaWarnings
{
    /// <summary>A fast flow that takes this part of the run to settle is not fast.</summary>
    private const double SlowSettlingPart = 0.05;

    /// <summary>A mean may have crept unseen by this part of its scale before that is worth a warning.</summary>
    private const double LargeCreep = 0.03;

    private const string SlowLoss =
        "The default start rule follows an adiabatic invariant, but no rule follows a slow gain or loss: "
        + "for that, make the quantity a slow variable.";

    public static IEnumerable<string> Of(FrozenField field, CoarsePoint[] points)
    {
        string?[] warnings =
        [
            Unconverged(field, points),
            Creep(field, points),
            SeveralAttractors(points),
            SlowSettling(field, points),
        ];
        return warnings.OfType<string>();
    }

    /// <summary>For a conservative motion whose bursts are noisy, or do not carry it along. No creep can be ruled out then.</summary>
    public static string OfUnfollowedInvariant() =>
        $"The averages depend on the fine start: the fast flow conserves something, or forgets it only very slowly. {SlowLoss}";

    /// <summary>Whether some variable listed as fast may not be.</summary>
    public static bool DoubtSplit(FrozenField field, CoarsePoint[] points) =>
        (Unconverged(field, points) ?? Creep(field, points) ?? SlowSettling(field, points)) is not null;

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

    private static string? Creep(FrozenField field, CoarsePoint[] points)
    {
        double[] crept = points.LastOrDefault()?.Crept ?? [];
        int[] changed = [.. Enumerable.Range(0, crept.Length).Where(k => crept[k] > LargeCreep * points.Max(point => point.Means.Scales[k]))];
        return changed is not [.., int named]
            ? null
            : $"The fast flow conserves something, or forgets it only very slowly: {field.Describe(named)} was still changing in "
                + $"the bursts, at a pace that could add up to {Wording.Number(crept[named], 2)} over the run. {SlowLoss}";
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
