using System.Buffers;
using System.Runtime.CompilerServices;

namespace FemCoarse.Systems;

/// <summary>Runs a field written in C# over a batch, one point at a time.</summary>
internal sealed class PointwiseField<TField>(TField field, int dimension) : IBatchFunction
    where TField : struct, IVectorField
{
    [MethodImpl(Simd.Hot)]
    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs, int count)
    {
        int n = dimension;
        double[]? rented = n <= 256 ? null : ArrayPool<double>.Shared.Rent(2 * n);
        Span<double> scratch = rented is null ? stackalloc double[2 * n] : rented.AsSpan(0, 2 * n);
        Span<double> state = scratch[..n], rate = scratch[n..];
        TField local = field;
        for (int i = 0; i < count; i++)
        {
            for (int c = 0; c < n; c++)
            {
                state[c] = inputs[(c * count) + i];
            }

            local.Evaluate(state, rate);
            for (int c = 0; c < n; c++)
            {
                outputs[(c * count) + i] = rate[c];
            }
        }

        if (rented is not null)
        {
            ArrayPool<double>.Shared.Return(rented);
        }
    }
}

internal readonly struct DelegateField(VectorField function) : IVectorField
{
    public void Evaluate(ReadOnlySpan<double> state, Span<double> rate) => function(state, rate);
}

/// <summary>Differences a field written in C# at each point of a batch.</summary>
internal sealed class PointwiseJacobian(OdeSystem system) : IBatchFunction
{
    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs, int count)
    {
        double[] state = new double[system.Dimension], jacobian = new double[system.Dimension * system.Dimension];
        for (int i = 0; i < count; i++)
        {
            for (int c = 0; c < state.Length; c++)
            {
                state[c] = inputs[(c * count) + i];
            }

            system.Jacobian(state, jacobian);
            for (int c = 0; c < jacobian.Length; c++)
            {
                outputs[(c * count) + i] = jacobian[c];
            }
        }
    }
}
