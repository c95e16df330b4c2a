using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Products of a strip of floats with a <see cref="Panel"/>, whose eight lanes would fill only half a 512-bit register.
/// Two neighbouring entries are broadcast as one double, against a register whose even and odd lanes serve one row
/// each.
/// </summary>
internal static unsafe class PairedStrip
{
    private const int Height = 16;
    private const int Lanes = Panel.Lanes;
    private const int Ahead = FrontSweep<float>.PrefetchColumns * Height;

    /// <summary>
    /// Subtracts <c>count</c> columns of the strip, times as many rows of <c>source</c>, from 16 rows of <c>target</c>.
    /// </summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public static void SubtractProduct(float* target, float* entries, float* source, int count)
    {
        // Each sum holds two rows of the target, lane by lane, so each lane of a source row is needed twice.
        Vector512<int> twice = Vector512.Create(0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7);
        Vector512<float> s0 = LoadRows(target);
        Vector512<float> s1 = LoadRows(target + 16);
        Vector512<float> s2 = LoadRows(target + 32);
        Vector512<float> s3 = LoadRows(target + 48);
        Vector512<float> s4 = LoadRows(target + 64);
        Vector512<float> s5 = LoadRows(target + 80);
        Vector512<float> s6 = LoadRows(target + 96);
        Vector512<float> s7 = LoadRows(target + 112);
        for (; count > 0; count--, entries += Height, source += Lanes)
        {
            Sse.Prefetch0(entries + Ahead);
            Vector512<float> x = Avx512F.PermuteVar16x32(Vector256.Load(source).ToVector512Unsafe(), twice);
            s0 = Avx512F.FusedMultiplyAddNegated(Pair(entries), x, s0);
            s1 = Avx512F.FusedMultiplyAddNegated(Pair(entries + 2), x, s1);
            s2 = Avx512F.FusedMultiplyAddNegated(Pair(entries + 4), x, s2);
            s3 = Avx512F.FusedMultiplyAddNegated(Pair(entries + 6), x, s3);
            s4 = Avx512F.FusedMultiplyAddNegated(Pair(entries + 8), x, s4);
            s5 = Avx512F.FusedMultiplyAddNegated(Pair(entries + 10), x, s5);
            s6 = Avx512F.FusedMultiplyAddNegated(Pair(entries + 12), x, s6);
            s7 = Avx512F.FusedMultiplyAddNegated(Pair(entries + 14), x, s7);
        }

        Vector512<int> apart = Vector512.Create(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
        Avx512F.PermuteVar16x32(s0, apart).Store(target);
        Avx512F.PermuteVar16x32(s1, apart).Store(target + 16);
        Avx512F.PermuteVar16x32(s2, apart).Store(target + 32);
        Avx512F.PermuteVar16x32(s3, apart).Store(target + 48);
        Avx512F.PermuteVar16x32(s4, apart).Store(target + 64);
        Avx512F.PermuteVar16x32(s5, apart).Store(target + 80);
        Avx512F.PermuteVar16x32(s6, apart).Store(target + 96);
        Avx512F.PermuteVar16x32(s7, apart).Store(target + 112);
    }

    /// <summary>
    /// The same with the transpose, from the last column to the first. The count is a multiple of four.
    /// </summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public static void SubtractTransposedProduct(float* target, float* entries, float* source, int count)
    {
        Vector512<float> x0 = LoadRows(source);
        Vector512<float> x1 = LoadRows(source + 16);
        Vector512<float> x2 = LoadRows(source + 32);
        Vector512<float> x3 = LoadRows(source + 48);
        Vector512<float> x4 = LoadRows(source + 64);
        Vector512<float> x5 = LoadRows(source + 80);
        Vector512<float> x6 = LoadRows(source + 96);
        Vector512<float> x7 = LoadRows(source + 112);
        Vector512<int> even = Vector512<int>.Indices * 2;
        Vector512<int> odd = even + Vector512<int>.One;
        entries += count * Height;
        target += count * Lanes;
        for (; count > 0; count -= 4)
        {
            entries -= 4 * Height;
            target -= 4 * Lanes;
            Sse.Prefetch0(entries - Ahead + (3 * Height));
            Sse.Prefetch0(entries - Ahead + (2 * Height));
            Sse.Prefetch0(entries - Ahead + Height);
            Sse.Prefetch0(entries - Ahead);
            Vector512<float> s0 = default;
            Vector512<float> s1 = default;
            Vector512<float> s2 = default;
            Vector512<float> s3 = default;
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries, x0);
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries + 2, x1);
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries + 4, x2);
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries + 6, x3);
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries + 8, x4);
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries + 10, x5);
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries + 12, x6);
            Accumulate(ref s0, ref s1, ref s2, ref s3, entries + 14, x7);

            // A column's sum is split between even and odd lanes. Adding the two leaves room for two columns.
            Subtract(target, Avx512F.PermuteVar16x32x2(s0, even, s1) + Avx512F.PermuteVar16x32x2(s0, odd, s1));
            Subtract(target + 16, Avx512F.PermuteVar16x32x2(s2, even, s3) + Avx512F.PermuteVar16x32x2(s2, odd, s3));
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Accumulate(
        ref Vector512<float> s0, ref Vector512<float> s1, ref Vector512<float> s2, ref Vector512<float> s3,
        float* entries, Vector512<float> x)
    {
        s0 = Avx512F.FusedMultiplyAdd(Pair(entries), x, s0);
        s1 = Avx512F.FusedMultiplyAdd(Pair(entries + Height), x, s1);
        s2 = Avx512F.FusedMultiplyAdd(Pair(entries + (2 * Height)), x, s2);
        s3 = Avx512F.FusedMultiplyAdd(Pair(entries + (3 * Height)), x, s3);
    }

    /// <summary>Two rows of a panel, one in the even lanes and one in the odd.</summary>
    [MethodImpl(Simd.Inline)]
    private static Vector512<float> LoadRows(float* rows)
    {
        Vector512<int> interleaved = Vector512.Create(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
        return Avx512F.PermuteVar16x32(Vector512.Load(rows), interleaved);
    }

    [MethodImpl(Simd.Inline)]
    private static Vector512<float> Pair(float* entries) => Vector512.Create(*(double*)entries).AsSingle();

    [MethodImpl(Simd.Inline)]
    private static void Subtract(float* target, Vector512<float> sum) => (Vector512.Load(target) - sum).Store(target);
}
