using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>The shapes of patches.</summary>
internal static class Boxes
{
    private const int MostSteps = 60;

    /// <summary>The states after each step of a flow, which may fall short of <paramref name="duration"/>, and the time reached.</summary>
    public static (List<double[]> Path, double Time) Predict(SlavedFlow flow, double duration)
    {
        List<double[]> path = [[.. flow.State]];
        double time = 0;
        while (time < duration && path.Count < MostSteps && flow.TryStep(Math.Min(duration, time + (duration / 6))))
        {
            path.Add([.. flow.State]);
            time = flow.Time;
        }

        return (path, time);
    }

    /// <summary>
    /// A range of each coordinate that holds a path. There is no margin behind a coordinate that sets off at once, so
    /// a patch may start at the edge of where the equations hold.
    /// </summary>
    public static (double Min, double Max)[] Around(List<double[]> path, int[] coordinates, double[] scales, Func<int, double> margin)
    {
        (double Min, double Max)[] ranges = Array.ConvertAll(coordinates, index => (path.Min(state => state[index]), path.Max(state => state[index])));
        double travel = coordinates.Select((index, axis) => (ranges[axis].Max - ranges[axis].Min) / scales[index]).Max();
        for (int axis = 0; axis < ranges.Length; axis++)
        {
            (int index, (double min, double max)) = (coordinates[axis], ranges[axis]);
            double start = path[0][index], least = Math.Max(1e-3 * Math.Clamp(travel, 1e-6, 1) * scales[index], 1e-8 * Math.Abs(start));
            double room = Math.Max(margin(index) * (max - min), least - (max - min)), first = path.Count > 1 ? (path[1][index] - start) / (max - min + room) : 0;
            bool sure = margin(index) < 0.1 && max - min > least;
            ranges[axis] = (sure && start == min && first > 0 ? min : min - room, sure && start == max && first < 0 ? max : max + room);
        }

        return ranges;
    }

    /// <summary>The least time in which the flow, at any of these states, would cross the grid along an axis.</summary>
    public static double CrossingTime(OdeSystem system, int[] coordinates, Grid grid, IEnumerable<double[]> states)
    {
        double[] rates = new double[system.Dimension];
        double pace = 1e-100;
        foreach (double[] state in states)
        {
            system.Evaluate(state, rates);
            pace = coordinates.Select((index, axis) => Math.Abs(rates[index]) / (grid.Axes[axis].Max - grid.Axes[axis].Min)).Where(double.IsFinite).Append(pace).Max();
        }

        return 1 / pace;
    }
}
