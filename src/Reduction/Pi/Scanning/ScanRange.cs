using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>The range of b in a scan, and the sizes of rates and residuals that matter in it.</summary>
internal sealed class ScanRange
{
    /// <summary>By default the range reaches this many typical rates to each side of 0.</summary>
    private const double DefaultReach = 2;

    /// <summary>A residual below this part of the typical rate is that of an exact solution.</summary>
    private const double ExactResidual = 1e-10;

    // Parts of the typical rate, or of the range if that is less: a stiff system's slow rates show only in a range that
    // suits them.
    private const double ResolutionInRange = 1e-11;
    private const double SeparationInRange = 1e-6;

    // Their floors, as parts of the typical rate, which sets the round-off.
    private const double LeastResolution = 1e-15;
    private const double LeastSeparation = 1e-9;

    /// <exception cref="InvalidInputException">The range is empty or not finite.</exception>
    public ScanRange(ScanOptions options, double typicalRate)
    {
        TypicalRate = typicalRate > 0 ? typicalRate : 1;

        // Where one end is given beyond the default of the other, that other keeps its distance.
        double reach = Horizons.Rounded(DefaultReach * TypicalRate);
        From = options.From ?? (options.To is double to && to <= -reach ? to - reach : -reach);
        To = options.To ?? (From >= reach ? From + reach : reach);
        if (!(From < To) || !double.IsFinite(To - From))
        {
            throw new InvalidInputException(
                "The range of b must go from a finite number up to a larger one, "
                + $"not from {Wording.Number(From)} to {Wording.Number(To)}.");
        }

        double size = Math.Min(TypicalRate, To - From);
        Resolution = Math.Max(ResolutionInRange * size, LeastResolution * TypicalRate);
        Separation = Math.Max(SeparationInRange * size, LeastSeparation * TypicalRate);
    }

    public double From { get; }

    public double To { get; }

    /// <summary>The rate that residuals are measured against.</summary>
    public double TypicalRate { get; }

    /// <summary>The least step in b.</summary>
    public double Resolution { get; }

    /// <summary>Exact rates closer than this are one.</summary>
    public double Separation { get; }

    public bool Contains(double b) => b >= From && b <= To;

    public bool IsExact(double residual) => residual <= ExactResidual * TypicalRate;

    /// <summary>Evenly spaced rates, both ends among them.</summary>
    public double[] Evenly(int count) =>
        Statistics.Table(count, i => i == count - 1 ? To : From + ((To - From) * i / (count - 1)));
}
