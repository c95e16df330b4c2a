namespace FemCoarse.Reduction.Averaging;

/// <summary>The averages of the quantities under the Young measure at one slow state, as a burst found them.</summary>
/// <param name="Values">One for each quantity.</param>
/// <param name="Errors">The half-widths of their 95% intervals.</param>
/// <param name="Scales">What tolerances are a part of: each quantity's root mean square, with a floor.</param>
internal sealed record BurstMeans(double[] Values, double[] Errors, double[] Scales)
{
    /// <summary>The part of each error bar that is no noise, and so may have one sign in every burst.</summary>
    public required double[] Biases { get; init; }

    /// <summary>Under chaos, the integral of each quantity over a time t has an error bar of this times √t.</summary>
    public required double[] Diffusions { get; init; }

    /// <summary>In a conservative flow, the rate at which each mean was still changing. Else 0.</summary>
    public required double[] Creeps { get; init; }

    /// <summary>The quantity that kept the burst from converging, or null if it converged.</summary>
    public int? Unsettled { get; init; }

    public bool IsConverged => Unsettled is null;

    /// <summary>About the fast time that passed before the means were within the tolerance of their limits.</summary>
    public double SettlingTime { get; init; }

    /// <summary>Whether lanes from one start went to different attractors, of which one was chosen.</summary>
    public bool FoundAttractors { get; init; }

    /// <summary>
    /// The last quantity in which two bursts differ by more than twice their error bars plus a part of its scale.
    /// </summary>
    public int? Differs(BurstMeans other, double part)
    {
        for (int k = Values.Length - 1; k >= 0; k--)
        {
            double noise = 2 * (Errors[k] + other.Errors[k]);
            if (Math.Abs(Values[k] - other.Values[k]) > noise + (part * Math.Max(Scales[k], other.Scales[k])))
            {
                return k;
            }
        }

        return null;
    }
}
