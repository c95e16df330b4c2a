using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.General;

/// <summary>Arithmetic on plain vectors that are long enough to fill registers.</summary>
internal static class LongVector
{
    [MethodImpl(Simd.Hot)]
    public static double Inner(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        Vector<double> even = default, odd = default;
        int width = Vector<double>.Count, i = 0;
        for (; i <= left.Length - (2 * width); i += 2 * width)
        {
            even += new Vector<double>(left[i..]) * new Vector<double>(right[i..]);
            odd += new Vector<double>(left[(i + width)..]) * new Vector<double>(right[(i + width)..]);
        }

        return Vector.Sum(even + odd) + Eigen.SmallMatrix.Dot(left[i..], right[i..]);
    }

    /// <summary>The Euclidean norm, also where its square is out of range.</summary>
    public static double Norm(double[] vector)
    {
        if (Inner(vector, vector) is > 1e-280 and < 1e280 and double square)
        {
            return Math.Sqrt(square);
        }

        double largest = vector.Max(Math.Abs);
        return largest == 0 ? 0 : largest * Math.Sqrt(vector.Sum(entry => entry / largest * (entry / largest)));
    }

    /// <summary><c>target = keep · target + weight · source</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Blend(double keep, Span<double> target, double weight, ReadOnlySpan<double> source)
    {
        int i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            ((keep * new Vector<double>(target[i..])) + (weight * new Vector<double>(source[i..]))).CopyTo(target[i..]);
        }

        for (; i < target.Length; i++)
        {
            target[i] = (keep * target[i]) + (weight * source[i]);
        }
    }

    public static void Scale(double factor, Span<double> target) => Blend(factor, target, 0, target);
}
