using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Π = field + α·added, and its rate along the flow. It is NaN outside the grid, and safe to share between threads.</summary>
internal sealed class Observable(OdeSystem system, SplineField field, SplineField? added = null, double alpha = 0)
{
    /// <summary>The values of fields of one space, each at every state. One stencil serves them all.</summary>
    public static double[][] Values(IReadOnlyList<SplineField> fields, Cloud states, ThreadTeam team)
    {
        const int Chunk = 256;
        double[][] values = SmallMatrix.Zeros(fields.Count, states.Count);
        team.For((states.Count + Chunk - 1) / Chunk, (chunk, _) =>
        {
            var stencil = default(PointStencil);
            for (int i = chunk * Chunk; i < Math.Min(states.Count, (chunk + 1) * Chunk); i++)
            {
                bool inside = stencil.TryPlace(fields[0].Space.Basis.Axes, states[i]);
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
        if (added is not null)
        {
            Span<double> more = stackalloc double[gradient.Length];
            added.TryEvaluate(state, out double extra, more);
            value += alpha * extra;
            for (int axis = 0; axis < gradient.Length; axis++)
            {
                gradient[axis] += alpha * more[axis];
            }
        }

        return value;
    }

    /// <summary>H·∇Π. <paramref name="terms"/> is what it would be if none of its terms cancelled.</summary>
    public double Rate(ReadOnlySpan<double> state, out double terms)
    {
        Span<double> gradient = stackalloc double[state.Length], velocity = stackalloc double[state.Length];
        Value(state, gradient);
        system.Evaluate(state, velocity);
        double rate = terms = 0;
        for (int axis = 0; axis < state.Length; axis++)
        {
            rate += gradient[axis] * velocity[axis];
            terms += Math.Abs(gradient[axis] * velocity[axis]);
        }

        return rate;
    }
}
