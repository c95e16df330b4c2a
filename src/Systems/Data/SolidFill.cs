namespace FemCoarse.Systems.Data;

/// <summary>
/// Continues data smoothly into its solids, layer by layer. The values there are never used as they are, but a cubic
/// spline feels them from a few points away.
/// </summary>
internal static class SolidFill
{
    /// <summary>
    /// So many layers follow the fluid's slope. Deeper ones level off, since extrapolation would grow without bound.
    /// </summary>
    private const int SlopedLayers = 8;

    private const int Unreached = int.MaxValue;

    /// <summary>Copies of the components, with no NaN.</summary>
    public static double[][] Of(GridSamples samples)
    {
        double[][] filled = Array.ConvertAll(samples.ComponentArrays, component => (double[])component.Clone());
        int[] layers = Array.ConvertAll(filled[0], value => double.IsNaN(value) ? Unreached : 0);
        var pending = new Queue<int>(Enumerable.Range(0, layers.Length).Where(point => layers[point] == 0));
        var steps = new List<Step>();
        while (pending.TryDequeue(out int point))
        {
            ListSteps(samples.AxisArrays, point, steps);
            foreach (Step step in steps)
            {
                if (layers[step.Near] == Unreached)
                {
                    layers[step.Near] = layers[point] + 1;
                    pending.Enqueue(step.Near);
                }
            }

            for (int component = 0; layers[point] > 0 && component < filled.Length; component++)
            {
                filled[component][point] = Continued(filled[component], layers, layers[point], steps);
            }
        }

        return filled;
    }

    /// <summary>
    /// The mean of what the earlier layers suggest: by their slope where two lie in a row, or else by their value.
    /// </summary>
    private static double Continued(double[] values, int[] layers, int layer, List<Step> steps)
    {
        double levels = 0;
        int levelCount = 0;
        double slopes = 0;
        int slopeCount = 0;
        foreach (Step step in steps)
        {
            if (layers[step.Near] >= layer)
            {
                continue;
            }

            levels += values[step.Near];
            levelCount++;
            if (layer <= SlopedLayers && step.Far >= 0 && layers[step.Far] < layer)
            {
                slopes += values[step.Near] + (step.Reach * (values[step.Near] - values[step.Far]));
                slopeCount++;
            }
        }

        return slopeCount > 0 ? slopes / slopeCount : levels / levelCount;
    }

    private static void ListSteps(double[][] axes, int point, List<Step> steps)
    {
        steps.Clear();
        int stride = 1;
        for (int axis = axes.Length - 1; axis >= 0; axis--)
        {
            double[] along = axes[axis];
            int index = point / stride % along.Length;
            for (int way = -1; way <= 1; way += 2)
            {
                int near = index + way;
                int far = near + way;
                if (far >= 0 && far < along.Length)
                {
                    steps.Add(new(point + (way * stride), point + (2 * way * stride), (along[index] - along[near]) / (along[near] - along[far])));
                }
                else if (near >= 0 && near < along.Length)
                {
                    steps.Add(new(point + (way * stride), -1, 0));
                }
            }

            stride *= along.Length;
        }
    }

    /// <summary>
    /// A neighbour, the point beyond it or -1, and the distance to the first in units of that between the two.
    /// </summary>
    private readonly record struct Step(int Near, int Far, double Reach);
}
