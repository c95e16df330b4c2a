namespace FemCoarse.Reduction;

/// <summary>
/// Collects the rows of a fine run as it goes. A row opens at its time, with the variables and the observables'
/// integrals there. It closes one window later, when the change of each integral gives the average.
/// </summary>
internal sealed class SimulationRows
{
    /// <summary>Larger systems keep their fast variables only if nothing is averaged.</summary>
    private const int MostVariablesKept = 64;

    private readonly RunRecorder _recorder;
    private readonly SlowFastProblem _problem;
    private readonly FineRun _fine;
    private readonly int _rows;

    /// <summary>The variable that each of <see cref="_variables"/> holds.</summary>
    private readonly int[] _kept;
    private readonly List<double>[] _variables;
    private readonly List<double>[] _averages;
    private readonly List<double>[] _least;
    private readonly List<double>[] _greatest;
    private readonly double[] _state;
    private readonly double[] _observed;
    private double _nextOpening;
    private double _nextClosing;
    private int _opened;

    public SimulationRows(RunRecorder recorder, FineRun fine)
    {
        _recorder = recorder;
        _problem = recorder.Problem;
        _fine = fine;
        _rows = _problem.Schedule.Rows;
        _state = new double[fine.State.Length];
        _observed = new double[_problem.Averages.Count];
        _nextClosing = _problem.Window;

        string[] averages = [.. _problem.Averages.Select(average => average.Name)];
        _kept = _problem.SlowIndices;
        _variables = recorder.AddColumns(_problem.Slow);
        _averages = recorder.AddColumns(averages);
        if (averages.Length == 0 || _problem.System.Dimension <= MostVariablesKept)
        {
            List<double>[] fast = averages.Length == 0
                ? recorder.AddColumns(_problem.Fast)
                : recorder.AddDetails(_problem.Fast);
            _kept = [.. _kept, .. _problem.FastIndices];
            _variables = [.. _variables, .. fast];
        }

        _least = recorder.AddDetails(averages, ".min");
        _greatest = recorder.AddDetails(averages, ".max");
    }

    private int Closed => _recorder.Times.Count;

    /// <summary>Takes what the last step has reached. True once every row is closed.</summary>
    public bool Collect()
    {
        while (_nextOpening <= _fine.Time)
        {
            Open();
        }

        if (_opened < _rows)
        {
            WidenEnvelope(_opened - 1, _fine.Observed(_averages.Length));
        }

        while (_nextClosing <= _fine.Time)
        {
            Close();
        }

        return Closed == _rows;
    }

    public void DropOpenWindows()
    {
        List<double>[] all = [.. _variables, .. _averages, .. _least, .. _greatest];
        foreach (List<double> series in all)
        {
            series.RemoveRange(Closed, _opened - Closed);
        }
    }

    private void Open()
    {
        int n = _problem.System.Dimension;
        _fine.Interpolate(_nextOpening, _state);
        for (int i = 0; i < _kept.Length; i++)
        {
            _variables[i].Add(_state[_kept[i]]);
        }

        _problem.Observables.Evaluate(_state.AsSpan(0, n), _observed);
        for (int k = 0; k < _averages.Length; k++)
        {
            _averages[k].Add(_state[n + k]);
            _least[k].Add(_observed[k]);
            _greatest[k].Add(_observed[k]);
        }

        // This time also ends the stretch of the row before.
        WidenEnvelope(Math.Max(_opened - 1, 0), _observed);
        _opened++;
        _nextOpening = TimeOf(_opened);
    }

    private void Close()
    {
        int row = Closed;
        _fine.Interpolate(_nextClosing, _state);
        for (int k = 0; k < _averages.Length; k++)
        {
            double integral = _state[_problem.System.Dimension + k];
            _averages[k][row] = (integral - _averages[k][row]) / _problem.Window;
        }

        _recorder.Times.Add(TimeOf(row));
        _nextClosing = TimeOf(row + 1) + _problem.Window;
    }

    private double TimeOf(int row) => row < _rows ? _problem.Schedule.TimeOf(row) : double.PositiveInfinity;

    private void WidenEnvelope(int row, ReadOnlySpan<double> observed)
    {
        for (int k = 0; k < observed.Length; k++)
        {
            _least[k][row] = Math.Min(_least[k][row], observed[k]);
            _greatest[k][row] = Math.Max(_greatest[k][row], observed[k]);
        }
    }
}
