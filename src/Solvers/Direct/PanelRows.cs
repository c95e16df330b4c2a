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
        PanelNode* next = (PanelNode*)packed.Pointer;
        PanelNode* listed = (PanelNode*)spread.Pointer;
        foreach (int row in rows)
        {
            *next++ = listed[row];
        }

        while (next < packed.Pointer + packed.Length)
        {
            *next++ = default;
        }
    }

    [MethodImpl(Simd.Hot)]
    public static void Scatter(Buffer<T> packed, Buffer<T> spread, ReadOnlySpan<int> rows)
    {
        PanelNode* next = (PanelNode*)packed.Pointer;
        PanelNode* listed = (PanelNode*)spread.Pointer;
        foreach (int row in rows)
        {
            listed[row] = *next++;
        }
    }

    [MethodImpl(Simd.Hot)]
    public static void ScatterAdd(Buffer<T> packed, Buffer<T> spread, ReadOnlySpan<int> rows)
    {
        T* next = packed.Pointer;
        foreach (int row in rows)
        {
            T* listed = spread.Pointer + (row * Panel.Lanes);
            (Vector256.Load(listed) + Vector256.Load(next)).Store(listed);
            if (Vector256<T>.Count < Panel.Lanes)
            {
                const int Half = Panel.Lanes / 2;
                (Vector256.Load(listed + Half) + Vector256.Load(next + Half)).Store(listed + Half);
            }

            next += Panel.Lanes;
        }
    }

    [InlineArray(Panel.Lanes)]
    private struct PanelNode
    {
        private T _lane;
    }
}
