namespace FemCoarse.Mesh;

/// <summary>A box in phase space, cut into equal cells.</summary>
public sealed class Grid
{
    internal const int MaxDimension = 6;

    /// <summary>Creates the product of one to six axes, in the order of the system's variables.</summary>
    /// <exception cref="InvalidInputException">There are no axes, or too many.</exception>
    public Grid(params Axis[] axes)
    {
        ArgumentNullException.ThrowIfNull(axes);
        Axes = axes.Length is >= 1 and <= MaxDimension
            ? [.. axes]
            : throw new InvalidInputException($"A grid has 1 to {MaxDimension} axes, not {axes.Length}.");
    }

    /// <summary>The axes.</summary>
    public IReadOnlyList<Axis> Axes { get; }

    /// <summary>The number of axes.</summary>
    public int Dimension => Axes.Count;

    /// <summary>Whether a point is in the box. One on the boundary, give or take round-off, is.</summary>
    public bool Contains(params ReadOnlySpan<double> point)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(point.Length, Dimension);
        for (int axis = 0; axis < Dimension; axis++)
        {
            if (!Axes[axis].TryLocate(point[axis], out _))
            {
                return false;
            }
        }

        return true;
    }

    /// <inheritdoc/>
    public override string ToString() => string.Join(" × ", Axes.Select(axis => $"({axis})"));

    /// <summary>A point of the box, with each periodic coordinate brought into its range.</summary>
    internal double[] Wrap(ReadOnlySpan<double> point)
    {
        double[] wrapped = point.ToArray();
        for (int axis = 0; axis < Dimension; axis++)
        {
            if (Axes[axis].Periodic && Axes[axis].TryLocate(point[axis], out double position))
            {
                wrapped[axis] = Axes[axis].CoordinateAt(position);
            }
        }

        return wrapped;
    }

    /// <summary>
    /// Points spread over the box, always the same ones. Coordinate <c>k</c> of point <c>i</c> is at <c>k * count +
    /// i</c>.
    /// </summary>
    internal double[] RandomPoints(int count)
    {
        var random = new Random(0);
        double[] points = new double[Dimension * count];
        for (int i = 0; i < points.Length; i++)
        {
            Axis axis = Axes[i / count];
            points[i] = double.Lerp(axis.Min, axis.Max, random.NextDouble());
        }

        return points;
    }
}
