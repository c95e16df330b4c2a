namespace FemCoarse.Reduction.Finding;

/// <summary>
/// States that were measured along one or more runs of a system. They may be noisy and unevenly spaced, and have gaps.
/// It is immutable.
/// </summary>
public sealed class TrajectoryRecord
{
    private readonly double[] _times;
    private readonly double[] _states;
    private readonly int[] _runs;

    /// <summary>Copies the rows, and groups them by run. A row with a value that is not finite is left out.</summary>
    /// <param name="variables">The names of the variables.</param>
    /// <param name="times">The time of each row.</param>
    /// <param name="states">The rows' states, one after another.</param>
    /// <param name="runs">
    /// A label for each row, equal within a run, whose rows may then come in any order. Without labels, a time that is
    /// earlier than the one before it starts a new run.
    /// </param>
    /// <exception cref="InvalidInputException">The lengths do not agree, or a run has two rows at one time.</exception>
    public TrajectoryRecord(
        IEnumerable<string> variables, ReadOnlySpan<double> times, ReadOnlySpan<double> states, ReadOnlySpan<int> runs = default)
    {
        ArgumentNullException.ThrowIfNull(variables);
        Variables = [.. variables];
        if (Dimension == 0 || states.Length != (long)times.Length * Dimension || (!runs.IsEmpty && runs.Length != times.Length))
        {
            throw new InvalidInputException(
                $"A record of {times.Length} times and {Dimension} variables cannot have {states.Length} values "
                + $"and {runs.Length} labels of runs. Give each time one value of every variable.");
        }

        List<(int Run, double Time, int Row)> rows = CompleteRows(times, states, runs);
        rows.Sort();
        _times = [.. rows.Select(row => row.Time)];
        _runs = [.. rows.Select(row => row.Run)];
        _states = new double[Count * Dimension];
        for (int row = 0; row < Count; row++)
        {
            states.Slice(rows[row].Row * Dimension, Dimension).CopyTo(_states.AsSpan(row * Dimension));
            if (row > 0 && _runs[row] == _runs[row - 1] && _times[row] == _times[row - 1])
            {
                throw new InvalidInputException(
                    $"Rows {rows[row - 1].Row + 1} and {rows[row].Row + 1} of the record are both at the time "
                    + $"{Wording.Number(_times[row], 15)}. Remove one, or name the column that tells the runs apart.");
            }
        }
    }

    /// <summary>The names of the variables.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The number of variables.</summary>
    public int Dimension => Variables.Count;

    /// <summary>The number of rows that were kept.</summary>
    public int Count => _times.Length;

    /// <summary>The time of each row. They ascend within a run.</summary>
    public ReadOnlyMemory<double> Times => _times;

    /// <summary>The rows' states, one after another.</summary>
    public ReadOnlyMemory<double> States => _states;

    /// <summary>The label of each row's run, ascending.</summary>
    public ReadOnlyMemory<int> Runs => _runs;

    /// <inheritdoc/>
    public override string ToString() => $"A record of {string.Join(", ", Variables)} in {Wording.Count(Count)} rows";

    private List<(int Run, double Time, int Row)> CompleteRows(
        ReadOnlySpan<double> times, ReadOnlySpan<double> states, ReadOnlySpan<int> runs)
    {
        List<(int Run, double Time, int Row)> rows = new(times.Length);
        int restarts = 0;
        for (int row = 0; row < times.Length; row++)
        {
            bool isComplete = double.IsFinite(times[row]);
            foreach (double value in states.Slice(row * Dimension, Dimension))
            {
                isComplete &= double.IsFinite(value);
            }

            if (isComplete)
            {
                restarts += rows.Count > 0 && times[row] < rows[^1].Time ? 1 : 0;
                rows.Add((runs.IsEmpty ? restarts : runs[row], times[row], row));
            }
        }

        return rows;
    }
}
