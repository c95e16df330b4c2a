using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// Adds one line of a stencil's product, from one node on, to the result and its ghost nodes.
/// Each node of the panel is loaded once and spread over the sums that it feeds, which stay in registers while the
/// neighbour lines go by. Nothing is read beyond a line, so the panel needs no ghosts.
/// </summary>
/// <remarks>
/// Node j of a neighbour line feeds nodes j - o and j + o of this one, for offsets o up to the degree. The layout keeps
/// only entries that lead forwards. So the entry from j - o to j is this line's own, at o · pitch + j - o, and the one
/// from j + o to j is by symmetry the neighbour's, at o · pitch + j of its mirror entries.
/// </remarks>
internal readonly unsafe struct StencilKernel<T, TDegree>(StencilLine<T> line, int firstNode) : ISimdKernel<T>
    where T : unmanaged
    where TDegree : struct, IConstant
{
    private const int Lanes = Panel.Lanes;

    [MethodImpl(Simd.Inline)]
    public void Run<TV>()
        where TV : unmanaged, ISimd<TV, T>
    {
        for (int lane = 0; lane < Lanes; lane += TV.Count)
        {
            int node = firstNode;
            int nodes = line.Nodes;
            for (; node + 8 <= nodes; node += 8)
            {
                Chunk<TV, Eight>(node, lane);
            }

            for (; node + 2 <= nodes; node += 2)
            {
                Chunk<TV, Two>(node, lane);
            }

            if (node < nodes)
            {
                Chunk<TV, One>(node, lane);
            }
        }
    }

    /// <summary>
    /// A line reads too many short runs for the processor to foresee them. This doubles the speed from main memory.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static void Prefetch(T* own, T* mirror, nint pitch)
    {
        Simd.Prefetch(own);
        Simd.Prefetch(own + pitch);
        Simd.Prefetch(mirror + pitch);
        if (typeof(TDegree) != typeof(One))
        {
            Simd.Prefetch(own + (2 * pitch));
            Simd.Prefetch(mirror + (2 * pitch));
        }

        if (typeof(TDegree) == typeof(Three))
        {
            Simd.Prefetch(own + (3 * pitch));
            Simd.Prefetch(mirror + (3 * pitch));
        }
    }

    /// <summary>Adds one node of a neighbour line, times its entries, to the sums of the nodes around it.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Spread<TV>(
        T* x,
        T* own,
        T* mirror,
        nint pitch,
        ref TV below3,
        ref TV below2,
        ref TV below1,
        ref TV here,
        ref TV above1,
        ref TV above2,
        ref TV above3)
        where TV : unmanaged, ISimd<TV, T>
    {
        TV value = TV.Load(x);
        here = TV.MulAdd(value, TV.Broadcast(*own), here);
        below1 = TV.MulAdd(value, TV.Broadcast(own[pitch - 1]), below1);
        above1 = TV.MulAdd(value, TV.Broadcast(mirror[pitch]), above1);
        if (typeof(TDegree) != typeof(One))
        {
            below2 = TV.MulAdd(value, TV.Broadcast(own[(2 * pitch) - 2]), below2);
            above2 = TV.MulAdd(value, TV.Broadcast(mirror[2 * pitch]), above2);
        }

        if (typeof(TDegree) == typeof(Three))
        {
            below3 = TV.MulAdd(value, TV.Broadcast(own[(3 * pitch) - 3]), below3);
            above3 = TV.MulAdd(value, TV.Broadcast(mirror[3 * pitch]), above3);
        }
    }

    /// <summary>Adds a sum to the result, if the chunk reaches its node. The test folds to a constant.</summary>
    [MethodImpl(Simd.Inline)]
    private static void AddToResult<TV, TNodes>(T* first, int node, TV sum)
        where TV : unmanaged, ISimd<TV, T>
        where TNodes : struct, IConstant
    {
        if (node >= -TDegree.Value && node < TNodes.Value + TDegree.Value)
        {
            TV.Store(first + (node * Lanes), TV.Load(first + (node * Lanes)) + sum);
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Chunk<TV, TNodes>(nint node, nint lane)
        where TV : unmanaged, ISimd<TV, T>
        where TNodes : struct, IConstant
    {
        // s0 is the sum of the chunk's first node, s1 of the next, and m1 of the one before it (minus 1).
        TV m3 = default;
        TV m2 = default;
        TV m1 = default;
        TV s0 = default;
        TV s1 = default;
        TV s2 = default;
        TV s3 = default;
        TV s4 = default;
        TV s5 = default;
        TV s6 = default;
        TV s7 = default;
        TV s8 = default;
        TV s9 = default;
        TV s10 = default;
        T* firstEntry = line.Entries + node;
        T* firstValue = line.Panel + (node * Lanes) + lane;
        nint step = line.Pitch;
        nint ahead = line.Ahead;
        Neighbour* end = line.End;
        for (Neighbour* neighbour = line.Neighbours; neighbour < end; neighbour++)
        {
            T* x = firstValue + (neighbour->Node * Lanes);
            T* own = firstEntry + neighbour->Own;
            T* mirror = firstEntry + neighbour->Mirror;
            Spread(x, own, mirror, step, ref m3, ref m2, ref m1, ref s0, ref s1, ref s2, ref s3);
            if (typeof(TNodes) != typeof(One))
            {
                Spread(x + Lanes, own + 1, mirror + 1, step, ref m2, ref m1, ref s0, ref s1, ref s2, ref s3, ref s4);
            }

            if (typeof(TNodes) == typeof(Eight))
            {
                Prefetch(own + ahead, mirror + ahead, step);
                Spread(
                    x + (2 * Lanes), own + 2, mirror + 2, step,
                    ref m1, ref s0, ref s1, ref s2, ref s3, ref s4, ref s5);
                Spread(
                    x + (3 * Lanes), own + 3, mirror + 3, step,
                    ref s0, ref s1, ref s2, ref s3, ref s4, ref s5, ref s6);
                Spread(
                    x + (4 * Lanes), own + 4, mirror + 4, step,
                    ref s1, ref s2, ref s3, ref s4, ref s5, ref s6, ref s7);
                Spread(
                    x + (5 * Lanes), own + 5, mirror + 5, step,
                    ref s2, ref s3, ref s4, ref s5, ref s6, ref s7, ref s8);
                Spread(
                    x + (6 * Lanes), own + 6, mirror + 6, step,
                    ref s3, ref s4, ref s5, ref s6, ref s7, ref s8, ref s9);
                Spread(
                    x + (7 * Lanes), own + 7, mirror + 7, step,
                    ref s4, ref s5, ref s6, ref s7, ref s8, ref s9, ref s10);
            }
        }

        T* first = line.Result + (node * Lanes) + lane;
        AddToResult<TV, TNodes>(first, -3, m3);
        AddToResult<TV, TNodes>(first, -2, m2);
        AddToResult<TV, TNodes>(first, -1, m1);
        AddToResult<TV, TNodes>(first, 0, s0);
        AddToResult<TV, TNodes>(first, 1, s1);
        AddToResult<TV, TNodes>(first, 2, s2);
        AddToResult<TV, TNodes>(first, 3, s3);
        AddToResult<TV, TNodes>(first, 4, s4);
        AddToResult<TV, TNodes>(first, 5, s5);
        AddToResult<TV, TNodes>(first, 6, s6);
        AddToResult<TV, TNodes>(first, 7, s7);
        AddToResult<TV, TNodes>(first, 8, s8);
        AddToResult<TV, TNodes>(first, 9, s9);
        AddToResult<TV, TNodes>(first, 10, s10);
    }
}
