namespace FemCoarse.Reduction.Sampling;

/// <summary>Summaries of samples.</summary>
internal static class Statistics
{
    /// <summary><see cref="CentralDeviation"/> leaves out one in this many values at each end.</summary>
    private const int ValuesPerOutlier = 20;

    /// <summary>The values of a function at 0, 1, ..., <paramref name="count"/> - 1.</summary>
    public static double[] Table(int count, Func<int, double> value)
    {
        double[] values = new double[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = value(i);
        }

        return values;
    }

    public static double[] Sorted(double[] values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted;
    }

    /// <summary>The value that a part of some sorted values lie below. It is NaN if there are none.</summary>
    public static double Quantile(double[] sorted, double part)
    {
        if (sorted.Length == 0)
        {
            return double.NaN;
        }

        double place = part * (sorted.Length - 1);
        return (sorted[(int)Math.Floor(place)] + sorted[(int)Math.Ceiling(place)]) / 2;
    }

    public static double Median(double[] values) => Quantile(Sorted(values), 0.5);

    public static double Mean(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value;
        }

        return sum / values.Length;
    }

    /// <summary>The root mean square distance from <paramref name="centre"/>.</summary>
    public static double Rms(ReadOnlySpan<double> values, double centre = 0)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += (value - centre) * (value - centre);
        }

        return Math.Sqrt(sum / values.Length);
    }

    /// <summary>The root mean square of a function's values at 0, 1, ..., <paramref name="count"/> - 1.</summary>
    public static double Rms(int count, Func<int, double> value) => Rms(Table(count, value));

    public static double Deviation(ReadOnlySpan<double> values) => Rms(values, Mean(values));

    /// <summary>
    /// The standard deviation without the lowest and the highest twentieth, which outliers cannot inflate.
    /// </summary>
    public static double CentralDeviation(double[] values)
    {
        int outliers = values.Length / ValuesPerOutlier;
        return Deviation(Sorted(values).AsSpan(outliers..^outliers));
    }

    public static double[] Centred(double[] values)
    {
        double mean = Mean(values);
        return Table(values.Length, i => values[i] - mean);
    }
}
