using FemCoarse.Reduction.Finding.Runs;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>A frequency, with the forecast error of its phase at a horizon.</summary>
internal readonly record struct Oscillation(double Frequency, double Error, double Horizon)
{
    /// <summary>Combinations are tried whose multiples add up to at most this, or for a subharmonic to a little more.</summary>
    private const int HighestOrder = 6;

    /// <summary>
    /// A phase that slips by the error over the horizon has its frequency to about this part of error / horizon.
    /// </summary>
    private const double Sharpness = 0.2;

    /// <summary>No frequency is taken to be known better than to this part of itself.</summary>
    private const double LeastWidth = 1e-5;

    public double Period => Math.Tau / Frequency;

    /// <summary>At least the error, which grows as the root of the time while a phase diffuses.</summary>
    public double ErrorOverTurn => Error * Math.Sqrt(Math.Max(1, Period / Horizon));

    private double Width => (Sharpness * Error / Horizon) + (LeastWidth * Frequency);

    /// <summary>That of one of the <see cref="RunSource.ClockAxes"/>.</summary>
    public static Oscillation OfClock(RunSource source, int axis) =>
        new(Math.Tau * Math.Abs(source.Pilot.Points.Velocities[axis]) / source.Angles[axis]!.Length, Error: 0, Horizon: 1);

    /// <summary>
    /// Whether some multiple of it, up to <paramref name="highestMultiple"/>, is a whole combination of others. Its phase is
    /// then a product of powers of theirs, and nothing new.
    /// </summary>
    public bool IsHarmonicOf(IReadOnlyList<Oscillation> others, int highestMultiple)
    {
        for (int multiple = 1; multiple <= highestMultiple; multiple++)
        {
            if (Combines(others, 0, multiple * Frequency, multiple * Width, HighestOrder + multiple - 1))
            {
                return true;
            }
        }

        return false;
    }

    private static bool Combines(IReadOnlyList<Oscillation> others, int next, double rest, double width, int order)
    {
        if (next == others.Count)
        {
            return Math.Abs(rest) <= width;
        }

        Oscillation other = others[next];
        return Enumerable.Range(-order, (2 * order) + 1).Any(times => Combines(
            others, next + 1, rest - (times * other.Frequency), width + (Math.Abs(times) * other.Width), order - Math.Abs(times)));
    }
}
