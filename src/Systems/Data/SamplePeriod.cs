namespace FemCoarse.Systems.Data;

/// <summary>Tells the period of data along an axis that is known to be periodic.</summary>
internal static class SamplePeriod
{
    /// <summary>Data may end on the seam, and may have a ghost point beyond each side of it.</summary>
    private const int MostRepeatedLayers = 3;

    /// <summary>A layer repeats the first if it differs from it by less than this part of what the second does.</summary>
    private const double RepeatRatio = 0.1;

    /// <summary>
    /// The coordinate at which the first layer of points comes again. If the data stops short of that, as that of a
    /// spectral code does, it is one spacing beyond the last layer.
    /// </summary>
    public static double EndOf(GridSamples samples, int axis)
    {
        double[] points = samples.AxisArrays[axis];
        double oneSpacing = DistanceFromFirst(samples, axis, layer: 1);
        int earliest = Math.Max(points.Length - MostRepeatedLayers, (points.Length / 2) + 1);
        for (int layer = points.Length - 1; layer >= earliest; layer--)
        {
            if (DistanceFromFirst(samples, axis, layer) <= RepeatRatio * oneSpacing)
            {
                return points[layer];
            }
        }

        return points[^1] + ((points[1] - points[0] + points[^1] - points[^2]) / 2);
    }

    /// <summary>The sum of the differences between a layer and the first, outside solids.</summary>
    private static double DistanceFromFirst(GridSamples samples, int axis, int layer)
    {
        int stride = samples.AxisArrays.Skip(axis + 1).Aggregate(1, (product, points) => product * points.Length);
        int block = stride * samples.AxisArrays[axis].Length;
        double sum = 0;
        foreach (double[] values in samples.ComponentArrays)
        {
            for (int start = 0; start < values.Length; start += block)
            {
                for (int point = start; point < start + stride; point++)
                {
                    double difference = Math.Abs(values[point + (layer * stride)] - values[point]);
                    sum += double.IsNaN(difference) ? 0 : difference;
                }
            }
        }

        return sum;
    }
}
