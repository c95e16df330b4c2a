namespace FemCoarse.Cli.Reports;

/// <summary>The area between two curves.</summary>
internal sealed record Band(double[] Across, double[] Lower, double[] Upper);

/// <summary>Cuts a long series down to what a plot can show, and keeps its extremes.</summary>
internal static class Thinning
{
    /// <summary>About one for each pixel across a plot.</summary>
    private const int MostStretches = 400;

    /// <summary>The first and last rows, and in each stretch of rows those where a series is least or greatest.</summary>
    public static int[] Rows(params IReadOnlyList<double>[] series)
    {
        int count = series[0].Count;
        List<int> kept = count > 0 ? [0, count - 1] : [];
        foreach (int[] stretch in Stretches(count))
        {
            foreach (IReadOnlyList<double> values in series)
            {
                kept.Add(stretch.MinBy(row => values[row]));
                kept.Add(stretch.MaxBy(row => values[row]));
            }
        }

        return [.. kept.Distinct().Order()];
    }

    /// <summary>A band that holds the given one.</summary>
    public static Band Envelope(IReadOnlyList<double> times, Func<int, double> lower, Func<int, double> upper)
    {
        List<double> across = [];
        List<double> least = [];
        List<double> greatest = [];
        foreach (int[] stretch in Stretches(times.Count))
        {
            double low = stretch.Min(lower);
            double high = stretch.Max(upper);
            int[] ends = stretch.Length == 1 ? stretch : [stretch[0], stretch[^1]];
            foreach (int row in ends)
            {
                across.Add(times[row]);
                least.Add(low);
                greatest.Add(high);
            }
        }

        return new Band([.. across], [.. least], [.. greatest]);
    }

    private static IEnumerable<int[]> Stretches(int count)
    {
        int length = Math.Max(1, (count + MostStretches - 1) / MostStretches);
        return Enumerable.Range(0, count).Chunk(length);
    }
}
