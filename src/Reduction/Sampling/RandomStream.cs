using FemCoarse.Solvers;

namespace FemCoarse.Reduction.Sampling;

/// <summary>What random numbers are drawn for.</summary>
internal enum RandomUse
{
    Pilot = 1,
    Domain,
    Directions,
    Scan,

    /// <summary>Further rounds of starts take the numbers after it.</summary>
    Starts,

    Survey = 1000,
    Fit,
    Tune,
    Test,
}

/// <summary>Random numbers for one use. Each use has a stream of its own, so that none shifts another's.</summary>
internal readonly record struct RandomStream(int Seed, RandomUse Use)
{
    /// <summary>Uniform on [-1, 1), and the same at every call for one <paramref name="block"/>.</summary>
    public double[] Numbers(int count, int block = 0)
    {
        // The seed takes the lowest 32 bits, and the use the next 10.
        double[] numbers = new double[count];
        Noise.Fill(numbers.AsSpan(), ((long)block << 42) + ((long)Use << 32) + Seed);
        return numbers;
    }
}
