namespace FemCoarse.Cli.Reports;

/// <summary>Cuts a long series down to what a plot can show, and keeps its extremes.</summary>
internal static class Thinning
{
    private const int Stretches = 400;

    /// <summary>The first and last rows, and in each stretch of rows those where one of the series is least or greatest.</summary>
    public static int[] Rows(params IReadOnlyList<double>[] series) =>
    [
        .. Split(series[0].Count).SelectMany(rows => series.SelectMany(values => new[] { rows.MinBy(row => values[row]), rows.MaxBy(row => values[row]) }))
            .Concat(series[0].Count > 0 ? [0, series[0].Count - 1] : []).Distinct().Order(),
    ];

    /// <summary>A band that holds the given one.</summary>
    public static (double[] Times, double[] Lower, double[] Upper) Envelope(IReadOnlyList<double> times, Func<int, double> lower, Func<int, double> upper)
    {
        (double Time, double Lower, double Upper)[] corners =
        [
            .. from rows in Split(times.Count)
               let least = rows.Min(lower)
               let greatest = rows.Max(upper)
               from row in new[] { rows.First(), rows.Last() }.Distinct()
               select (times[row], least, greatest),
        ];
        return ([.. corners.Select(corner => corner.Time)], [.. corners.Select(corner => corner.Lower)], [.. corners.Select(corner => corner.Upper)]);
    }

    private static IEnumerable<IEnumerable<int>> Split(int count)
    {
        int length = Math.Max(1, (count + Stretches - 1) / Stretches);
        return Enumerable.Range(0, (count + length - 1) / length).Select(stretch => Enumerable.Range(stretch * length, Math.Min(length, count - (stretch * length))));
    }
}
