using System.Numerics;

namespace FemCoarse.Reduction.Finding.Forecasting;

/// <summary>The coarse variables at one time of a trajectory, and its state a lag later.</summary>
/// <param name="Coarse">NaN for a variable that does not hold.</param>
/// <param name="Later">The state.</param>
/// <param name="Stretch">Pairs with different numbers are far apart in the record, and so count as independent.</param>
internal sealed record LaggedPair(Complex[] Coarse, double[] Later, int Stretch);

/// <summary>The pairs in a result's trajectories whose lag is as close to a wanted time as their lengths allow.</summary>
internal sealed class LaggedPairs
{
    /// <summary>More would slow every forecast, and hardly sharpen it.</summary>
    private const int MostPairs = 20_000;

    /// <summary>The lag is at most this part of a typical run, so that the rest of it gives pairs.</summary>
    private const double LongestLag = 0.6;

    /// <summary>Runs are cut so that the record has at least so many stretches.</summary>
    private const int FewestStretches = 16;

    /// <summary>A lag that is this part of the wanted time tests that time well enough.</summary>
    private const double NearlyAll = 0.8;

    public LaggedPairs(FindResult result, double time)
    {
        if (result.Trajectories is not { Count: > 1 } record)
        {
            return;
        }

        Range[] runs = Runs(record);
        double[] times = record.Times.ToArray();
        Range typical = runs.OrderBy(run => Duration(times, run)).ElementAt(runs.Length / 2);
        int rows = typical.GetOffsetAndLength(times.Length).Length;
        double spacing = Duration(times, typical) / Math.Max(1, rows - 1);

        // The lag is a whole number of rows, and the coarse law bridges the difference.
        int mostRows = (int)(LongestLag * (rows - 1));
        int lagRows = spacing > 0 ? (int)Math.Min(Math.Round(time / spacing), mostRows) : 0;
        Lag = lagRows * spacing;
        IsShort = lagRows == mostRows && Lag < NearlyAll * time;

        (int Row, int Run)[] starts =
        [
            .. runs.SelectMany((run, number) =>
                Enumerable.Range(run.Start.Value, Math.Max(0, run.End.Value - run.Start.Value - lagRows))
                    .Select(row => (row, number))),
        ];
        int count = Math.Min(starts.Length, MostPairs);
        All = [.. Enumerable.Range(0, count).Select(pair => PairAt(starts[(int)((long)pair * starts.Length / count)]))];

        LaggedPair PairAt((int Row, int Run) start)
        {
            // Runs may differ in their spacing, so each pair's own lag is brought to the common one.
            double surplus = times[start.Row + lagRows] - times[start.Row] - Lag;
            double[] state = State(record, start.Row);
            Complex[] coarse = [.. result.Found.Select(found => found.Field.ValueAt(state) * Complex.Exp(found.B * surplus))];
            int stretch = runs.Length >= FewestStretches ? start.Run : (int)((long)start.Row * FewestStretches / times.Length);
            return new(coarse, State(record, start.Row + lagRows), stretch);
        }
    }

    public double Lag { get; }

    /// <summary>Whether the trajectories are too short for the wanted time.</summary>
    public bool IsShort { get; }

    public LaggedPair[] All { get; } = [];

    public int Count => All.Length;

    private static double[] State(TrajectoryRecord record, int row) =>
        record.States.Slice(row * record.Dimension, record.Dimension).ToArray();

    private static double Duration(double[] times, Range run) => times[run.End.Value - 1] - times[run.Start];

    private static Range[] Runs(TrajectoryRecord record)
    {
        List<Range> runs = [];
        ReadOnlySpan<int> labels = record.Runs.Span;
        int start = 0;
        for (int row = 1; row <= labels.Length; row++)
        {
            if (row == labels.Length || labels[row] != labels[start])
            {
                runs.Add(start..row);
                start = row;
            }
        }

        return [.. runs];
    }
}
