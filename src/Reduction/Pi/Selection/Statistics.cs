namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>The median of some values, and the range that holds the middle half of them. All are NaN if there are no values.</summary>
public sealed record Quartiles
{
    internal Quartiles(double[] values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        (Lower, Median, Upper) = (At(0.25), At(0.5), At(0.75));

        double At(double part) => sorted.Length == 0 ? double.NaN : (sorted[(int)Math.Floor(part * (sorted.Length - 1))] + sorted[(int)Math.Ceiling(part * (sorted.Length - 1))]) / 2;
    }

    /// <summary>A quarter of the values are below it.</summary>
    public double Lower { get; }

    /// <summary>Half of the values are below it.</summary>
    public double Median { get; }

    /// <summary>A quarter of the values are above it.</summary>
    public double Upper { get; }
}

internal static class Statistics
{
    public static double[] Table(int count, Func<int, double> value)
    {
        double[] values = new double[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = value(i);
        }

        return values;
    }

    public static double Median(double[] values) => new Quartiles(values).Median;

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

    public static double Deviation(ReadOnlySpan<double> values) => Rms(values, Mean(values));

    /// <summary>The standard deviation without the lowest and the highest twentieth, which outliers cannot inflate.</summary>
    public static double CentralDeviation(double[] values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return Deviation(sorted.AsSpan(sorted.Length / 20, sorted.Length - (sorted.Length / 20 * 2)));
    }

    public static double[] Centred(double[] values)
    {
        double mean = Mean(values);
        return Table(values.Length, i => values[i] - mean);
    }
}
