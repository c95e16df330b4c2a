using System.Runtime.CompilerServices;
using FemCoarse.Systems;

namespace FemCoarse.Assembly.Scattered;

/// <summary>A measure of weighted points, each with the velocity H there.</summary>
/// <param name="Dimension">The number of coordinates.</param>
/// <param name="States">The points, one after another. Those outside a grid are left out.</param>
/// <param name="Velocities">Laid out like the points. A point whose velocity is not finite is left out.</param>
/// <param name="Weights">Null for equal ones. Only their ratios matter, and a point of weight 0 is left out.</param>
internal sealed record ScatteredPoints(int Dimension, double[] States, double[] Velocities, double[]? Weights = null)
{
    public int Count => States.Length / Dimension;

    /// <summary>Evaluates a system's velocity at some states, across SIMD lanes and threads.</summary>
    public static ScatteredPoints Of(OdeSystem system, double[] states, ThreadTeam team)
    {
        const int Batch = 512;
        int dimension = system.Dimension;
        int count = states.Length / dimension;
        double[] velocities = Arena.LargeArray<double>(states.Length);
        team.For((count + Batch - 1) / Batch, [MethodImpl(Simd.Hot)] (task, _) =>
        {
            Span<double> points = stackalloc double[dimension * Batch];
            Span<double> rates = stackalloc double[dimension * Batch];
            int first = task * Batch;
            for (int lane = 0; lane < Batch; lane++)
            {
                for (int axis = 0; axis < dimension; axis++)
                {
                    points[(axis * Batch) + lane] = states[(Math.Min(first + lane, count - 1) * dimension) + axis];
                }
            }

            system.Rates.Evaluate(points, rates, Batch);
            for (int lane = 0; lane < Math.Min(Batch, count - first); lane++)
            {
                for (int axis = 0; axis < dimension; axis++)
                {
                    velocities[((first + lane) * dimension) + axis] = rates[(axis * Batch) + lane];
                }
            }
        });
        return new(dimension, states, velocities);
    }

    public ReadOnlySpan<double> State(int point) => States.AsSpan(point * Dimension, Dimension);

    public ReadOnlySpan<double> Velocity(int point) => Velocities.AsSpan(point * Dimension, Dimension);

    /// <summary>A point's weight, which is 0 if it is left out.</summary>
    public double Weight(int point)
    {
        foreach (double component in Velocity(point))
        {
            if (!double.IsFinite(component))
            {
                return 0;
            }
        }

        return Weights is null ? 1 : Weights[point];
    }
}
