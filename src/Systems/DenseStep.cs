using FemCoarse.Systems.Stepping;

namespace FemCoarse.Systems;

/// <summary>
/// The state throughout one step. With u the part of the step that is done and v = 1 - u, each variable is
/// c₀ + u (c₁ + v (c₂ + u (c₃ + v c₄))), so that the first two terms are the chord and the others vanish at both ends.
/// </summary>
internal sealed class DenseStep
{
    private const int Terms = 5;

    private readonly double[] _terms;

    /// <summary>Starts as the chord.</summary>
    private DenseStep(double start, TrialStep step)
    {
        Start = start;
        Size = step.Size;
        _terms = new double[Terms * step.Before.Length];
        for (int i = 0; i < step.Before.Length; i++)
        {
            _terms[Terms * i] = step.Before[i];
            _terms[(Terms * i) + 1] = step.After[i] - step.Before[i];
        }
    }

    public double Start { get; }

    /// <summary>Negative in a run backwards.</summary>
    public double Size { get; }

    /// <summary>The straight line between the ends.</summary>
    public static DenseStep Chord(double start, TrialStep step) => new(start, step);

    /// <summary>The chord plus the terms c₂ and c₃. It uses no rates, whose errors a stiff field magnifies.</summary>
    public static DenseStep Cubic(double start, TrialStep step, ReadOnlySpan<double> quadratic, ReadOnlySpan<double> cubic)
    {
        var dense = new DenseStep(start, step);
        for (int i = 0; i < quadratic.Length; i++)
        {
            dense._terms[(Terms * i) + 2] = quadratic[i];
            dense._terms[(Terms * i) + 3] = cubic[i];
        }

        return dense;
    }

    /// <summary>The cubic through the ends and their rates, plus a quartic term that changes neither.</summary>
    public static DenseStep Quartic(double start, TrialStep step, ReadOnlySpan<double> quartic)
    {
        var dense = new DenseStep(start, step);
        for (int i = 0; i < quartic.Length; i++)
        {
            Span<double> terms = dense._terms.AsSpan(Terms * i, Terms);
            double change = terms[1];
            terms[2] = (step.Size * step.RateBefore[i]) - change;
            terms[3] = change - (step.Size * step.RateAfter[i]) - terms[2];
            terms[4] = quartic[i];
        }

        return dense;
    }

    public void Interpolate(double time, Span<double> state)
    {
        double u = (time - Start) / Size;
        double v = 1 - u;
        for (int i = 0; i < state.Length; i++)
        {
            ReadOnlySpan<double> c = _terms.AsSpan(Terms * i, Terms);
            state[i] = c[0] + (u * (c[1] + (v * (c[2] + (u * (c[3] + (v * c[4])))))));
        }
    }
}
