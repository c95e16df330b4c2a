namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// The closed equation c' = Φ(c) that fits a Π best: the mean of H·∇Π over the states with each value c, taken as
/// piecewise linear. Its three errors are in standard deviations of c, over one horizon.
/// </summary>
public sealed class CoarseLaw
{
    private readonly double[] _knots;
    private readonly double[] _rates;

    internal CoarseLaw(Observable pi, double a, double b, Ensemble ensemble)
    {
        Cloud fitted = ensemble.Training.Start;
        double[] values = pi.Values(fitted), rates = pi.Rates(fitted);
        double mean = Statistics.Mean(values), variance = Math.Pow(Statistics.Deviation(values), 2);
        B = variance > 0 ? Statistics.Mean(Statistics.Table(values.Length, i => (values[i] - mean) * rates[i])) / variance : 0;
        A = Statistics.Mean(rates) - (B * mean);

        // Bins of one value would make a step in Φ.
        var bins = new Bins(values);
        double[] centres = bins.Centres, means = bins.Means(bins.Arrange(rates));
        List<double> knots = [], kept = [];
        for (int bin = 0; bin < Bins.Count; bin++)
        {
            if (bin == 0 || centres[bin] > knots[^1] + (1e-9 * Math.Sqrt(variance)))
            {
                knots.Add(centres[bin]);
                kept.Add(means[bin]);
            }
        }

        (_knots, _rates) = ([.. knots], [.. kept]);
        Cloud tested = ensemble.HeldOut.Start;
        double[] start = pi.Values(tested), slope = pi.Rates(tested), end = pi.Values(ensemble.HeldOut.End);
        double horizon = ensemble.Horizon, spread = Statistics.Deviation(start);
        Scatter = Statistics.Rms(Statistics.Table(start.Length, i => slope[i] - Rate(start[i]))) * horizon / spread;
        Departure = Statistics.Rms(Statistics.Table(start.Length, i => Rate(start[i]) - a - (b * start[i]))) * horizon / spread;
        ForecastError = Statistics.Rms(Statistics.Table(start.Length, i => end[i] - Forecast(start[i], horizon))) / Statistics.Deviation(end);
    }

    /// <summary>The constant term of the straight line that fits Φ best, to compare with a.</summary>
    public double A { get; }

    /// <summary>The slope of that line, to compare with b. Beyond the values seen, Φ goes on with it.</summary>
    public double B { get; }

    /// <summary>How far Φ(c) is from a + bc.</summary>
    public double Departure { get; }

    /// <summary>How far the true rates H·∇Π are from Φ(c).</summary>
    public double Scatter { get; }

    /// <summary>How far <see cref="Forecast"/> is from the fine run at the horizon. No forecast can do better than the closure error.</summary>
    public double ForecastError { get; }

    /// <summary>Φ(c).</summary>
    public double Rate(double c)
    {
        int piece = PieceOf(c), knot = Math.Max(0, piece - 1);
        return _rates[knot] + (Slope(piece) * (c - _knots[knot]));
    }

    /// <summary>The value at a later time, from the coarse state alone. Each linear piece of Φ is solved exactly.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The time is negative.</exception>
    public double Forecast(double c, double time)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(time);
        double rate = Rate(c);
        int piece = PieceOf(c), way = rate > 0 ? 1 : -1;
        for (int next = way > 0 ? piece : piece - 1; next >= 0 && next < _knots.Length && rate * _rates[next] > 0; next += way, piece += way)
        {
            double growth = (_rates[next] / rate) - 1, crossing = (_knots[next] - c) / rate * (Math.Abs(growth) < 1e-5 ? 1 - (growth / 2) : Math.Log(1 + growth) / growth);
            if (crossing >= time)
            {
                break;
            }

            (c, rate, time) = (_knots[next], _rates[next], time - crossing);
        }

        return Affine(c, rate, Slope(piece), time);
    }

    /// <summary>Where an affine law of this slope leads from c, at which its rate is <paramref name="rate"/>.</summary>
    internal static double Affine(double c, double rate, double slope, double time)
    {
        double exponent = slope * time;
        return c + (rate * time * (Math.Abs(exponent) < 1e-5 ? 1 + (exponent / 2) : (Math.Exp(exponent) - 1) / exponent));
    }

    /// <summary>The number of knots at or below c.</summary>
    private int PieceOf(double c)
    {
        int found = Array.BinarySearch(_knots, c);
        return found >= 0 ? found + 1 : ~found;
    }

    private double Slope(int piece) => piece == 0 || piece == _knots.Length ? B : (_rates[piece] - _rates[piece - 1]) / (_knots[piece] - _knots[piece - 1]);
}
