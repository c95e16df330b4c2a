namespace FemCoarse.Reduction.Averaging;

/// <summary>The averages of the quantities under the Young measure at one slow state, as a burst found them.</summary>
/// <param name="Means">One for each quantity.</param>
/// <param name="Errors">The half-widths of their 95% intervals.</param>
/// <param name="Scales">What tolerances are a part of: each quantity's root mean square, with a floor.</param>
internal sealed record Measure(double[] Means, double[] Errors, double[] Scales)
{
    /// <summary>The quantity that kept the burst from converging, or null if it converged.</summary>
    public int? Unsettled { get; init; }

    /// <summary>About the fast time that passed before the means were within the tolerance of their limits.</summary>
    public double Settling { get; init; }

    /// <summary>Whether lanes from one start went to different attractors, of which one was chosen.</summary>
    public bool Split { get; init; }

    /// <summary>The last quantity in which two measures differ beyond doubt, and by more than a part of its scale.</summary>
    public int? Differs(Measure other, double part) => Enumerable.Range(0, Means.Length).Cast<int?>().LastOrDefault(quantity => quantity is int k
        && Math.Abs(Means[k] - other.Means[k]) > (2 * (Errors[k] + other.Errors[k])) + (part * Math.Max(Scales[k], other.Scales[k])));
}

/// <summary>When a burst may stop.</summary>
/// <param name="Relative">The largest error bar, as a part of a quantity's scale.</param>
/// <param name="Absolute">An observable's error bar that is small enough in any case.</param>
/// <param name="MostSteps">The steps of a lane after which it stops anyway.</param>
/// <param name="IsRow">Whether the observables are reported, and so must have stopped drifting as the slow rates must.</param>
internal sealed record Goal(double Relative, double Absolute, long MostSteps, bool IsRow = true);
