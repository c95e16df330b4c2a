namespace FemCoarse.Reduction.Tikhonov;

/// <summary>The rows of a DAE run. A row opens at its time, and gets its averages one window later.</summary>
internal sealed class DaeRows
{
    private readonly SlowFlow _flow;
    private readonly RunRecorder _recorder;
    private readonly StabilityWatch _stability;
    private readonly Schedule _schedule;
    private readonly (int Index, List<double> Values)[] _variables;
    private readonly List<double>[] _averages;
    private readonly List<double> _growth;
    private readonly List<double> _residuals;
    private readonly List<double> _branches;
    private int _closed;

    public DaeRows(SlowFlow flow, RunRecorder recorder, StabilityWatch stability)
    {
        SlowFastProblem problem = recorder.Problem;
        (_flow, _recorder, _stability, _schedule) = (flow, recorder, stability, problem.Schedule);
        (int, List<double>)[] Columns(int[] indices) => Array.ConvertAll(indices, index => (index, recorder.Add(problem.System.Variables[index], isColumn: true)));
        (int, List<double>)[] slow = Columns(problem.SlowIndices);
        _averages = [.. problem.Averages.Select(average => recorder.Add(average.Name, isColumn: true))];
        _variables = [.. slow, .. Columns(problem.FastIndices)];
        (_growth, _residuals, _branches) = (recorder.Add("t.growth", isColumn: false), recorder.Add("t.residual", isColumn: false), recorder.Add("t.branch", isColumn: false));
    }

    public bool AreComplete => _closed == _schedule.Rows;

    /// <summary>The largest of any row.</summary>
    public double Residual => _residuals.DefaultIfEmpty().Max();

    /// <summary>The rows at which differences of C# code did not give its derivatives.</summary>
    public int Unsound { get; private set; }

    /// <summary>Takes the rows up to a time.</summary>
    /// <param name="until">The time reached.</param>
    /// <param name="pointAt">Gives the point at a time since the last call.</param>
    /// <param name="polish">Puts a point on the constraint.</param>
    /// <param name="branch">The jumps so far.</param>
    public void Collect(double until, Func<double, double[]> pointAt, Func<double[], double[]> polish, int branch)
    {
        List<double> times = _recorder.Times;
        while (times.Count < _schedule.Rows && _schedule.TimeOf(times.Count) is double time && time <= until)
        {
            double[] point = pointAt(time), state = polish(point);
            times.Add(time);
            foreach ((int index, List<double> values) in _variables)
            {
                values.Add(state[index]);
            }

            for (int k = 0; k < _averages.Length; k++)
            {
                _averages[k].Add(point[_flow.Clock + 1 + k]);
            }

            Unsound += _flow.Constraint.HasSoundSlopes(state) ? 0 : 1;
            _residuals.Add(_flow.Constraint.Residual());
            _growth.Add(_stability.Growth(state));
            _branches.Add(branch);
        }

        for (; _closed < times.Count && times[_closed] + _recorder.Problem.Window is double time && time <= until; _closed++)
        {
            double[] point = _averages.Length > 0 ? pointAt(time) : [];
            for (int k = 0; k < _averages.Length; k++)
            {
                _averages[k][_closed] = (point[_flow.Clock + 1 + k] - _averages[k][_closed]) / (time - times[_closed]);
            }
        }
    }

    /// <summary>A mean over part of a window would pass for the whole one's, so such rows keep their variables and get no averages.</summary>
    public void BlankOpenWindows()
    {
        int open = _recorder.Times.Count - _closed;
        foreach (List<double> average in _averages)
        {
            average.RemoveRange(_closed, open);
            average.AddRange(Enumerable.Repeat(double.NaN, open));
        }

        if (open > 0)
        {
            _recorder.Warnings.Add($"From t = {Wording.Number(_recorder.Times[_closed])} the averages are NaN, since their windows reach past the stop.");
        }
    }
}
