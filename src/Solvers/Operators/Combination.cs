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
            nint width = TV.Count, i = 0;
            if (length < width)
            {
                for (; i < length; i++)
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

            // The last register may overlap the one before, so it is summed before anything is stored.
            TV last = Sum<TV>(length - width);
            for (; i + (4 * width) <= length; i += 4 * width)
            {
                T* to = target + i, from = source + i;
                TV s0 = default, s1 = default, s2 = default, s3 = default;
                if (accumulate)
                {
                    (s0, s1, s2, s3) = (TV.Load(to), TV.Load(to + width), TV.Load(to + (2 * width)), TV.Load(to + (3 * width)));
                }

                for (Summand<T>* term = first; term < end; term++)
                {
                    TV weight = TV.Broadcast(term->Weight);
                    T* run = from + term->Offset;
                    s0 = TV.MulAdd(weight, TV.Load(run), s0);
                    s1 = TV.MulAdd(weight, TV.Load(run + width), s1);
                    s2 = TV.MulAdd(weight, TV.Load(run + (2 * width)), s2);
                    s3 = TV.MulAdd(weight, TV.Load(run + (3 * width)), s3);
                }

                TV.Store(to, s0);
                TV.Store(to + width, s1);
                TV.Store(to + (2 * width), s2);
                TV.Store(to + (3 * width), s3);
            }

            for (; i + width < length; i += width)
            {
                TV.Store(target + i, Sum<TV>(i));
            }

            TV.Store(target + length - width, last);
        }

        [MethodImpl(Simd.Inline)]
        private TV Sum<TV>(nint i)
            where TV : unmanaged, ISimd<TV, T>
        {
            TV sum = accumulate ? TV.Load(target + i) : default;
            for (Summand<T>* term = first; term < end; term++)
            {
                sum = TV.MulAdd(TV.Broadcast(term->Weight), TV.Load(source + term->Offset + i), sum);
            }

            return sum;
        }
    }
}
