using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>The unit in which each variable is measured, so that no tolerance depends on the problem's units.</summary>
/// <param name="Sizes">One for each variable.</param>
/// <param name="Periods">The length of a turn for an angle, and 0 for any other variable.</param>
internal sealed record StateScales(double[] Sizes, double[] Periods)
{
    public int Dimension => Sizes.Length;

    /// <summary>For each variable, its axis if it is an angle: that of a box, or else one from 0.</summary>
    public Axis?[] Angles(Grid? box) =>
    [
        .. Periods.Select((period, axis) => (Period: period, Start: box?.Axes[axis].Min ?? 0))
            .Select(turn => turn.Period > 0 ? new Axis(turn.Start, turn.Start + turn.Period, 1, periodic: true) : null),
    ];

    /// <summary>In units of the size. For an angle it is the shorter way round.</summary>
    public double Difference(int axis, double left, double right)
    {
        double difference = left - right;
        double period = Periods[axis];
        return (period > 0 ? difference - (period * Math.Round(difference / period)) : difference) / Sizes[axis];
    }

    public double Distance(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        double sum = 0;
        for (int axis = 0; axis < Sizes.Length; axis++)
        {
            double difference = Difference(axis, left[axis], right[axis]);
            sum += difference * difference;
        }

        return Math.Sqrt(sum);
    }

    /// <summary>Turns a Jacobian, row by row, into that of the scaled variables.</summary>
    public void Balance(Span<double> jacobian)
    {
        for (int row = 0; row < Dimension; row++)
        {
            for (int column = 0; column < Dimension; column++)
            {
                jacobian[(row * Dimension) + column] *= Sizes[column] / Sizes[row];
            }
        }
    }
}
