using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// The closed equation c' = Φ(c) that fits a Π best: the mean of H·∇Π over the states with each value c, taken as
/// piecewise linear. Its three errors are in standard deviations of c, over one horizon.
/// </summary>
public sealed class CoarseLaw
{
    /// <summary>
    /// Bins that are closer than this, in standard deviations, hold one value and would make a step in Φ.
    /// </summary>
    private const double LeastKnotDistance = 1e-9;

    /// <summary>
    /// Below this x, two terms of the series of (exp(x) - 1)/x or log(1 + x)/x are more accurate than those.
    /// </summary>
    private const double SeriesLimit = 1e-5;

    // Φ takes each of the rates at its knot. Piece k lies between knots k - 1 and k.
    private readonly double[] _knots;
    private readonly double[] _rates;

    internal CoarseLaw(Observable pi, double a, double b, Ensemble ensemble)
    {
        double[] values = pi.Values(ensemble.Training.Start);
        double[] rates = pi.Rates(ensemble.Training.Start);
        (A, B) = FitLine(values, rates);
        (_knots, _rates) = FitKnots(values, rates);

        double[] start = pi.Values(ensemble.HeldOut.Start);
        double[] startRates = pi.Rates(ensemble.HeldOut.Start);
        double[] end = pi.Values(ensemble.HeldOut.End);
        double horizon = ensemble.Horizon;
        double unitRate = Statistics.Deviation(start) / horizon;
        Scatter = Statistics.Rms(start.Length, i => startRates[i] - Rate(start[i])) / unitRate;
        Departure = Statistics.Rms(start.Length, i => Rate(start[i]) - a - (b * start[i])) / unitRate;
        double miss = Statistics.Rms(start.Length, i => end[i] - Forecast(start[i], horizon));
        ForecastError = miss / Statistics.Deviation(end);
    }

    /// <summary>The constant term of the straight line that fits Φ best, to compare with a.</summary>
    public double A { get; }

    /// <summary>The slope of that line, to compare with b. Beyond the values seen, Φ goes on with it.</summary>
    public double B { get; }

    /// <summary>How far Φ(c) is from a + bc.</summary>
    public double Departure { get; }

    /// <summary>How far the true rates H·∇Π are from Φ(c).</summary>
    public double Scatter { get; }

    /// <summary>
    /// How far <see cref="Forecast"/> is from the fine run at the horizon.
    /// No forecast can do better than the closure error.
    /// </summary>
    public double ForecastError { get; }

    /// <summary>Φ(c).</summary>
    public double Rate(double c)
    {
        int piece = PieceOf(c);
        int knot = Math.Max(0, piece - 1);
        return _rates[knot] + (Slope(piece) * (c - _knots[knot]));
    }

    /// <summary>
    /// The value at a later time, from the coarse state alone. Each linear piece of Φ is solved exactly.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The time is negative.</exception>
    public double Forecast(double c, double time)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(time);
        double rate = Rate(c);
        int piece = PieceOf(c);
        int direction = rate > 0 ? 1 : -1;
        int knot = rate > 0 ? piece : piece - 1;

        // A knot is reached only if Φ keeps its sign on the way there.
        while (knot >= 0 && knot < _knots.Length && rate * _rates[knot] > 0)
        {
            double arrival = TimeToKnot(knot, c, rate);
            if (arrival >= time)
            {
                break;
            }

            c = _knots[knot];
            rate = _rates[knot];
            time -= arrival;
            knot += direction;
            piece += direction;
        }

        return Affine(c, rate, Slope(piece), time);
    }

    /// <inheritdoc/>
    public override string ToString() =>
        $"c' ≈ a + bc with a = {Wording.Number(A, 3)} and b = {Wording.Number(B, 3)}, "
        + $"forecast error {Wording.Number(ForecastError, 3)}";

    /// <summary>Where an affine law of this slope leads from c, at which its rate is <paramref name="rate"/>.</summary>
    internal static double Affine(double c, double rate, double slope, double time)
    {
        double exponent = slope * time;
        double stretch = Math.Abs(exponent) < SeriesLimit ? 1 + (exponent / 2) : (Math.Exp(exponent) - 1) / exponent;
        return c + (rate * time * stretch);
    }

    private static (double Constant, double Slope) FitLine(double[] values, double[] rates)
    {
        double mean = Statistics.Mean(values);
        double variance = Math.Pow(Statistics.Deviation(values), 2);
        double covariance = Statistics.Mean(Statistics.Table(values.Length, i => (values[i] - mean) * rates[i]));
        double slope = variance > 0 ? covariance / variance : 0;
        return (Statistics.Mean(rates) - (slope * mean), slope);
    }

    private static (double[] Knots, double[] Rates) FitKnots(double[] values, double[] rates)
    {
        var bins = new Bins(values);
        double[] means = bins.Means(bins.Arrange(rates));
        double leastDistance = LeastKnotDistance * Statistics.Deviation(values);
        List<double> knots = [];
        List<double> knotRates = [];
        for (int bin = 0; bin < Bins.Count; bin++)
        {
            if (bin == 0 || bins.Centres[bin] > knots[^1] + leastDistance)
            {
                knots.Add(bins.Centres[bin]);
                knotRates.Add(means[bin]);
            }
        }

        return ([.. knots], [.. knotRates]);
    }

    /// <summary>The integral of 1/Φ from c to a neighbouring knot.</summary>
    private double TimeToKnot(int knot, double c, double rate)
    {
        double growth = (_rates[knot] / rate) - 1;
        double stretch = Math.Abs(growth) < SeriesLimit ? 1 - (growth / 2) : Math.Log(1 + growth) / growth;
        return (_knots[knot] - c) / rate * stretch;
    }

    /// <summary>The number of knots at or below c.</summary>
    private int PieceOf(double c)
    {
        int found = Array.BinarySearch(_knots, c);
        return found >= 0 ? found + 1 : ~found;
    }

    private double Slope(int piece) => piece == 0 || piece == _knots.Length
        ? B
        : (_rates[piece] - _rates[piece - 1]) / (_knots[piece] - _knots[piece - 1]);
}
