using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Operators;

/// <summary>One summand of a linear combination: a weight, and where its run of numbers starts.</summary>
internal readonly record struct Summand<T>(long Offset, T Weight);

/// <summary>
/// Linear combinations of long runs of numbers: the step that contracts a tensor along any axis but the first.
/// </summary>
internal static unsafe class Combination
{
    /// <summary>
    /// <c>target[i] = Σ weight · source[offset + i]</c>, added to the old target if <paramref name="accumulate"/>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Apply<T>(Buffer<T> target, Buffer<T> source, Buffer<Summand<T>> summands, bool accumulate)
        where T : unmanaged, INumber<T>
    {
        Summand<T>* first = summands.Pointer;
        Summand<T>* end = first + summands.Length;
        Simd.Run<T, CombinationKernel<T>>(
            new(target.Pointer, (nint)target.Length, source.Pointer, first, end, accumulate));
    }

    private readonly struct CombinationKernel<T>(
        T* target, nint length, T* source, Summand<T>* first, Summand<T>* end, bool accumulate) : ISimdKernel<T>
        where T : unmanaged, INumber<T>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, T>
        {
            // Too short for even one register.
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

            // The registers of a short block overlap each other, which only repeats a store. They must not overlap
            // another block, which would add twice, so no block may leave less than one whole register after it.
            nint width = TV.Count;
            nint done = 0;
            for (; done + (9 * width) <= length || done + (8 * width) == length; done += 8 * width)
            {
                Block<TV>(done, width, 2 * width, 3 * width, 4 * width, 5 * width, 6 * width, 7 * width);
            }

            while (done < length)
            {
                nint count = length - done > 8 * width ? 4 * width : length - done;
                nint last = count - width;
                Block<TV>(
                    done,
                    Min(width, last),
                    Min(2 * width, last),
                    Min(3 * width, last),
                    Min(4 * width, last),
                    Min(5 * width, last),
                    Min(6 * width, last),
                    last);
                done += count;
            }
        }

        [MethodImpl(Simd.Inline)]
        private static nint Min(nint a, nint b) => a < b ? a : b;

        /// <summary>
        /// Eight registers at once, to hide the latency of the additions. Their places count from the first.
        /// </summary>
        [MethodImpl(Simd.Inline)]
        private void Block<TV>(nint start, nint at1, nint at2, nint at3, nint at4, nint at5, nint at6, nint at7)
            where TV : unmanaged, ISimd<TV, T>
        {
            T* to = target + start;
            T* from = source + start;
            TV sum0 = default;
            TV sum1 = default;
            TV sum2 = default;
            TV sum3 = default;
            TV sum4 = default;
            TV sum5 = default;
            TV sum6 = default;
            TV sum7 = default;
            if (accumulate)
            {
                sum0 = TV.Load(to);
                sum1 = TV.Load(to + at1);
                sum2 = TV.Load(to + at2);
                sum3 = TV.Load(to + at3);
                sum4 = TV.Load(to + at4);
                sum5 = TV.Load(to + at5);
                sum6 = TV.Load(to + at6);
                sum7 = TV.Load(to + at7);
            }

            Summand<T>* stop = end;
            for (Summand<T>* term = first; term < stop; term++)
            {
                TV weight = TV.Broadcast(term->Weight);
                T* run = from + term->Offset;
                sum0 = TV.MulAdd(weight, TV.Load(run), sum0);
                sum1 = TV.MulAdd(weight, TV.Load(run + at1), sum1);
                sum2 = TV.MulAdd(weight, TV.Load(run + at2), sum2);
                sum3 = TV.MulAdd(weight, TV.Load(run + at3), sum3);
                sum4 = TV.MulAdd(weight, TV.Load(run + at4), sum4);
                sum5 = TV.MulAdd(weight, TV.Load(run + at5), sum5);
                sum6 = TV.MulAdd(weight, TV.Load(run + at6), sum6);
                sum7 = TV.MulAdd(weight, TV.Load(run + at7), sum7);
            }

            TV.Store(to, sum0);
            TV.Store(to + at1, sum1);
            TV.Store(to + at2, sum2);
            TV.Store(to + at3, sum3);
            TV.Store(to + at4, sum4);
            TV.Store(to + at5, sum5);
            TV.Store(to + at6, sum6);
            TV.Store(to + at7, sum7);
        }
    }
}
