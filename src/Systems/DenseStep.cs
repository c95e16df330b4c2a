namespace FemCoarse.Systems;

/// <summary>The state throughout one step of <see cref="DormandPrince"/>: the cubic through its ends and their rates, plus a quartic correction.</summary>
internal sealed class DenseStep
{
    private const int Terms = 5;

    private readonly double[] _terms;

    public DenseStep(double start, double size, double[] before, double[] after, double[] rateBefore, double[] rateAfter, double[] correction)
    {
        (Start, Size, _terms) = (start, size, new double[Terms * before.Length]);
        for (int i = 0; i < before.Length; i++)
        {
            double change = after[i] - before[i], bend = (size * rateBefore[i]) - change;
            Span<double> terms = _terms.AsSpan(Terms * i, Terms);
            (terms[0], terms[1], terms[2], terms[3], terms[4]) = (before[i], change, bend, change - (size * rateAfter[i]) - bend, correction[i]);
        }
    }

    public double Start { get; }

    /// <summary>Negative in a run backwards.</summary>
    public double Size { get; }

    public void Interpolate(double time, Span<double> state)
    {
        double done = (time - Start) / Size, left = 1 - done;
        for (int i = 0; i < state.Length; i++)
        {
            ReadOnlySpan<double> terms = _terms.AsSpan(Terms * i, Terms);
            state[i] = terms[0] + (done * (terms[1] + (left * (terms[2] + (done * (terms[3] + (left * terms[4])))))));
        }
    }
}
