using System.Numerics;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.Cli.Reports;

/// <summary>The trajectories that a search did not fit, as far as one variable holds on them.</summary>
internal sealed class HeldOutRuns
{
    private readonly FindResult _result;

    public HeldOutRuns(FindResult result, CoarseVariable variable)
    {
        _result = result;
        TrajectoryRecord record = result.Trajectories!;
        Times = record.Times.ToArray();
        States = [.. record.States.ToArray().Chunk(record.Dimension)];
        Values = Array.ConvertAll(States, state => result.TryEvaluate(variable, state, out Complex value) ? value : Complex.NaN);
        int[] labels = record.Runs.ToArray();
        IEnumerable<int> holding = Enumerable.Range(0, record.Count).Where(row => Complex.IsFinite(Values[row]));
        Runs = [.. holding.GroupBy(row => labels[row]).Select(run => run.ToArray())];
    }

    public double[] Times { get; }

    public double[][] States { get; }

    public Complex[] Values { get; }

    /// <summary>The rows of each run at which the variable holds.</summary>
    public int[][] Runs { get; }

    /// <summary>A coordinate of a row. That of an angle is within one turn.</summary>
    public double Coordinate(int row, int axis) => _result.Survey.Box?.Axes[axis] is { Periodic: true } angle
        ? States[row][axis] - ((angle.Max - angle.Min) * Math.Floor((States[row][axis] - angle.Min) / (angle.Max - angle.Min)))
        : States[row][axis];
}
