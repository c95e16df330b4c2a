using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// Samples in bins of equal count by a key, with a line fitted in each: the estimator of the closure error.
/// </summary>
internal sealed class Bins
{
    public const int Count = 50;

    /// <summary>The bins at each end that the central error leaves out.</summary>
    private const int OuterBins = 3;

    /// <summary>Values whose spread is below this part of their size are one value.</summary>
    private const double RoundOff = 1e-14;

    /// <summary>The indices of the samples, bin by bin.</summary>
    private readonly int[] _order;

    /// <summary>In that order, each key less the centre of its bin.</summary>
    private readonly double[] _offsets;

    /// <summary>For each bin, the sum of the squares of those.</summary>
    private readonly double[] _squares = new double[Count];

    public Bins(double[] keys)
    {
        (_offsets, _order) = Partition(keys);
        for (int bin = 0; bin < Count; bin++)
        {
            Span<double> own = _offsets.AsSpan(Range(bin));
            double centre = Statistics.Mean(own);
            Centres[bin] = centre;
            foreach (ref double key in own)
            {
                key -= centre;
                _squares[bin] += key * key;
            }
        }
    }

    /// <summary>The mean key of each bin, ascending.</summary>
    public double[] Centres { get; } = new double[Count];

    /// <summary>Where a bin lies among arranged values.</summary>
    public Range Range(int bin) => FirstOf(bin, _order.Length)..FirstOf(bin + 1, _order.Length);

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

    public double[] Means(double[] arranged) =>
        Statistics.Table(Count, bin => Statistics.Mean(arranged.AsSpan(Range(bin))));

    /// <summary>Leaves what the lines do not explain.</summary>
    public void SubtractLines(double[] arranged)
    {
        for (int bin = 0; bin < Count; bin++)
        {
            Span<double> values = arranged.AsSpan(Range(bin));
            Span<double> offsets = _offsets.AsSpan(Range(bin));
            double mean = Statistics.Mean(values);
            double product = 0;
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

    /// <summary>
    /// sqrt(E[Var(value | key)] / Var value), over all bins and without the outer ones. It is 1 for a constant, which
    /// tells nothing.
    /// </summary>
    public (double All, double Central) Unexplained(double[] values)
    {
        double[] arranged = Arrange(values);
        Span<double> central = arranged.AsSpan(Range(OuterBins).Start..Range(Count - OuterBins).Start);
        double spread = Statistics.Deviation(arranged);
        double centralSpread = Statistics.Deviation(central);
        double leastSpread = RoundOff * Statistics.Rms(arranged);
        SubtractLines(arranged);

        // Each line uses up two samples.
        double unbiased = Math.Sqrt(values.Length / (values.Length - (2.0 * Count)));
        double Ratio(double left, double whole) => whole > leastSpread ? Math.Min(1, unbiased * left / whole) : 1;
        return (Ratio(Statistics.Rms(arranged), spread), Ratio(Statistics.Rms(central), centralSpread));
    }

    private static int FirstOf(int bin, int samples) => (int)((long)samples * bin / Count);

    /// <summary>
    /// Orders the keys just enough that each lies in its bin. The search spends most of its time here, so a counting
    /// sort into small buckets comes first, and only a bucket that holds the edge of a bin is sorted within.
    /// </summary>
    private static (double[] Keys, int[] Order) Partition(double[] keys)
    {
        int buckets = keys.Length / 2;
        int[] bucketOf = Buckets(keys, buckets);

        // Each entry is first where its bucket starts. It moves on as the bucket fills, and so becomes where it ends.
        int[] ends = new int[buckets + 1];
        foreach (int bucket in bucketOf)
        {
            ends[bucket + 1]++;
        }

        for (int bucket = 0; bucket < buckets; bucket++)
        {
            ends[bucket + 1] += ends[bucket];
        }

        double[] sorted = new double[keys.Length];
        int[] order = new int[keys.Length];
        for (int i = 0; i < keys.Length; i++)
        {
            int place = ends[bucketOf[i]]++;
            sorted[place] = keys[i];
            order[place] = i;
        }

        int lastSorted = -1;
        for (int bin = 1; bin < Count; bin++)
        {
            int bucket = bucketOf[order[FirstOf(bin, keys.Length)]];
            if (bucket != lastSorted)
            {
                int first = bucket == 0 ? 0 : ends[bucket - 1];
                Array.Sort(sorted, order, first, ends[bucket] - first);
                lastSorted = bucket;
            }
        }

        return (sorted, order);
    }

    /// <summary>A bucket for each key, ascending with it. They are narrow near the mean, where most keys are.</summary>
    private static int[] Buckets(double[] keys, int buckets)
    {
        double mean = Statistics.Mean(keys);
        double spread = Statistics.Rms(keys, mean);
        int[] bucketOf = new int[keys.Length];
        for (int i = 0; i < keys.Length; i++)
        {
            double offset = keys[i] - mean;
            double withinOne = spread > 0 ? offset / (spread + Math.Abs(offset)) : 0;
            bucketOf[i] = Math.Clamp((int)((withinOne + 1) / 2 * buckets), 0, buckets - 1);
        }

        return bucketOf;
    }
}
