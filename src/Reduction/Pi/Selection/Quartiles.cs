using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// The median of some values, and the range that holds the middle half. All are NaN if there are no values.
/// </summary>
public sealed record Quartiles
{
    internal Quartiles(double[] values)
    {
        double[] sorted = Statistics.Sorted(values);
        Lower = Statistics.Quantile(sorted, 0.25);
        Median = Statistics.Quantile(sorted, 0.5);
        Upper = Statistics.Quantile(sorted, 0.75);
    }

    /// <summary>A quarter of the values are below it.</summary>
    public double Lower { get; }

    /// <summary>Half of the values are below it.</summary>
    public double Median { get; }

    /// <summary>A quarter of the values are above it.</summary>
    public double Upper { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Wording.Number(Median, 3)} (quartiles {Wording.Number(Lower, 3)} and {Wording.Number(Upper, 3)})";
}
