using FemCoarse.Systems;

namespace FemCoarse.Reduction.Sampling;

/// <summary>Measures phase space with a unit for each axis, so that no result depends on the user's units.</summary>
internal sealed class Metric
{
    /// <summary>
    /// No unit is less than this part of the largest, both taken relative to the domain. An axis along which the states
    /// have collapsed would otherwise magnify noise.
    /// </summary>
    private const double LeastUnit = 0.01;

    /// <summary>A spread below this part of the domain is round-off.</summary>
    private const double LeastSpread = 1e-12;

    /// <summary>The width of a uniform distribution, in its standard deviations.</summary>
    private static readonly double UniformWidth = Math.Sqrt(12);

    /// <summary>The units are the domain's widths.</summary>
    public Metric(StateDomain domain)
    {
        Domain = domain;
        Units = Statistics.Table(domain.Dimension, domain.Width);
    }

    /// <summary>The units are the standard deviations of some states.</summary>
    public Metric(StateDomain domain, Cloud states)
    {
        double Spread(int axis) => Statistics.Deviation(states.Coordinate(axis)) / domain.Width(axis);
        double[] spreads = Statistics.Table(domain.Dimension, Spread);
        double largest = Math.Max(spreads.Max(), LeastSpread);
        double least = LeastUnit * largest;
        Domain = domain;
        Units = Statistics.Table(domain.Dimension, axis => Math.Max(spreads[axis], least) * domain.Width(axis));
        Extent = Math.Min(1, largest * UniformWidth);
    }

    public StateDomain Domain { get; }

    public double[] Units { get; }

    /// <summary>How much of the domain the states span, along the axis where that is most.</summary>
    public double Extent { get; } = 1;

    /// <summary>The largest difference along an axis, in its unit.</summary>
    public double Distance(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        double largest = 0;
        for (int axis = 0; axis < left.Length; axis++)
        {
            double difference = Domain.Difference(axis, left[axis], right[axis]);
            largest = Math.Max(largest, Math.Abs(difference) / Units[axis]);
        }

        return largest;
    }

    public double MedianDistance(Cloud from, Cloud to) =>
        Statistics.Median(Statistics.Table(from.Count, i => Distance(from[i], to[i])));

    /// <summary>The speed of a typical state in units a time: the median, or the mean if most are at rest.</summary>
    public double Speed(OdeSystem system, Cloud states)
    {
        double[] rate = new double[states.Dimension];
        double[] speeds = new double[states.Count];
        for (int i = 0; i < speeds.Length; i++)
        {
            system.Evaluate(states[i], rate);
            double speed = 0;
            for (int axis = 0; axis < rate.Length; axis++)
            {
                speed = Math.Max(speed, Math.Abs(rate[axis]) / Units[axis]);
            }

            speeds[i] = double.IsFinite(speed) ? speed : 0;
        }

        double median = Statistics.Median(speeds);
        return median > 0 ? median : Statistics.Mean(speeds);
    }
}
