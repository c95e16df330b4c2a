namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Checks each direct average against its extrapolation from the ones before. A mismatch halves the step: that of a
/// smooth change then shrinks, and that of a jump does not.
/// </summary>
internal sealed class JumpDetector
{
    /// <summary>A mismatch below this part of a quantity's range is passed over.</summary>
    private const double SlightPart = 0.05;

    /// <summary>A quantity that has hardly varied counts as having a range of its scale divided by this.</summary>
    private const double ScalesPerRange = 5;

    /// <summary>
    /// A mismatch persists if halving the step leaves this part of it. It is above 1/√2, so that the square root at
    /// which a cycle is born is no jump.
    /// </summary>
    private const double PersistentPart = 0.8;

    /// <summary>Widens a 95% interval to about three standard deviations.</summary>
    private const double NoiseMargin = 1.5;

    /// <summary>
    /// Of two mismatches within this ratio the later is named, which is an observable rather than a slow rate.
    /// </summary>
    private const double Alike = 0.99;

    private readonly double[] _least;
    private readonly double[] _most;
    private readonly double[] _scales;
    private int _suspect;
    private double _suspectedSize;

    public JumpDetector(int quantities)
    {
        _least = new double[quantities];
        _most = new double[quantities];
        _scales = new double[quantities];
        _least.AsSpan().Fill(double.PositiveInfinity);
        _most.AsSpan().Fill(double.NegativeInfinity);
    }

    /// <summary>The time by which a suspected jump has happened, or infinity.</summary>
    public double Deadline { get; private set; } = double.PositiveInfinity;

    /// <summary>The mismatch between an extrapolated and a direct value that their error bars explain.</summary>
    public static double Noise(double extrapolatedError, double directError) =>
        NoiseMargin * double.Hypot(extrapolatedError, directError);

    /// <summary>The smallest mismatch in a quantity that counts, sampling errors aside.</summary>
    public double Threshold(int k) => SlightPart * Math.Max(_most[k] - _least[k], _scales[k] / ScalesPerRange);

    /// <summary>Learns from a point that was accepted.</summary>
    public void Include(CoarsePoint point)
    {
        for (int k = 0; k < _scales.Length; k++)
        {
            _least[k] = Math.Min(_least[k], point.Means.Values[k]);
            _most[k] = Math.Max(_most[k], point.Means.Values[k]);
            _scales[k] = Math.Max(_scales[k], point.Means.Scales[k]);
        }

        if (point.FollowsJump || point.Time >= Deadline)
        {
            Deadline = double.PositiveInfinity;
        }
    }

    /// <summary>The quantity that may have jumped between the last of some points and the next, or null.</summary>
    public int? Check(CoarsePoint[] recent, CoarsePoint next, Func<int, bool> isWatched)
    {
        if (!next.Means.IsConverged || !recent[^1].Means.IsConverged)
        {
            return null;
        }

        int? found = null;
        double worstExcess = 0;
        double largestSize = 0;
        for (int k = 0; k < _scales.Length; k++)
        {
            if (!isWatched(k))
            {
                continue;
            }

            (double mismatch, double noise) = LeastMismatch(recent, next, k);
            double threshold = Math.Max(Threshold(k), SlightPart * next.Means.Scales[k] / ScalesPerRange);
            double excess = (mismatch - noise) / threshold;
            if (excess > Math.Max(Alike * worstExcess, 1))
            {
                found = k;
                worstExcess = excess;
                largestSize = mismatch + noise;
            }
        }

        if (found is not int quantity || HasShrunk(quantity, largestSize))
        {
            return null;
        }

        // The largest size that the noise allows next time is compared with the least that it allows now.
        _suspect = quantity;
        _suspectedSize = Math.Abs(largestSize - (2 * NoiseMargin * next.Means.Errors[quantity]));
        Deadline = next.Time;
        return quantity;
    }

    /// <summary>
    /// The best of the polynomials counts, since a long one is thrown by a kink and a short one by a bend.
    /// </summary>
    private static (double Mismatch, double Noise) LeastMismatch(CoarsePoint[] recent, CoarsePoint next, int k)
    {
        (double Mismatch, double Noise) best = (double.PositiveInfinity, 0);
        for (int first = 0; first < recent.Length; first++)
        {
            (double value, double error) = CoarsePoint.Fit(recent.AsSpan(first), k, next.Time);
            double mismatch = Math.Abs(value - next.Means.Values[k]);
            double noise = Noise(error, next.Means.Errors[k]);
            if (mismatch - noise < best.Mismatch - best.Noise)
            {
                best = (mismatch, noise);
            }
        }

        return best;
    }

    private bool HasShrunk(int quantity, double size) =>
        double.IsFinite(Deadline) && quantity == _suspect && size < PersistentPart * _suspectedSize;
}
