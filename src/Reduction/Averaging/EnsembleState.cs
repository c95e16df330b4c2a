namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The lanes between two segments, with the scales learnt from them. Its arrays are never changed, so a coarse step that
/// is rejected can start again from it.
/// </summary>
/// <param name="Lanes">Every variable in each lane.</param>
/// <param name="Sizes">The size of each fast variable, from which perturbations and tolerances take their units.</param>
/// <param name="Largest">The largest size that each has ever had.</param>
internal sealed record EnsembleState(double[][] Lanes, double[] Sizes, double[] Largest)
{
    /// <summary>A variable that has died away keeps this part of its largest size.</summary>
    private const double KeptPart = 1e-3;

    /// <summary>A variable that has stayed below this part of its size at the start has only been pushed, or is round-off.</summary>
    private const double Vanishing = 1e-5;

    /// <summary>The last segment, or null at a new start.</summary>
    public SegmentStatistics? Last { get; init; }

    /// <summary>The mean step of the last segment.</summary>
    public double Step { get; init; }

    /// <summary>The length of segment that the next burst should try first.</summary>
    public double Duration { get; init; }

    /// <summary>
    /// Whether the lanes have diverged, as in chaos, and so are independent samples. Otherwise a few stand for all.
    /// </summary>
    public bool IsIndependent { get; init; }

    public static EnsembleState At(FrozenField field, double[] state)
    {
        double[] sizes = Array.ConvertAll(state, Math.Abs);
        return new([state], Floored(field, sizes, sizes), sizes);
    }

    /// <summary>A new start that keeps the scales.</summary>
    public EnsembleState From(double[] state) => new([state], Sizes, Largest);

    public EnsembleState After(FrozenField field, SegmentStatistics segment)
    {
        double[] largest = new double[Largest.Length];
        for (int i = 0; i < largest.Length; i++)
        {
            largest[i] = Math.Max(Largest[i], segment.Sizes[i]);
        }

        return this with
        {
            Lanes = Array.ConvertAll(segment.Lanes, lane => lane.End),
            Sizes = Floored(field, segment.Sizes, largest),
            Largest = largest,
            Last = segment,
            Step = segment.Time / segment.Steps,
        };
    }

    private static double[] Floored(FrozenField field, double[] sizes, double[] largest)
    {
        double[] floored = new double[sizes.Length];
        for (int i = 0; i < floored.Length; i++)
        {
            // One that has only been zero, or next to it, has the size that its equations suggest.
            double known = largest[i] > Vanishing * field.InitialSizes[i] ? largest[i] : field.InitialSizes[i];
            floored[i] = Math.Max(sizes[i], KeptPart * known);
        }

        return floored;
    }
}
