using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Runs;

/// <summary>Reads from runs how quickly each variable forgets its value.</summary>
internal static class TimeScales
{
    private const int MostPairs = 4000;

    /// <summary>Lags are tried in these steps.</summary>
    private const double Growth = 1.2;

    /// <summary>
    /// For each variable that varies, the lag at which its autocorrelation has fallen to a half, ascending. For a sine
    /// that is a sixth of a turn. Ranks stand for the values, so that rare spikes do not decide it.
    /// </summary>
    public static double[] Of(EvenRuns runs, IReadOnlyList<Axis?> angles)
    {
        var states = new Cloud(runs.Dimension, runs.Points.States);
        return [.. angles.Select((angle, axis) => HalfLife(runs, Signal(states.Coordinate(axis), angle))).OfType<double>().Order()];
    }

    private static double[] Signal(double[] values, Axis? angle)
    {
        if (angle is not null)
        {
            return Array.ConvertAll(values, value => Math.Sin(Math.Tau * value / angle.Length));
        }

        double[] sorted = Statistics.Sorted(values);
        return Array.ConvertAll(values, value => (double)Array.BinarySearch(sorted, value));
    }

    private static double? HalfLife(EvenRuns runs, double[] signal)
    {
        double deviation = Statistics.Deviation(signal);
        double before = 0;
        for (int lag = 1, last = 0; deviation > 0 && lag < runs.LongestRun; last = lag, lag = (int)Math.Ceiling(Growth * lag))
        {
            int[] rows = runs.PairStarts(lag);
            int stride = 1 + (rows.Length / MostPairs);
            double change = Statistics.Rms(rows.Length / stride, pair => signal[rows[pair * stride] + lag] - signal[rows[pair * stride]]);
            if (change >= deviation)
            {
                return runs.Spacing * double.Lerp(last, lag, (deviation - before) / (change - before));
            }

            before = change;
        }

        return null;
    }
}
