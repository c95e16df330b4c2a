using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Solvers.Hermitian;

/// <summary>Arithmetic on complex vectors. A number fills one 128-bit register.</summary>
internal static class ComplexVectors
{
    /// <summary><c>leftᴴ right</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static Complex Dot(ReadOnlySpan<Complex> left, ReadOnlySpan<Complex> right)
    {
        ReadOnlySpan<Vector128<double>> lefts = MemoryMarshal.Cast<Complex, Vector128<double>>(left);
        ReadOnlySpan<Vector128<double>> rights = MemoryMarshal.Cast<Complex, Vector128<double>>(right)[..lefts.Length];
        Vector128<double> straight = default;
        Vector128<double> crossed = default;
        for (int i = 0; i < lefts.Length; i++)
        {
            straight += lefts[i] * rights[i];
            crossed += lefts[i] * Swapped(rights[i]);
        }

        return new(straight[0] + straight[1], crossed[0] - crossed[1]);
    }

    /// <summary><c>target += weight · source</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddMultiple(Complex weight, ReadOnlySpan<Complex> source, Span<Complex> target)
    {
        ReadOnlySpan<Vector128<double>> sources = MemoryMarshal.Cast<Complex, Vector128<double>>(source);
        Span<Vector128<double>> targets = MemoryMarshal.Cast<Complex, Vector128<double>>(target)[..sources.Length];
        Vector128<double> straight = Vector128.Create(weight.Real);
        Vector128<double> crossed = Vector128.Create(-weight.Imaginary, weight.Imaginary);
        for (int i = 0; i < sources.Length; i++)
        {
            targets[i] += (straight * sources[i]) + (crossed * Swapped(sources[i]));
        }
    }

    public static void Scale(double factor, Span<Complex> target) => Vectors.Scale(factor, Parts(target));

    public static double Norm(Span<Complex> vector) => Vectors.Norm(Parts(vector));

    /// <summary>The real and imaginary parts in turn.</summary>
    public static Span<double> Parts(Span<Complex> vector) => MemoryMarshal.Cast<Complex, double>(vector);

    /// <summary>The sum of the vectors, each times its weight.</summary>
    public static Complex[] Combine(ReadOnlySpan<Complex> weights, IReadOnlyList<Complex[]> vectors)
    {
        var sum = new Complex[vectors[0].Length];
        for (int i = 0; i < weights.Length; i++)
        {
            AddMultiple(weights[i], vectors[i], sum);
        }

        return sum;
    }

    /// <summary>Exchanges the real and the imaginary part.</summary>
    [MethodImpl(Simd.Inline)]
    public static Vector128<double> Swapped(Vector128<double> number) => Vector128.Shuffle(number, Vector128.Create(1L, 0L));
}
