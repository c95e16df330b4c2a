using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Operators;

/// <summary>One summand of a linear combination: a weight, and where its run of numbers starts.</summary>
internal readonly record struct Summand<T>(long Offset, T Weight);

/// <summary>Linear combinations of long runs of numbers: the step that contracts a tensor along any axis but the first.</summary>
internal static unsafe class Combination
{
    /// <summary><c>target[i] = Σ weight · source[offset + i]</c>, added to the old target if <paramref name="accumulate"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Apply<T>(Buffer<T> target, Buffer<T> source, Buffer<Summand<T>> summands, bool accumulate)
        where T : unmanaged, INumber<T> =>
        Simd.Run<T, Kernel<T>>(new(target.Pointer, (nint)target.Length, source.Pointer, summands.Pointer, summands.Pointer + summands.Length, accumulate));

    private readonly struct Kernel<T>(T* target, nint length, T* source, Summand<T>* first, Summand<T>* end, bool accumulate) : ISimdKernel<T>
        where T : unmanaged, INumber<T>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, T>
        {
            if (length < TV.Count)
            {
                for (nint i = 0; i < length; i++)
                {
                    T sum = accumulate ? target[i] : T.Zero;
                    for (Summand<T>* term = first; term < end; term++)
                    {
                        sum += term->Weight * source[term->Offset + i];
                    }

                    target[i] = sum;
                }

                return;
            }

            // A block's registers may overlap each other, but not those of another block, so the last has at least one whole.
            nint width = TV.Count, done = 0;
            for (; done + (9 * width) <= length || done + (8 * width) == length; done += 8 * width)
            {
                Block<TV>(done, width, 2 * width, 3 * width, 4 * width, 5 * width, 6 * width, 7 * width);
            }

            for (nint count; done < length; done += count)
            {
                count = length - done > 8 * width ? 4 * width : length - done;
                nint last = count - width;
                Block<TV>(done, Min(width, last), Min(2 * width, last), Min(3 * width, last), Min(4 * width, last), Min(5 * width, last), Min(6 * width, last), last);
            }
        }

        [MethodImpl(Simd.Inline)]
        private static nint Min(nint a, nint b) => a < b ? a : b;

        /// <summary>Eight registers at once, to hide the latency of the additions.</summary>
        [MethodImpl(Simd.Inline)]
        private void Block<TV>(nint start, nint i1, nint i2, nint i3, nint i4, nint i5, nint i6, nint i7)
            where TV : unmanaged, ISimd<TV, T>
        {
            T* to = target + start, from = source + start;
            TV s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
            if (accumulate)
            {
                (s0, s1, s2, s3) = (TV.Load(to), TV.Load(to + i1), TV.Load(to + i2), TV.Load(to + i3));
                (s4, s5, s6, s7) = (TV.Load(to + i4), TV.Load(to + i5), TV.Load(to + i6), TV.Load(to + i7));
            }

            for (Summand<T>* term = first, stop = end; term < stop; term++)
            {
                TV weight = TV.Broadcast(term->Weight);
                T* run = from + term->Offset;
                (s0, s1) = (TV.MulAdd(weight, TV.Load(run), s0), TV.MulAdd(weight, TV.Load(run + i1), s1));
                (s2, s3) = (TV.MulAdd(weight, TV.Load(run + i2), s2), TV.MulAdd(weight, TV.Load(run + i3), s3));
                (s4, s5) = (TV.MulAdd(weight, TV.Load(run + i4), s4), TV.MulAdd(weight, TV.Load(run + i5), s5));
                (s6, s7) = (TV.MulAdd(weight, TV.Load(run + i6), s6), TV.MulAdd(weight, TV.Load(run + i7), s7));
            }

            TV.Store(to, s0);
            TV.Store(to + i1, s1);
            TV.Store(to + i2, s2);
            TV.Store(to + i3, s3);
            TV.Store(to + i4, s4);
            TV.Store(to + i5, s5);
            TV.Store(to + i6, s6);
            TV.Store(to + i7, s7);
        }
    }
}
