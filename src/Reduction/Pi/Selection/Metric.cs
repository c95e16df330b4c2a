using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Measures phase space with a unit for each axis, so that no result depends on the user's units. Periodic axes wrap.</summary>
internal sealed class Metric
{
    /// <summary>No unit is less than this part of the largest, both taken relative to the domain; an axis that has collapsed would magnify noise.</summary>
    private const double LeastUnit = 0.01;

    private readonly Axis[] _axes;

    /// <summary>The units are the domain's widths.</summary>
    public Metric(Grid grid)
    {
        _axes = [.. grid.Axes];
        Units = Statistics.Table(_axes.Length, Width);
    }

    /// <summary>The units are the standard deviations of some states.</summary>
    public Metric(Grid grid, Cloud states)
        : this(grid)
    {
        double[] parts = Statistics.Table(_axes.Length, axis => Statistics.Deviation(states.Coordinate(axis)) / Width(axis));
        double largest = Math.Max(parts.Max(), 1e-12);
        Units = Statistics.Table(_axes.Length, axis => Math.Max(parts[axis], LeastUnit * largest) * Width(axis));
        Extent = Math.Min(1, largest * Math.Sqrt(12));
    }

    public double[] Units { get; }

    /// <summary>How much of the domain the states span, along the axis where that is most.</summary>
    public double Extent { get; } = 1;

    public double Difference(int axis, double left, double right) => _axes[axis].Periodic ? Math.IEEERemainder(left - right, Width(axis)) : left - right;

    public double Wrap(int axis, double coordinate) =>
        _axes[axis].Periodic ? coordinate - (Width(axis) * Math.Floor((coordinate - _axes[axis].Min) / Width(axis))) : coordinate;

    /// <summary>The largest difference along an axis, in its unit.</summary>
    public double Distance(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        double largest = 0;
        for (int axis = 0; axis < left.Length; axis++)
        {
            largest = Math.Max(largest, Math.Abs(Difference(axis, left[axis], right[axis])) / Units[axis]);
        }

        return largest;
    }

    public double MedianDistance(Cloud from, Cloud to) => Statistics.Median(Statistics.Table(from.Count, i => Distance(from[i], to[i])));

    /// <summary>The speed of a typical state in units a time: the median, or the mean if most are at rest.</summary>
    public double Speed(OdeSystem system, Cloud states)
    {
        double[] rate = new double[states.Dimension], speeds = Statistics.Table(states.Count, i =>
        {
            system.Evaluate(states[i], rate);
            double speed = Statistics.Table(rate.Length, axis => Math.Abs(rate[axis]) / Units[axis]).Max();
            return double.IsFinite(speed) ? speed : 0;
        });
        return Statistics.Median(speeds) is > 0 and double median ? median : Statistics.Mean(speeds);
    }

    private double Width(int axis) => _axes[axis].Max - _axes[axis].Min;
}
