using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The two ends of a step, and the errors allowed in it. A <see cref="Stepper"/> sets the start and the size, and its method the rest.
/// </summary>
internal sealed class TrialStep(ReadOnlySpan<double> state, double relativeTolerance, double[] absoluteTolerances)
{
    /// <summary>An absolute tolerance that stands alone is taken for this part of its variable's size.</summary>
    private const double UsualTolerance = 1e-9;

    /// <summary>Negative in a run backwards.</summary>
    public double Size { get; set; }

    public double[] Before { get; private set; } = state.ToArray();

    public double[] RateBefore { get; private set; } = new double[state.Length];

    public double[] After { get; private set; } = state.ToArray();

    public double[] RateAfter { get; private set; } = new double[state.Length];

    /// <summary>The estimated error of each entry of <see cref="After"/>.</summary>
    public double[] Error { get; } = new double[state.Length];

    public double RelativeTolerance => relativeTolerance;

    public double[] AbsoluteTolerances => absoluteTolerances;

    /// <summary>The round-off in each rate, if known.</summary>
    public double[] RateRoundOff { get; set; } = new double[state.Length];

    /// <summary>The error that round-off causes in each entry of <see cref="After"/>. No step is shortened for it.</summary>
    public double[] RoundOff { get; } = new double[state.Length];

    /// <summary>The size of each variable at the start, which is never below what its tolerance resolves.</summary>
    public double[] Sizes()
    {
        double[] sizes = new double[Before.Length];
        WriteSizes(sizes);
        return sizes;
    }

    /// <inheritdoc cref="Sizes"/>
    public void WriteSizes(Span<double> sizes)
    {
        for (int i = 0; i < sizes.Length; i++)
        {
            sizes[i] = Math.Abs(Before[i]) + (absoluteTolerances[i] / Math.Max(relativeTolerance, UsualTolerance));
        }
    }

    /// <summary>Sets <see cref="RoundOff"/> for an explicit method, in which nothing damps it.</summary>
    public void AllowForRoundOff()
    {
        Array.Clear(RoundOff);
        Vectors.AddMultiple(Math.Abs(Size), RateRoundOff, RoundOff);
    }

    /// <summary>
    /// The largest entry in units of its tolerance, or NaN if the state is not finite. A mean would let one variable
    /// among thousands go wrong.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Norm(ReadOnlySpan<double> vector)
    {
        double[] before = Before;
        double[] after = After;
        double[] roundOff = RoundOff;
        double largest = 0;
        for (int i = 0; i < vector.Length; i++)
        {
            double size = Math.Max(Math.Abs(before[i]), Math.Abs(after[i]));
            if (!double.IsFinite(size))
            {
                return double.NaN;
            }

            double allowed = absoluteTolerances[i] + (relativeTolerance * size) + roundOff[i];
            largest = Math.Max(largest, Math.Abs(vector[i]) / allowed);
        }

        return largest;
    }

    /// <summary>Exchanges the ends, so that the next step starts where this one ended and nothing is copied.</summary>
    [MethodImpl(Simd.Inline)]
    public void SwapEnds()
    {
        (Before, After) = (After, Before);
        (RateBefore, RateAfter) = (RateAfter, RateBefore);
    }
}
