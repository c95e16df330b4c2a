namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The lanes between two legs, with the scales learnt from them. Its arrays are never changed, so a coarse step that
/// is refused can start again from it.
/// </summary>
/// <param name="Lanes">Every variable in each lane.</param>
/// <param name="Sizes">The size of each fast variable, from which perturbations and tolerances take their units.</param>
/// <param name="Largest">The largest size that each has ever had.</param>
internal sealed record FineState(double[][] Lanes, double[] Sizes, double[] Largest)
{
    /// <summary>The last leg, or null at a new start.</summary>
    public Round? Last { get; init; }

    /// <summary>The mean step of the last leg.</summary>
    public double Step { get; init; }

    /// <summary>The length of round that the next burst should try first.</summary>
    public double Duration { get; init; }

    /// <summary>Whether the lanes have parted, as in chaos, and so are independent samples. Otherwise a few stand for all.</summary>
    public bool IsScattered { get; init; }

    public static FineState At(FrozenField field, double[] state)
    {
        double[] sizes = Array.ConvertAll(state, Math.Abs);
        return new([state], Floored(field, sizes, sizes), sizes);
    }

    /// <summary>A new start that keeps the scales.</summary>
    public FineState From(double[] state) => new([state], Sizes, Largest);

    public FineState After(FrozenField field, Round round)
    {
        double[] largest = [.. Largest.Zip(round.Sizes, Math.Max)];
        return this with
        {
            Lanes = Array.ConvertAll(round.Lanes, lane => lane.End),
            Sizes = Floored(field, round.Sizes, largest),
            Largest = largest,
            Last = round,
            Step = round.Time / round.Steps,
        };
    }

    /// <summary>A variable that has died away keeps a part of its size, and one that was always zero borrows the others'.</summary>
    private static double[] Floored(FrozenField field, double[] sizes, double[] largest)
    {
        double any = field.Fast.Max(i => largest[i]);
        return [.. sizes.Select((size, i) => largest[i] > 1e-100 ? Math.Max(size, 1e-3 * largest[i]) : 1e-6 * (any > 1e-100 ? any : 1))];
    }
}
