namespace FemCoarse.Reduction.Sampling;

/// <summary>A point cloud: states, one after another.</summary>
internal sealed class Cloud(int dimension, double[] coordinates)
{
    public Cloud(int dimension, int count)
        : this(dimension, new double[dimension * count])
    {
    }

    public int Dimension => dimension;

    public ReadOnlySpan<double> Coordinates => coordinates;

    public int Count => coordinates.Length / dimension;

    public Span<double> this[int state] => coordinates.AsSpan(state * dimension, dimension);

    /// <summary>One variable of every state.</summary>
    public double[] Coordinate(int axis) => Statistics.Table(Count, state => coordinates[(state * dimension) + axis]);

    public Cloud Concat(Cloud other) => new(dimension, [.. coordinates, .. other.Coordinates]);

    public Cloud Slice(int first, int count) =>
        new(dimension, coordinates.AsSpan(first * dimension, count * dimension).ToArray());

    /// <summary>The states whose index passes a test.</summary>
    public Cloud Where(Func<int, bool> keep)
    {
        var kept = new Cloud(dimension, Count);
        int count = 0;
        for (int state = 0; state < Count; state++)
        {
            if (keep(state))
            {
                this[state].CopyTo(kept[count]);
                count++;
            }
        }

        return kept.Slice(0, count);
    }
}
