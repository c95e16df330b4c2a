using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>The factors of one step of a three-term recurrence: see <see cref="PanelLine.Relax"/>.</summary>
internal readonly record struct RelaxationStep(float Current, float Previous, float Gain);

/// <summary>
/// The vector operations of multigrid, on one line of a single-precision panel. A target may be one of the inputs.
/// </summary>
internal static unsafe class PanelLine
{
    /// <summary>
    /// <c>target = step.Current · current + step.Previous · previous + step.Gain · weight · (b - product)</c>,
    /// with one weight for each node.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Relax(
        Buffer<float> target, RelaxationStep step, Buffer<float> current, Buffer<float> previous, Buffer<float> weights, Buffer<float> b, Buffer<float> product)
    {
        long length = target.Length;
        float* to = target.Pointer;
        float* now = current.Slice(0, length).Pointer;
        float* before = previous.Slice(0, length).Pointer;
        float* weight = weights.Slice(0, length / Panel.Lanes).Pointer;
        float* wanted = b.Slice(0, length).Pointer;
        float* reached = product.Slice(0, length).Pointer;
        var ofCurrent = Vector256.Create(step.Current);
        var ofPrevious = Vector256.Create(step.Previous);
        var gain = Vector256.Create(step.Gain);
        for (long i = 0; i < length; i += Panel.Lanes, weight++)
        {
            Simd.Prefetch(before + i + length);
            Simd.Prefetch(wanted + i + length);
            Vector256<float> kept = Vector256.MultiplyAddEstimate(ofCurrent, Vector256.Load(now + i), ofPrevious * Vector256.Load(before + i));
            Vector256<float> residual = Vector256.Load(wanted + i) - Vector256.Load(reached + i);
            Vector256.MultiplyAddEstimate(gain * Vector256.Create(*weight), residual, kept).Store(to + i);
        }
    }

    /// <summary><c>target = p · u + q · v</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Combine(Buffer<float> target, float p, Buffer<float> u, float q, Buffer<float> v)
    {
        float* first = u.Slice(0, target.Length).Pointer;
        float* second = v.Slice(0, target.Length).Pointer;
        var ofFirst = Vector256.Create(p);
        var ofSecond = Vector256.Create(q);
        for (long i = 0; i < target.Length; i += Panel.Lanes)
        {
            Simd.Prefetch(first + i + target.Length);
            Vector256.MultiplyAddEstimate(ofFirst, Vector256.Load(first + i), ofSecond * Vector256.Load(second + i)).Store(target.Pointer + i);
        }
    }

    /// <summary><c>target += weight · source</c>.</summary>
    public static void AddMultiple(float weight, Buffer<float> source, Buffer<float> target) => Combine(target, 1, target, weight, source);

    /// <summary><c>target = weight · source</c>, with one weight for each node.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Weigh(Buffer<float> target, Buffer<float> weights, Buffer<float> source)
    {
        float* weight = weights.Slice(0, target.Length / Panel.Lanes).Pointer;
        float* from = source.Slice(0, target.Length).Pointer;
        for (long i = 0; i < target.Length; i += Panel.Lanes, weight++)
        {
            (Vector256.Load(from + i) * *weight).Store(target.Pointer + i);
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
