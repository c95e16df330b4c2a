using System.Buffers;
using System.Runtime.CompilerServices;

namespace FemCoarse.Systems;

/// <summary>Runs a function written in C# over a batch, one point at a time.</summary>
/// <param name="field">The function.</param>
/// <param name="components">Its number of values.</param>
/// <param name="inputs">The coordinates that it takes, or 0 for as many as the points have.</param>
internal sealed class PointwiseCoefficient<TField>(TField field, int components, int inputs = 0) : Coefficient(components)
    where TField : struct, IVectorField
{
    private const int MostOnStack = 512;

    internal override int Inputs => inputs;

    [MethodImpl(Simd.Hot)]
    internal override void Evaluate(ReadOnlySpan<double> points, Span<double> values, int count)
    {
        int dimension = inputs > 0 ? inputs : points.Length / count;
        int length = dimension + Components;
        double[]? rented = length <= MostOnStack ? null : ArrayPool<double>.Shared.Rent(length);
        Span<double> scratch = rented is null ? stackalloc double[length] : rented.AsSpan(0, length);
        Span<double> point = scratch[..dimension];
        Span<double> value = scratch[dimension..];
        TField local = field;
        for (int i = 0; i < count; i++)
        {
            for (int axis = 0; axis < point.Length; axis++)
            {
                point[axis] = points[(axis * count) + i];
            }

            local.Evaluate(point, value);
            for (int component = 0; component < value.Length; component++)
            {
                values[(component * count) + i] = value[component];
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
