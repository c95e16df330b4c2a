namespace FemCoarse.Reduction.Plim;

/// <summary>
/// By how much an average over the first window exceeds its value on a branch, and how much of that is noise.
/// </summary>
internal sealed class AverageGap
{
    /// <summary>A gap of more standard errors than this is real.</summary>
    private const double Significant = 4;

    /// <summary>All gaps of more standard errors than this fit equally badly.</summary>
    private const double ClearlyReal = 2 * Significant;

    /// <summary>
    /// The share of noise in a real gap falls off with this power of its size: quickly, but with no jump.
    /// </summary>
    private const int NoiseFalloff = 4;

    /// <param name="name">The average's name.</param>
    /// <param name="batchGaps">The gap in each of several equal parts of the window.</param>
    public AverageGap(string name, double[] batchGaps)
    {
        Name = name;
        Mean = batchGaps.Average();
        double squares = 0;
        foreach (double gap in batchGaps)
        {
            squares += (gap - Mean) * (gap - Mean);
        }

        StandardError = Math.Sqrt(squares / (batchGaps.Length * (batchGaps.Length - 1)));
    }

    public string Name { get; }

    /// <summary>The gap over the whole window.</summary>
    public double Mean { get; }

    /// <summary>How much a fine run's average scatters about the branch's.</summary>
    public double StandardError { get; }

    /// <summary>
    /// The part of the gap that is peculiar to the first window. It leaves the true average as the window moves on,
    /// but the branch knows nothing of it, and would keep it for ever.
    /// </summary>
    public double Noise => IsReal ? Mean * Math.Pow(Significant * StandardError / Mean, NoiseFalloff) : Mean;

    /// <summary>The square of the gap in standard errors, by which branches are compared.</summary>
    public double Misfit => Mean == 0 ? 0 : Math.Pow(Math.Min(Math.Abs(Mean) / StandardError, ClearlyReal), 2);

    private bool IsReal => Math.Abs(Mean) > Significant * StandardError;

    /// <summary>What the user should know, if the gap or the scatter is noticeable beside the average's scale.</summary>
    public string? Warning(double scale)
    {
        double noticeable = EvolutionRecord.NoticeableError * scale;
        if (IsReal && Math.Abs(Mean) > noticeable)
        {
            string side = Mean > 0 ? "above" : "below";
            string size = Wording.Number(Math.Abs(Mean), 3);
            return $"Over the first window, {Name} is {size} {side} its value on the branch. " +
                "The coarse run keeps that gap. " +
                "It is wrong if the gap comes from an oscillation whose size changes, which pta follows.";
        }

        if (StandardError > noticeable)
        {
            return $"A fine run's {Name} scatters by about {Wording.Number(StandardError, 2)} with its history. " +
                "The coarse run has none of that scatter.";
        }

        return null;
    }
}
