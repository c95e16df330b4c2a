using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Runtime;

/// <summary>Arithmetic on plain vectors of any length.</summary>
internal static class Vectors
{
    /// <summary>
    /// A sum of squares between this and its inverse has neither overflowed nor lost digits to underflow.
    /// </summary>
    private const double LargestSafeSquare = 1e280;

    [MethodImpl(Simd.Hot)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        int width = Vector<double>.Count;
        int i = 0;
        double sum = 0;
        if (left.Length >= 2 * width)
        {
            // Two sums hide the latency of the additions.
            Vector<double> even = default;
            Vector<double> odd = default;
            for (; i <= left.Length - (2 * width); i += 2 * width)
            {
                even += new Vector<double>(left[i..]) * new Vector<double>(right[i..]);
                odd += new Vector<double>(left[(i + width)..]) * new Vector<double>(right[(i + width)..]);
            }

            sum = Vector.Sum(even + odd);
        }

        for (; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    /// <summary>The Euclidean norm, also where its square is out of range.</summary>
    public static double Norm(ReadOnlySpan<double> vector)
    {
        double square = Dot(vector, vector);
        if (square is > 1 / LargestSafeSquare and < LargestSafeSquare)
        {
            return Math.Sqrt(square);
        }

        double largest = Largest(vector);
        if (largest == 0)
        {
            return 0;
        }

        double scaledSquare = 0;
        foreach (double entry in vector)
        {
            double scaled = entry / largest;
            scaledSquare += scaled * scaled;
        }

        return largest * Math.Sqrt(scaledSquare);
    }

    /// <summary>A divisor that brings the norm to 1, or 1 if the vector is too near zero to have one.</summary>
    public static double NormOrOne(ReadOnlySpan<double> vector)
    {
        double norm = Norm(vector);
        return double.IsNormal(norm) ? norm : 1;
    }

    /// <summary>The largest absolute value, or NaN if there is one.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Largest(ReadOnlySpan<double> vector)
    {
        int i = 0;
        double largest = 0;
        if (vector.Length >= 4 * Vector<double>.Count)
        {
            Vector<double> lanes = default;
            for (; i <= vector.Length - Vector<double>.Count; i += Vector<double>.Count)
            {
                lanes = Vector.Max(lanes, Vector.Abs(new Vector<double>(vector[i..])));
            }

            for (int lane = 0; lane < Vector<double>.Count; lane++)
            {
                largest = Math.Max(largest, lanes[lane]);
            }
        }

        foreach (double entry in vector[i..])
        {
            largest = Math.Max(largest, Math.Abs(entry));
        }

        return largest;
    }

    /// <summary><c>target += weight · source</c>.</summary>
    public static void AddMultiple(double weight, ReadOnlySpan<double> source, Span<double> target) =>
        Blend(1, target[..source.Length], weight, source);

    /// <summary><c>target = keep · target + weight · source</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Blend(double keep, Span<double> target, double weight, ReadOnlySpan<double> source)
    {
        int i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector<double> kept = keep * new Vector<double>(target[i..]);
            Vector<double> added = weight * new Vector<double>(source[i..]);
            (kept + added).CopyTo(target[i..]);
        }

        for (; i < target.Length; i++)
        {
            target[i] = (keep * target[i]) + (weight * source[i]);
        }
    }

    public static void Scale(double factor, Span<double> target) => Blend(factor, target, 0, target);

    public static double[] Scaled(ReadOnlySpan<double> vector, double factor)
    {
        double[] scaled = new double[vector.Length];
        AddMultiple(factor, vector, scaled);
        return scaled;
    }

    /// <summary>The vector of length 1 in the same direction.</summary>
    public static double[] Normalised(ReadOnlySpan<double> vector) => Scaled(vector, 1 / Norm(vector));

    /// <summary>
    /// The first entry that is nearly the largest in size. Unlike the largest, round-off does not pick it among equals.
    /// </summary>
    public static double FirstLarge(ReadOnlySpan<double> vector)
    {
        // No ratio that a symmetry would give.
        const double NearlyLargest = 0.73;
        double threshold = NearlyLargest * Largest(vector);
        foreach (double entry in vector)
        {
            if (Math.Abs(entry) > threshold)
            {
                return entry;
            }
        }

        return 0;
    }

    /// <summary>
    /// Makes <see cref="FirstLarge"/> positive, so that every solver gives the same mode and not its negative.
    /// </summary>
    public static void FixSign(Span<double> vector)
    {
        if (FirstLarge(vector) < 0)
        {
            AddMultiple(-2, vector, vector);
        }
    }

    /// <summary>The vector that is 1 at one index and 0 elsewhere.</summary>
    public static double[] Unit(int index, int length)
    {
        double[] unit = new double[length];
        unit[index] = 1;
        return unit;
    }
}
