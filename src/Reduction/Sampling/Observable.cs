using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// Π = field + α·added, and its rate along the flow. It is NaN outside the grid, and safe to share between threads.
/// </summary>
internal sealed class Observable(OdeSystem system, SplineField field, SplineField? added = null, double alpha = 0)
{
    private const int StatesPerTask = 256;

    /// <summary>The values of fields of one space, each at every state. One stencil serves them all.</summary>
    public static double[][] Values(IReadOnlyList<SplineField> fields, Cloud states, ThreadTeam team)
    {
        double[][] values = SmallMatrix.Zeros(fields.Count, states.Count);
        SplineBasis[] axes = fields[0].Space.Basis.Axes;
        team.For((states.Count + StatesPerTask - 1) / StatesPerTask, (task, _) =>
        {
            var stencil = default(PointStencil);
            int end = Math.Min(states.Count, (task + 1) * StatesPerTask);
            for (int i = task * StatesPerTask; i < end; i++)
            {
                bool inside = stencil.TryPlace(axes, states[i]);
                for (int j = 0; j < values.Length; j++)
                {
                    values[j][i] = inside ? stencil.Contract(fields[j].Coefficients.Span, default) : double.NaN;
                }
            }
        });
        return values;
    }

    public double[] Values(Cloud states) => Statistics.Table(states.Count, i => Value(states[i]));

    public double[] Rates(Cloud states) => Statistics.Table(states.Count, i => Rate(states[i], out _));

    public double Value(ReadOnlySpan<double> state, Span<double> gradient = default)
    {
        field.TryEvaluate(state, out double value, gradient);
        if (added is null)
        {
            return value;
        }

        Span<double> addedGradient = stackalloc double[gradient.Length];
        added.TryEvaluate(state, out double addedValue, addedGradient);
        for (int axis = 0; axis < gradient.Length; axis++)
        {
            gradient[axis] += alpha * addedGradient[axis];
        }

        return value + (alpha * addedValue);
    }

    /// <summary>H·∇Π. <paramref name="terms"/> is what it would be if none of its terms cancelled.</summary>
    public double Rate(ReadOnlySpan<double> state, out double terms)
    {
        Span<double> gradient = stackalloc double[state.Length];
        Span<double> velocity = stackalloc double[state.Length];
        Value(state, gradient);
        system.Evaluate(state, velocity);
        double rate = 0;
        terms = 0;
        for (int axis = 0; axis < state.Length; axis++)
        {
            double term = gradient[axis] * velocity[axis];
            rate += term;
            terms += Math.Abs(term);
        }

        return rate;
    }
}
