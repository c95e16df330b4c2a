using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Sampling;

/// <summary>The states that count. It says whether a state is one of them, and draws starts from them.</summary>
internal sealed class StateDomain(Grid grid)
{
    private readonly Axis[] _axes = [.. grid.Axes];

    /// <summary>The box around the domain.</summary>
    public Grid Grid => grid;

    public int Dimension => _axes.Length;

    public double Width(int axis) => _axes[axis].Max - _axes[axis].Min;

    public bool Contains(ReadOnlySpan<double> state) => grid.Contains(state);

    /// <summary>Those of the states that are in the domain.</summary>
    public Cloud Inside(Cloud states) => states.Where(i => Contains(states[i]));

    /// <summary>
    /// Random states of the domain, or of its part in a <paramref name="box"/>. There are none if that is empty.
    /// </summary>
    public Cloud Draw(int count, RandomStream stream, Grid? box = null)
    {
        if (Overlap(box ?? grid) is not { } ranges)
        {
            return new(Dimension, 0);
        }

        double[] coordinates = stream.Numbers(count * Dimension);
        for (int i = 0; i < coordinates.Length; i++)
        {
            (double min, double max) = ranges[i % Dimension];
            coordinates[i] = min + ((max - min) * (coordinates[i] + 1) / 2);
        }

        return new(Dimension, coordinates);
    }

    /// <summary>On a periodic axis, it is the shorter way round.</summary>
    public double Difference(int axis, double left, double right) =>
        _axes[axis].Periodic ? Math.IEEERemainder(left - right, Width(axis)) : left - right;

    /// <summary>Brings a periodic coordinate into its range.</summary>
    public double Wrap(int axis, double coordinate)
    {
        if (!_axes[axis].Periodic)
        {
            return coordinate;
        }

        double turns = Math.Floor((coordinate - _axes[axis].Min) / Width(axis));
        return coordinate - (Width(axis) * turns);
    }

    /// <summary>Brings every periodic coordinate into its range, in place.</summary>
    public void Wrap(Cloud states)
    {
        for (int i = 0; i < states.Count; i++)
        {
            Span<double> state = states[i];
            for (int axis = 0; axis < state.Length; axis++)
            {
                state[axis] = Wrap(axis, state[axis]);
            }
        }
    }

    /// <summary>The range on each axis that a box shares with the domain's, or null if they do not meet.</summary>
    private (double Min, double Max)[]? Overlap(Grid box)
    {
        var ranges = new (double Min, double Max)[Dimension];
        for (int axis = 0; axis < Dimension; axis++)
        {
            Axis own = _axes[axis];
            Axis other = box.Axes[axis];
            ranges[axis] = own.Periodic
                ? (other.Min, other.Max)
                : (Math.Max(own.Min, other.Min), Math.Min(own.Max, other.Max));
            if (ranges[axis].Min >= ranges[axis].Max)
            {
                return null;
            }
        }

        return ranges;
    }
}
