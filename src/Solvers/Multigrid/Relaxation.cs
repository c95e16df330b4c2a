using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>The vector operations of multigrid, on one line of a single-precision panel.</summary>
internal static unsafe class Relaxation
{
    /// <summary>
    /// <c>target = p·u + q·v + r·weight·(b - y)</c>, with one weight for each node. Every step of the cycle has this form,
    /// given a line of zeros or ones for what it lacks. The target may be any of the inputs.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Blend(Buffer<float> target, float p, Buffer<float> u, float q, Buffer<float> v, float r, Buffer<float> weights, Buffer<float> b, Buffer<float> y)
    {
        long length = target.Length;
        float* to = target.Pointer, first = u.Slice(0, length).Pointer, second = v.Slice(0, length).Pointer;
        float* weight = weights.Slice(0, length / Panel.Lanes).Pointer, plus = b.Slice(0, length).Pointer, minus = y.Slice(0, length).Pointer;
        Vector256<float> ps = Vector256.Create(p), qs = Vector256.Create(q), rs = Vector256.Create(r);
        for (long i = 0; i < length; i += Panel.Lanes, weight++)
        {
            Simd.Prefetch(second + i + length);
            Simd.Prefetch(plus + i + length);
            Vector256<float> kept = Vector256.MultiplyAddEstimate(ps, Vector256.Load(first + i), qs * Vector256.Load(second + i));
            Vector256.MultiplyAddEstimate(rs * Vector256.Create(*weight), Vector256.Load(plus + i) - Vector256.Load(minus + i), kept).Store(to + i);
        }
    }

    /// <summary>The inner product over all lanes.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Dot(Buffer<float> left, Buffer<float> right)
    {
        Vector256<float> sum = default;
        float* other = right.Slice(0, left.Length).Pointer;
        for (long i = 0; i < left.Length; i += Panel.Lanes)
        {
            sum += Vector256.Load(left.Pointer + i) * Vector256.Load(other + i);
        }

        return Vector256.Sum(sum);
    }
}
