using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// The <see cref="StencilKernel{T, TDegree}"/> for registers that hold two nodes: single precision on AVX-512, where it
/// is nearly twice as fast. Two nodes are shuffled together lane by lane, so that one 64-bit broadcast gives each its
/// own entry. A pair's products go to the pair of sums that starts <c>offset</c> nodes away, which is even or odd.
/// </summary>
internal readonly unsafe struct PairedStencilKernel<TDegree>(StencilLine<float> line)
    where TDegree : struct, IConstant
{
    private const int Lanes = Panel.Lanes;

    /// <summary>Returns the number of nodes done: all but an odd one.</summary>
    [MethodImpl(Simd.Inline)]
    public int Run()
    {
        int node = 0;
        for (; node + 16 <= line.Nodes; node += 16)
        {
            Chunk<Eight>(node);
        }

        for (; node + 6 <= line.Nodes; node += 6)
        {
            Chunk<Three>(node);
        }

        for (; node + 2 <= line.Nodes; node += 2)
        {
            Chunk<One>(node);
        }

        return node;
    }

    [MethodImpl(Simd.Inline)]
    private static Vector512<float> MulAdd(Vector512<float> pair, float* entries, Vector512<float> sum) =>
        Avx512F.FusedMultiplyAdd(pair, Vector512.Create(*(double*)entries).AsSingle(), sum);

    [MethodImpl(Simd.Inline)]
    private static void Spread(
        float* x, float* own, float* mirror, nint pitch, Vector512<int> shuffle,
        ref Vector512<float> below3, ref Vector512<float> below2, ref Vector512<float> below1,
        ref Vector512<float> here,
        ref Vector512<float> above1, ref Vector512<float> above2, ref Vector512<float> above3)
    {
        Vector512<float> pair = Avx512F.PermuteVar16x32(Vector512.Load(x), shuffle);
        here = MulAdd(pair, own, here);
        below1 = MulAdd(pair, own + pitch - 1, below1);
        above1 = MulAdd(pair, mirror + pitch, above1);
        if (typeof(TDegree) != typeof(One))
        {
            below2 = MulAdd(pair, own + (2 * pitch) - 2, below2);
            above2 = MulAdd(pair, mirror + (2 * pitch), above2);
        }

        if (typeof(TDegree) == typeof(Three))
        {
            below3 = MulAdd(pair, own + (3 * pitch) - 3, below3);
            above3 = MulAdd(pair, mirror + (3 * pitch), above3);
        }
    }

    /// <summary>Adds an even pair of sums, and the halves of the odd ones that overlap it, to the result.</summary>
    [MethodImpl(Simd.Inline)]
    private static void AddToResult<TPairs>(
        float* first, int pair, Vector512<float> before, Vector512<float> even, Vector512<float> after)
        where TPairs : struct, IConstant
    {
        if (2 * pair >= -TDegree.Value - 1 && 2 * pair < (2 * TPairs.Value) + TDegree.Value)
        {
            // The first node of a pair is in the even lanes, and the second in the odd. Lanes from 16 on are after's.
            Vector512<int> apart = Vector512.Create(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
            Vector512<int> straddling = Vector512.Create(1, 3, 5, 7, 9, 11, 13, 15, 16, 18, 20, 22, 24, 26, 28, 30);
            Vector512<float> own = Avx512F.PermuteVar16x32(even, apart);
            Vector512<float> halves = Avx512F.PermuteVar16x32x2(before, straddling, after);
            float* target = first + (2 * pair * Lanes);
            (Vector512.Load(target) + own + halves).Store(target);
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Chunk<TPairs>(nint node)
        where TPairs : struct, IConstant
    {
        // Sums of even and of odd pairs: e2 has the chunk's nodes 0 and 1, and o2 has its nodes 1 and 2.
        Vector512<float> e1 = default;
        Vector512<float> e2 = default;
        Vector512<float> e3 = default;
        Vector512<float> e4 = default;
        Vector512<float> e5 = default;
        Vector512<float> e6 = default;
        Vector512<float> e7 = default;
        Vector512<float> e8 = default;
        Vector512<float> e9 = default;
        Vector512<float> e10 = default;
        Vector512<float> o0 = default;
        Vector512<float> o1 = default;
        Vector512<float> o2 = default;
        Vector512<float> o3 = default;
        Vector512<float> o4 = default;
        Vector512<float> o5 = default;
        Vector512<float> o6 = default;
        Vector512<float> o7 = default;
        Vector512<float> o8 = default;
        Vector512<float> o9 = default;
        Vector512<float> o10 = default;
        Vector512<int> shuffle = Vector512.Create(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
        float* firstEntry = line.Entries + node;
        float* firstValue = line.Panel + (node * Lanes);
        nint pitch = line.Pitch;
        nint ahead = line.Ahead;
        Neighbour* end = line.End;
        for (Neighbour* neighbour = line.Neighbours; neighbour < end; neighbour++)
        {
            float* x = firstValue + (neighbour->Node * Lanes);
            float* own = firstEntry + neighbour->Own;
            float* mirror = firstEntry + neighbour->Mirror;
            StencilKernel<float, TDegree>.Prefetch(own + ahead, mirror + ahead, pitch);
            Spread(x, own, mirror, pitch, shuffle, ref o0, ref e1, ref o1, ref e2, ref o2, ref e3, ref o3);
            if (typeof(TPairs) != typeof(One))
            {
                Spread(
                    x + 16, own + 2, mirror + 2, pitch, shuffle,
                    ref o1, ref e2, ref o2, ref e3, ref o3, ref e4, ref o4);
                Spread(
                    x + 32, own + 4, mirror + 4, pitch, shuffle,
                    ref o2, ref e3, ref o3, ref e4, ref o4, ref e5, ref o5);
            }

            if (typeof(TPairs) == typeof(Eight))
            {
                Spread(
                    x + 48, own + 6, mirror + 6, pitch, shuffle,
                    ref o3, ref e4, ref o4, ref e5, ref o5, ref e6, ref o6);
                Spread(
                    x + 64, own + 8, mirror + 8, pitch, shuffle,
                    ref o4, ref e5, ref o5, ref e6, ref o6, ref e7, ref o7);
                Spread(
                    x + 80, own + 10, mirror + 10, pitch, shuffle,
                    ref o5, ref e6, ref o6, ref e7, ref o7, ref e8, ref o8);
                Spread(
                    x + 96, own + 12, mirror + 12, pitch, shuffle,
                    ref o6, ref e7, ref o7, ref e8, ref o8, ref e9, ref o9);
                Spread(
                    x + 112, own + 14, mirror + 14, pitch, shuffle,
                    ref o7, ref e8, ref o8, ref e9, ref o9, ref e10, ref o10);
            }
        }

        float* first = line.Result + (node * Lanes);
        AddToResult<TPairs>(first, -2, default, default, o0);
        AddToResult<TPairs>(first, -1, o0, e1, o1);
        AddToResult<TPairs>(first, 0, o1, e2, o2);
        AddToResult<TPairs>(first, 1, o2, e3, o3);
        AddToResult<TPairs>(first, 2, o3, e4, o4);
        AddToResult<TPairs>(first, 3, o4, e5, o5);
        AddToResult<TPairs>(first, 4, o5, e6, o6);
        AddToResult<TPairs>(first, 5, o6, e7, o7);
        AddToResult<TPairs>(first, 6, o7, e8, o8);
        AddToResult<TPairs>(first, 7, o8, e9, o9);
        AddToResult<TPairs>(first, 8, o9, e10, o10);
        AddToResult<TPairs>(first, 9, o10, default, default);
    }
}
