namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Samples in bins of equal count by a key, with a line fitted in each: the estimator of the closure error.</summary>
internal sealed class Bins
{
    public const int Count = 50;

    /// <summary>The bins at each end that the central error leaves out.</summary>
    private const int Tail = 3;

    private readonly int[] _order;
    private readonly double[] _offsets;
    private readonly double[] _squares = new double[Count];

    public Bins(double[] keys)
    {
        (_offsets, _order) = Sorted(keys);
        for (int bin = 0; bin < Count; bin++)
        {
            Span<double> own = _offsets.AsSpan(Range(bin));
            double centre = Centres[bin] = Statistics.Mean(own);
            foreach (ref double key in own)
            {
                key -= centre;
                _squares[bin] += key * key;
            }
        }
    }

    /// <summary>The mean key of each bin, ascending.</summary>
    public double[] Centres { get; } = new double[Count];

    public Range Range(int bin) => (int)((long)_order.Length * bin / Count)..(int)((long)_order.Length * (bin + 1) / Count);

    /// <summary>Values of the samples, bin by bin.</summary>
    public double[] Arrange(double[] values)
    {
        double[] arranged = new double[values.Length];
        for (int i = 0; i < arranged.Length; i++)
        {
            arranged[i] = values[_order[i]];
        }

        return arranged;
    }

    public double[] Means(double[] arranged) => Statistics.Table(Count, bin => Statistics.Mean(arranged.AsSpan(Range(bin))));

    /// <summary>Leaves what the lines do not explain.</summary>
    public void SubtractLines(double[] arranged)
    {
        for (int bin = 0; bin < Count; bin++)
        {
            Span<double> values = arranged.AsSpan(Range(bin)), offsets = _offsets.AsSpan(Range(bin));
            double mean = Statistics.Mean(values), product = 0;
            for (int i = 0; i < values.Length; i++)
            {
                product += (values[i] - mean) * offsets[i];
            }

            double slope = _squares[bin] > 0 ? product / _squares[bin] : 0;
            for (int i = 0; i < values.Length; i++)
            {
                values[i] -= mean + (slope * offsets[i]);
            }
        }
    }

    /// <summary>sqrt(E[Var(value | key)] / Var value), over all bins and without the outer ones. It is 1 for a constant, which tells nothing.</summary>
    public (double All, double Central) Unexplained(double[] values)
    {
        double[] arranged = Arrange(values);
        Range central = Range(Tail).Start..Range(Count - Tail - 1).End;
        double spread = Statistics.Deviation(arranged), centralSpread = Statistics.Deviation(arranged.AsSpan(central)), roundOff = 1e-14 * Statistics.Rms(arranged);
        SubtractLines(arranged);

        // Each line uses up two samples.
        double unbiased = Math.Sqrt(values.Length / (values.Length - (2.0 * Count)));
        return (Ratio(Statistics.Rms(arranged), spread), Ratio(Statistics.Rms(arranged.AsSpan(central)), centralSpread));

        double Ratio(double left, double whole) => whole > roundOff ? Math.Min(1, unbiased * left / whole) : 1;
    }

    /// <summary>Deals the keys into small cells first, which leaves the sort little to do. The optimiser spends most of its time here.</summary>
    private static (double[] Keys, int[] Order) Sorted(double[] keys)
    {
        int cells = keys.Length / 2;
        double mean = Statistics.Mean(keys), spread = Statistics.Rms(keys, mean);
        int[] cellOf = new int[keys.Length], ends = new int[cells + 1], order = new int[keys.Length];
        for (int i = 0; i < keys.Length; i++)
        {
            double offset = keys[i] - mean, squashed = spread > 0 ? offset / (spread + Math.Abs(offset)) : 0;
            ends[(cellOf[i] = Math.Clamp((int)((squashed + 1) / 2 * cells), 0, cells - 1)) + 1]++;
        }

        for (int cell = 0; cell < cells; cell++)
        {
            ends[cell + 1] += ends[cell];
        }

        double[] sorted = new double[keys.Length];
        for (int i = 0; i < keys.Length; i++)
        {
            int place = ends[cellOf[i]]++;
            (sorted[place], order[place]) = (keys[i], i);
        }

        // Only a cell that holds the edge of a bin needs its own order.
        for (int bin = 1, done = -1; bin < Count; bin++)
        {
            int cell = cellOf[order[(int)((long)keys.Length * bin / Count)]], first = cell == 0 ? 0 : ends[cell - 1];
            if (cell != done)
            {
                Array.Sort(sorted, order, first, ends[done = cell] - first);
            }
        }

        return (sorted, order);
    }
}
