namespace FemCoarse.Reduction.Plim;

/// <summary>Fills the table of a coarse run, one row of the schedule at a time.</summary>
internal sealed class PlimRows
{
    private readonly RunRecorder _recorder;
    private readonly BranchStart? _branch;
    private readonly int _rows;
    private readonly int[] _variables;
    private readonly List<double>[] _series;
    private readonly List<double> _patches;
    private readonly int _firstAverage;

    public PlimRows(RunRecorder recorder, AugmentedSystem augmented, BranchStart? branch)
    {
        _recorder = recorder;
        _branch = branch;
        _rows = recorder.Problem.Schedule.Rows;
        _variables = [.. augmented.Slow, .. augmented.Averages, .. augmented.Graph];
        _firstAverage = augmented.Slow.Length;
        _series = new List<double>[_variables.Length];

        // With no averages the graph is the result. With them, it is a detail.
        int columns = augmented.HasWindow ? _variables.Length - augmented.Graph.Length : _variables.Length;
        for (int k = 0; k < _series.Length; k++)
        {
            _series[k] = recorder.Add(augmented.System.Variables[_variables[k]], isColumn: k < columns);
        }

        _patches = recorder.Add("t.patch", isColumn: false);
    }

    public bool IsComplete => _recorder.Times.Count == _rows;

    /// <summary>The time of the next row.</summary>
    public double NextTime { get; private set; }

    public void Add(double[] state, int patch)
    {
        for (int k = 0; k < _series.Length; k++)
        {
            _series[k].Add(state[_variables[k]]);
        }

        if (_branch is not null)
        {
            FadeOutNoise(_branch.Gaps);
        }

        _patches.Add(patch);
        _recorder.Times.Add(NextTime);
        NextTime = _recorder.Problem.Schedule.TimeOf(_recorder.Times.Count);
    }

    /// <summary>
    /// The noise in the first average is as likely to lie in one part of the window as in another, so it fades evenly.
    /// </summary>
    private void FadeOutNoise(AverageGap[] gaps)
    {
        for (int k = 0; k < gaps.Length; k++)
        {
            double passed = Math.Min(1, NextTime / _recorder.Problem.Window);
            _series[_firstAverage + k][^1] -= gaps[k].Noise * passed;
        }
    }
}
