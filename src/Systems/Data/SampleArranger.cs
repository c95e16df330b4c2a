namespace FemCoarse.Systems.Data;

/// <summary>The coordinates along an axis as a user gave them, and what messages call it.</summary>
internal sealed record SampleAxis(string Name, double[] Coordinates)
{
    public bool Descends => Coordinates[^1] < Coordinates[0];
}

/// <summary>Checks a user's arrays, and copies them into the one order that <see cref="GridSamples"/> keeps.</summary>
internal sealed class SampleArranger
{
    private readonly SampleAxis[] _axes;
    private readonly double[][] _ascending;

    /// <exception cref="InvalidInputException">There are too many axes, or one is too short or not monotonic.</exception>
    public SampleArranger(SampleAxis[] axes)
    {
        if (axes.Length is < 1 or > GridSamples.MaxDimension)
        {
            throw new InvalidInputException($"Samples need 1 to {GridSamples.MaxDimension} axes, not {axes.Length}.");
        }

        Array.ForEach(axes, Check);
        _axes = axes;
        _ascending = Array.ConvertAll(axes, axis => axis.Coordinates.Order().ToArray());
        Lengths = Array.ConvertAll(axes, axis => axis.Coordinates.Length);
    }

    /// <summary>The number of points along each axis.</summary>
    public int[] Lengths { get; }

    /// <summary>Goes into <see cref="GridSamples.Warnings"/>.</summary>
    public List<string> Warnings { get; } = [];

    /// <param name="arrays">They hold the components, one after another.</param>
    /// <param name="orderOf">Gives the order of an array's indices, which must fit its shape.</param>
    /// <exception cref="InvalidInputException">A value is infinite, or every point is in a solid.</exception>
    public GridSamples Arrange(IEnumerable<SampleArray> arrays, Func<SampleArray, IndexOrder> orderOf)
    {
        List<double[]> components = [];
        foreach (SampleArray array in arrays)
        {
            IndexOrder order = orderOf(array);
            int index = order.IndexOf(IndexOrder.Component);
            int count = index < 0 ? 1 : array.Shape[index];
            int stride = index < 0 ? 0 : array.StrideOf(index);
            for (int component = 0; component < count; component++)
            {
                double[] values = new double[array.Values.Length / count];
                Copy(array, order, axis: 0, start: component * stride, values);
                RequireNoInfinity(array.Name, values);
                components.Add(values);
            }
        }

        long solids = MarkSolids(components);
        if (solids == components[0].Length)
        {
            throw new InvalidInputException("Every point has a NaN, which marks a solid, so there is nothing to solve on.");
        }

        return new GridSamples(_ascending, [.. components], solids, [.. Warnings]);
    }

    private static void Check(SampleAxis axis)
    {
        double[] along = axis.Coordinates;
        if (along.Length < 2)
        {
            throw new InvalidInputException($"{axis.Name} needs at least 2 coordinates, but it has {along.Length}.");
        }

        int broken = Array.FindIndex(along, coordinate => !double.IsFinite(coordinate));
        if (broken >= 0)
        {
            throw new InvalidInputException($"{axis.Name} has the coordinate {Wording.Number(along[broken])}. All must be finite.");
        }

        for (int i = 1; i < along.Length; i++)
        {
            if (axis.Descends ? along[i] >= along[i - 1] : along[i] <= along[i - 1])
            {
                throw new InvalidInputException(
                    $"{axis.Name} must rise or fall throughout, but {Wording.Number(along[i])} follows "
                    + $"{Wording.Number(along[i - 1])} as entry {i + 1} of {along.Length}.");
            }
        }
    }

    /// <summary>Makes every component NaN wherever one is, and counts those points.</summary>
    private static long MarkSolids(List<double[]> components)
    {
        bool[] solid = new bool[components[0].Length];
        foreach (double[] values in components)
        {
            for (int point = 0; point < values.Length; point++)
            {
                solid[point] |= double.IsNaN(values[point]);
            }
        }

        long count = 0;
        for (int point = 0; point < solid.Length; point++)
        {
            if (solid[point])
            {
                count++;
                foreach (double[] values in components)
                {
                    values[point] = double.NaN;
                }
            }
        }

        return count;
    }

    /// <summary>Fills the part of a component in which the axes before <paramref name="axis"/> are fixed.</summary>
    private void Copy(SampleArray array, IndexOrder order, int axis, int start, Span<double> target)
    {
        int length = Lengths[axis];
        int stride = array.StrideOf(order.IndexOf(axis));
        if (_axes[axis].Descends)
        {
            start += (length - 1) * stride;
            stride = -stride;
        }

        int block = target.Length / length;
        for (int i = 0; i < length; i++)
        {
            if (block == 1)
            {
                target[i] = array.Values[start + (i * stride)];
            }
            else
            {
                Copy(array, order, axis + 1, start + (i * stride), target.Slice(i * block, block));
            }
        }
    }

    private void RequireNoInfinity(string name, double[] values)
    {
        int rest = Array.FindIndex(values, double.IsInfinity);
        if (rest < 0)
        {
            return;
        }

        double[] point = new double[Lengths.Length];
        for (int axis = point.Length - 1; axis >= 0; axis--)
        {
            point[axis] = _ascending[axis][rest % Lengths[axis]];
            rest /= Lengths[axis];
        }

        throw new InvalidInputException($"{name} is infinite at {Wording.Numbers(point)}. To mark a solid, use NaN.");
    }
}
