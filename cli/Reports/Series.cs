namespace FemCoarse.Cli.Reports;

/// <summary>Makes and measures the short arrays that plots are drawn from.</summary>
internal static class Series
{
    public static double[] Of(int count, Func<int, double> value)
    {
        double[] values = new double[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = value(i);
        }

        return values;
    }

    /// <summary>Evenly spaced values. The last is exact, so that it does not fall outside a domain.</summary>
    public static double[] Evenly(double first, double last, int count) =>
        Of(count, i => i == count - 1 ? last : first + ((last - first) * i / (count - 1)));

    public static double[] At(IReadOnlyList<double> values, int[] rows) => Of(rows.Length, i => values[rows[i]]);

    public static double Median(double[] values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    public static double Deviation(double[] values)
    {
        double mean = values.Average();
        return Math.Sqrt(Of(values.Length, i => (values[i] - mean) * (values[i] - mean)).Average());
    }
}
