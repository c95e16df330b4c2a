using FemCoarse.Solvers;

namespace FemCoarse.Reduction.Sampling;

/// <summary>What random numbers are drawn for.</summary>
internal enum RandomUse
{
    Pilot = 1,
    Domain,
    Directions,
    Scan,

    /// <summary>Further rounds of starts take the numbers after it, so it comes last.</summary>
    Starts,
}

/// <summary>Random numbers for one use. Each use has a stream of its own, so that none shifts another's.</summary>
internal readonly record struct RandomStream(int Seed, RandomUse Use)
{
    /// <summary>Uniform on [-1, 1), and the same at every call.</summary>
    public double[] Numbers(int count)
    {
        double[] numbers = new double[count];
        Noise.Fill(numbers.AsSpan(), ((long)Use << 32) + Seed);
        return numbers;
    }
}
