using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The rows of a DAE run. A row opens at its time, and is closed one window later, when it gets its averages.
/// </summary>
internal sealed class DaeRows
{
    private readonly BranchCurve _curve;
    private readonly RunRecorder _recorder;
    private readonly StabilityMonitor _stability;
    private readonly Schedule _schedule;

    /// <summary>By the variable's index in the system.</summary>
    private readonly List<double>[] _variables;

    /// <summary>While a row is open, these hold the integrals at its time.</summary>
    private readonly List<double>[] _averages;
    private readonly List<double> _growth;
    private readonly List<double> _residuals;
    private readonly List<double> _branches;
    private int _closed;

    public DaeRows(BranchCurve curve, RunRecorder recorder, StabilityMonitor stability)
    {
        SlowFastProblem problem = curve.Problem;
        _curve = curve;
        _recorder = recorder;
        _stability = stability;
        _schedule = problem.Schedule;
        _variables = new List<double>[problem.System.Dimension];
        AddColumns(problem.SlowIndices);
        _averages = [.. problem.Averages.Select(average => recorder.Add(average.Name, isColumn: true))];
        AddColumns(problem.FastIndices);
        _growth = recorder.Add("t.growth", isColumn: false);
        _residuals = recorder.Add("t.residual", isColumn: false);
        _branches = recorder.Add("t.branch", isColumn: false);
    }

    public bool AreComplete => _closed == _schedule.Rows;

    /// <summary>The largest of any row.</summary>
    public double Residual => _residuals.DefaultIfEmpty().Max();

    /// <summary>The rows at which differences of C# code did not give its derivatives.</summary>
    public int InaccurateJacobians { get; private set; }

    /// <summary>Takes the rows up to a time.</summary>
    /// <param name="until">The time reached.</param>
    /// <param name="pointAt">Gives the point at a time since the last call.</param>
    /// <param name="polish">Puts a point on the curve.</param>
    /// <param name="jumps">The jumps so far.</param>
    public void Collect(double until, Func<double, double[]> pointAt, Func<double[], double[]> polish, int jumps)
    {
        List<double> times = _recorder.Times;
        while (times.Count < _schedule.Rows && _schedule.TimeOf(times.Count) <= until)
        {
            double time = _schedule.TimeOf(times.Count);
            double[] point = pointAt(time);
            Open(time, point, polish(point), jumps);
        }

        while (_closed < times.Count && times[_closed] + _curve.Problem.Window <= until)
        {
            CloseNext(pointAt);
        }
    }

    /// <summary>A mean over part of a window would pass for the whole one's, so open rows get no averages.</summary>
    public void BlankOpenWindows()
    {
        int rows = _recorder.Times.Count;
        foreach (List<double> average in _averages)
        {
            for (int row = _closed; row < rows; row++)
            {
                average[row] = double.NaN;
            }
        }

        if (_closed < rows)
        {
            string from = Wording.Number(_recorder.Times[_closed]);
            _recorder.Warnings.Add($"From t = {from} the averages are NaN, since their windows reach past the stop.");
        }
    }

    private void AddColumns(int[] variables)
    {
        foreach (int variable in variables)
        {
            _variables[variable] = _recorder.Add(_curve.Problem.System.Variables[variable], isColumn: true);
        }
    }

    private void Open(double time, double[] point, double[] root, int jumps)
    {
        _recorder.Times.Add(time);
        for (int variable = 0; variable < _variables.Length; variable++)
        {
            _variables[variable].Add(root[variable]);
        }

        for (int k = 0; k < _averages.Length; k++)
        {
            _averages[k].Add(point[_curve.FirstIntegral + k]);
        }

        FastEquations equations = _curve.Equations;
        InaccurateJacobians += equations.HasAccurateSlopes(root) ? 0 : 1;
        equations.Linearise(root);
        _residuals.Add(equations.Residual());
        _growth.Add(_stability.Growth(root));
        _branches.Add(jumps);
    }

    private void CloseNext(Func<double, double[]> pointAt)
    {
        double from = _recorder.Times[_closed];
        double to = from + _curve.Problem.Window;
        double[] point = _averages.Length > 0 ? pointAt(to) : [];
        for (int k = 0; k < _averages.Length; k++)
        {
            double integral = point[_curve.FirstIntegral + k] - _averages[k][_closed];
            _averages[k][_closed] = integral / (to - from);
        }

        _closed++;
    }
}
