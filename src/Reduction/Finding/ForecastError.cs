using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Runs;

namespace FemCoarse.Reduction.Finding;

/// <summary>How well c(T) = exp(bT) c(0) holds on pairs of states.</summary>
/// <param name="Error">The root of E|c(T) - exp(bT) c(0)|² / Var c(T). It is infinite if c does not vary.</param>
/// <param name="Coverage">The share of the pairs that count, since the field holds at both their states.</param>
internal readonly record struct ForecastError(double Error, double Coverage)
{
    /// <summary>Takes every pair of rows that lie <paramref name="lag"/> apart.</summary>
    public static ForecastError Of(SparseField field, Complex b, EvenRuns runs, int lag, ThreadTeam team)
    {
        Complex[] values = field.ValuesAt(runs.Points.States, team);
        int[] rows = runs.PairStarts(lag);
        Complex[] before = Array.ConvertAll(rows, row => values[row]);
        return OfValues(before, Array.ConvertAll(rows, row => values[row + lag]), Complex.Exp(b * lag * runs.Spacing));
    }

    /// <summary>Takes the values at both ends of each pair, which are NaN where the field does not hold, and exp(bT).</summary>
    public static ForecastError OfValues(ReadOnlySpan<Complex> before, ReadOnlySpan<Complex> after, Complex multiplier)
    {
        int count = 0;
        Complex mean = 0;
        double deviations = 0;
        double errors = 0;
        for (int pair = 0; pair < before.Length; pair++)
        {
            Complex error = after[pair] - (multiplier * before[pair]);
            if (Complex.IsFinite(error))
            {
                // Welford's update, which a large mean does not spoil.
                count++;
                Complex deviation = after[pair] - mean;
                mean += deviation / count;
                deviations += Square(deviation) * (count - 1) / count;
                errors += Square(error);
            }
        }

        double ratio = deviations > 0 ? Math.Sqrt(errors / deviations) : double.PositiveInfinity;
        return new(ratio, count / Math.Max(1.0, before.Length));
    }

    /// <summary>|z|².</summary>
    public static double Square(Complex z) => (z.Real * z.Real) + (z.Imaginary * z.Imaginary);
}
