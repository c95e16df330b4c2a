using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Solvers.Direct;

/// <summary>Moves rows between a packed <see cref="Panel"/> and the listed rows of a larger one.</summary>
internal static unsafe class PanelRows<T>
    where T : unmanaged
{
    /// <summary>Fills all of <paramref name="packed"/>, with zeros after the listed rows.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Gather(Buffer<T> packed, Buffer<T> spread, ReadOnlySpan<int> rows)
    {
        Row* near = (Row*)packed.Pointer, far = (Row*)spread.Pointer;
        foreach (int row in rows)
        {
            *near++ = far[row];
        }

        while (near < packed.Pointer + packed.Length)
        {
            *near++ = default;
        }
    }

    [MethodImpl(Simd.Hot)]
    public static void Scatter(Buffer<T> packed, Buffer<T> spread, ReadOnlySpan<int> rows)
    {
        Row* near = (Row*)packed.Pointer, far = (Row*)spread.Pointer;
        foreach (int row in rows)
        {
            far[row] = *near++;
        }
    }

    [MethodImpl(Simd.Hot)]
    public static void ScatterAdd(Buffer<T> packed, Buffer<T> spread, ReadOnlySpan<int> rows)
    {
        T* near = packed.Pointer;
        foreach (int row in rows)
        {
            T* far = spread.Pointer + (row * Panel.Lanes);
            (Vector256.Load(far) + Vector256.Load(near)).Store(far);
            if (Vector256<T>.Count < Panel.Lanes)
            {
                (Vector256.Load(far + 4) + Vector256.Load(near + 4)).Store(far + 4);
            }

            near += Panel.Lanes;
        }
    }

    [InlineArray(Panel.Lanes)]
    private struct Row
    {
        private T _lane;
    }
}
