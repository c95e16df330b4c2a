using System.Numerics;

namespace FemCoarse.Solvers;

/// <summary>
/// Random numbers that depend on a seed alone, so that threads can fill parts of a vector in any order.
/// </summary>
internal static class Noise
{
    /// <summary>The generator's step: 2⁶⁴ over the golden ratio.</summary>
    private const ulong Increment = 0x9E3779B97F4A7C15;

    private const double TwoToThe63 = 9223372036854775808.0;

    /// <summary>Uniform on [-1, 1), by Steele, Lea and Flood's SplitMix64.</summary>
    public static void Fill<T>(Span<T> values, long seed)
        where T : INumberBase<T>
    {
        ulong state = Mix((ulong)seed);
        foreach (ref T value in values)
        {
            state += Increment;
            value = T.CreateTruncating((long)Mix(state) / TwoToThe63);
        }
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
