namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Checks each direct average against its extrapolation from the ones before. A mismatch halves the step: that of a
/// smooth change then shrinks, and that of a jump does not.
/// </summary>
internal sealed class JumpWatch(int quantities)
{
    /// <summary>A mismatch below this part of a quantity's range is passed over.</summary>
    private const double Slight = 0.05;

    /// <summary>Above 1/√2, so that the square root at which a cycle is born is no jump.</summary>
    private const double Persists = 0.8;

    private readonly double[] _least = [.. Enumerable.Repeat(double.PositiveInfinity, quantities)];
    private readonly double[] _most = [.. Enumerable.Repeat(double.NegativeInfinity, quantities)];
    private readonly double[] _scales = new double[quantities];
    private int _suspect;
    private double _mismatch;

    /// <summary>The time by which a suspected jump has happened, or infinity.</summary>
    public double Deadline { get; private set; } = double.PositiveInfinity;

    /// <summary>The smallest mismatch in a quantity that counts, sampling errors aside.</summary>
    public double Threshold(int k) => Slight * Math.Max(_most[k] - _least[k], _scales[k] / 5);

    public void Visit(Node node)
    {
        for (int k = 0; k < quantities; k++)
        {
            (_least[k], _most[k]) = (Math.Min(_least[k], node.Measure.Means[k]), Math.Max(_most[k], node.Measure.Means[k]));
            _scales[k] = Math.Max(_scales[k], node.Measure.Scales[k]);
        }

        Deadline = node.FollowsJump || node.Time >= Deadline ? double.PositiveInfinity : Deadline;
    }

    /// <summary>The quantity that may have jumped between the last of some nodes and the next, or null.</summary>
    public int? Check(Node[] recent, Node next, Func<int, bool> isWatched)
    {
        if (next.Measure.Unsettled is not null || recent[^1].Measure.Unsettled is not null)
        {
            return null;
        }

        (int? found, double worst, double size) = (null, 0, 0);
        foreach (int k in Enumerable.Range(0, quantities).Where(isWatched))
        {
            // The best of the polynomials counts, since a long one is thrown by a kink and a short one by a bend.
            (double mismatch, double noise) = Enumerable.Range(0, recent.Length).Select(skip => Node.Fit(recent.AsSpan(skip), k, next.Time))
                .Select(fit => (Math.Abs(fit.Value - next.Measure.Means[k]), 1.5 * double.Hypot(fit.Error, next.Measure.Errors[k]))).MinBy(fit => fit.Item1 - fit.Item2);
            double excess = (mismatch - noise) / Math.Max(Threshold(k), Slight * next.Measure.Scales[k] / 5);

            // Of two that are alike, an observable is named rather than a slow rate.
            if (excess > Math.Max(0.99 * worst, 1))
            {
                (found, worst, size) = (k, excess, mismatch + noise);
            }
        }

        if (found is not int quantity || (double.IsFinite(Deadline) && quantity == _suspect && size < Persists * _mismatch))
        {
            return null;
        }

        (_suspect, _mismatch, Deadline) = (quantity, Math.Abs(size - (3 * next.Measure.Errors[quantity])), next.Time);
        return quantity;
    }
}
