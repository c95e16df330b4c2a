using FemCoarse.Mesh;
using FemCoarse.Solvers;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>The uses of random numbers. Each has a stream of its own, so that none shifts another's.</summary>
internal enum Draw
{
    Pilot = 1,
    Domain,
    Directions,
    Scan,

    /// <summary>Further rounds of starts take the numbers after it.</summary>
    Starts,
}

/// <summary>States, one after another.</summary>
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

    /// <summary>Numbers that are uniform on [-1, 1).</summary>
    public static double[] Random(int count, int seed, Draw use)
    {
        double[] numbers = new double[count];
        Noise.Fill(numbers.AsSpan(), ((long)use << 32) + seed);
        return numbers;
    }

    public static Cloud Uniform(Grid box, int count, int seed, Draw use)
    {
        double[] coordinates = Random(count * box.Dimension, seed, use);
        for (int i = 0; i < coordinates.Length; i++)
        {
            Axis axis = box.Axes[i % box.Dimension];
            coordinates[i] = axis.Min + ((axis.Max - axis.Min) * (coordinates[i] + 1) / 2);
        }

        return new(box.Dimension, coordinates);
    }

    public double[] Coordinate(int axis) => Statistics.Table(Count, state => coordinates[(state * dimension) + axis]);

    public Cloud Concat(Cloud other) => new(dimension, [.. coordinates, .. other.Coordinates]);

    public Cloud Slice(int first, int count) => new(dimension, coordinates[(first * dimension)..((first + count) * dimension)]);

    public Cloud Where(Func<int, bool> keep)
    {
        var kept = new Cloud(dimension, Count);
        int count = 0;
        for (int state = 0; state < Count; state++)
        {
            if (keep(state))
            {
                this[state].CopyTo(kept[count++]);
            }
        }

        return kept.Slice(0, count);
    }
}
