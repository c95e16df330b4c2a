using System.Runtime.CompilerServices;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Runs;

/// <summary>Runs of a system whose states, the <em>rows</em>, follow each other at one spacing in time.</summary>
/// <param name="Spacing">The time from a row to the next of its run.</param>
/// <param name="Points">The rows of one run after another, with their velocities. Angles are not wrapped.</param>
/// <param name="Starts">The first row of each run, and after them the number of rows.</param>
internal sealed record EvenRuns(double Spacing, ScatteredPoints Points, int[] Starts)
{
    public int Count => Starts[^1];

    public int Dimension => Points.Dimension;

    public int Runs => Starts.Length - 1;

    public int LongestRun => Enumerable.Range(0, Runs).Select(Length).DefaultIfEmpty().Max();

    /// <summary>Takes each trajectory for as long as it lasted.</summary>
    public static EvenRuns Of(OdeSystem system, Paths paths, double spacing, ThreadTeam team)
    {
        int[] kept = [.. Enumerable.Range(0, paths.Recorded.Length).Where(path => paths.Recorded[path] > 1)];
        int[] starts = new int[kept.Length + 1];
        for (int run = 0; run < kept.Length; run++)
        {
            starts[run + 1] = starts[run] + paths.Recorded[kept[run]];
        }

        int dimension = system.Dimension;
        double[] states = Arena.LargeArray<double>(starts[^1] * dimension);
        team.For(kept.Length, [MethodImpl(Simd.Hot)] (run, _) =>
        {
            for (int row = starts[run]; row < starts[run + 1]; row++)
            {
                paths.States[row - starts[run]][kept[run]].CopyTo(states.AsSpan(row * dimension));
            }
        });
        return new(spacing, ScatteredPoints.Of(system, states, team), starts);
    }

    /// <summary>The runs of several sets, each at its own spacing.</summary>
    public static TrajectoryRecord ToRecord(IReadOnlyList<string> variables, IReadOnlyList<EvenRuns> sets)
    {
        List<double> times = [];
        List<int> labels = [];
        int label = 0;
        foreach (EvenRuns set in sets)
        {
            for (int run = 0; run < set.Runs; run++, label++)
            {
                times.AddRange(Statistics.Table(set.Length(run), row => row * set.Spacing));
                labels.AddRange(Enumerable.Repeat(label, set.Length(run)));
            }
        }

        return new(variables, [.. times], [.. sets.SelectMany(set => set.Points.States)], [.. labels]);
    }

    public int Length(int run) => Starts[run + 1] - Starts[run];

    /// <summary>The whole number of rows, at least 1, that is nearest to a time.</summary>
    public int RowsIn(double time) => (int)Math.Clamp(Math.Round(time / Spacing), 1, int.MaxValue);

    /// <summary>The rows whose run goes on for at least <paramref name="lag"/> more.</summary>
    public int[] PairStarts(int lag)
    {
        List<int> rows = [];
        for (int run = 0; run < Runs; run++)
        {
            rows.AddRange(Enumerable.Range(Starts[run], Math.Max(0, Length(run) - lag)));
        }

        return [.. rows];
    }

    /// <summary>The first runs: as few as have so many rows.</summary>
    public EvenRuns First(int rows)
    {
        int runs = Array.FindIndex(Starts, start => start >= rows);
        if (runs < 0 || runs == Runs)
        {
            return this;
        }

        Range kept = ..(Starts[runs] * Dimension);
        return new(Spacing, new(Dimension, Points.States[kept], Points.Velocities[kept]), Starts[..(runs + 1)]);
    }

    public StateBounds Bounds() => StateBounds.Of(Points.States, Dimension);
}
