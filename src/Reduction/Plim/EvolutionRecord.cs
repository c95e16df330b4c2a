namespace FemCoarse.Reduction.Plim;

/// <summary>The rows of a coarse run, and the checks on it.</summary>
internal sealed class EvolutionRecord
{
    private const int MostWindowsChecked = 64;
    private const int StabilityChecks = 16;

    /// <summary>An error above this part of a variable's range, and above a hundred tolerances, is worth a warning.</summary>
    private const double Noticeable = 2e-3;

    private readonly RunRecorder _recorder;
    private readonly AugmentedSystem _augmented;
    private readonly PlimOptions _options;
    private readonly Relaxation? _relaxation;
    private readonly Sensitivity? _sensitivity;
    private readonly (int Index, List<double> Values)[] _series;
    private readonly List<double> _patchOfRow;
    private readonly HashSet<int> _used = [];
    private readonly int _rows;
    private double[] _scales = [];
    private double[] _lastWindow = [];
    private double _nextRow;
    private double _nextWindow;
    private int _windows;
    private int _patch;
    private long _steps;
    private double _residual;
    private double _jump;
    private double _mismatch;
    private double _unreliableFrom = double.NaN;

    public EvolutionRecord(SlowFastProblem problem, AugmentedSystem augmented, PlimOptions options, Relaxation? relaxation)
    {
        (_recorder, _augmented, _options, _relaxation, _rows) = (new(problem, "plim"), augmented, options, relaxation, problem.Schedule.Rows);
        (_sensitivity, _nextWindow) = (relaxation is null ? new(augmented.System) : null, augmented.HasWindow ? 0 : double.PositiveInfinity);
        int[] indices = [.. augmented.Slow, .. augmented.Averages, .. augmented.Graph];
        int columns = indices.Length - (augmented.HasWindow ? augmented.Graph.Length : 0);
        _series = [.. indices.Select((index, k) => (index, _recorder.Add(augmented.System.Variables[index], isColumn: k < columns)))];
        _patchOfRow = _recorder.Add("t.patch", isColumn: false);
    }

    public bool IsComplete => _recorder.Times.Count == _rows;

    /// <summary>The next time at which <see cref="Stop"/> wants the state.</summary>
    public double NextStop => IsComplete ? double.PositiveInfinity : Math.Min(_nextRow, _nextWindow);

    public void Enter(int index, ManifoldPatch patch, double[] before, double[] after, double[] scales)
    {
        _jump = _used.Count == 0 ? 0 : Math.Max(_jump, States.Distance(before, after, _augmented.Graph, scales));
        (_patch, _residual, _scales) = (index, Math.Max(_residual, patch.Residual), scales);
        _used.Add(index);
    }

    public void Step(double[] state, double time)
    {
        _steps++;
        _sensitivity?.Advance(state, time, _scales);
        if (double.IsNaN(_unreliableFrom) && _sensitivity?.Amplification * Math.Max(_residual, _options.StepTolerance) > 0.1)
        {
            _unreliableFrom = state[_augmented.Clock];
        }
    }

    public void Stop(double[] state)
    {
        if (_nextWindow < _nextRow)
        {
            // What was ahead a window ago must be the present now.
            for (int i = 0; i < _lastWindow.Length; i++)
            {
                _mismatch = Math.Max(_mismatch, Math.Abs(state[i] - _lastWindow[i]) / _scales[i]);
            }

            _lastWindow = state[_augmented.Fine..(2 * _augmented.Fine)];
            _nextWindow = ++_windows <= MostWindowsChecked ? _windows * _recorder.Problem.Window : double.PositiveInfinity;
            return;
        }

        foreach ((int index, List<double> values) in _series)
        {
            values.Add(state[index]);
        }

        // Given only the first average, its accident is as likely to lie in one part of the window as in another.
        for (int k = 0; k < _relaxation?.Accident.Count; k++)
        {
            _series[_augmented.Slow.Length + k].Values[^1] -= _relaxation.Accident[k] * Math.Min(1, _nextRow / _recorder.Problem.Window);
        }

        _patchOfRow.Add(_patch);
        _recorder.Times.Add(_nextRow);
        _nextRow = _recorder.Problem.Schedule.TimeOf(_recorder.Times.Count);
    }

    public CoarseRun Finish(string reason, string? failure, int built, int stored, int solves, bool withClock)
    {
        (OrderedDictionary<string, double> figures, List<string> warnings) = (_recorder.Figures, _recorder.Warnings);
        _recorder.Findings["regime"] = _relaxation is null ? "resolved" : "under-resolved";
        _recorder.Findings["regime_reason"] = reason;
        (figures["patches"], figures["patches_used"], figures["patches_built"], figures["patch_solves"]) = (stored, _used.Count, built, solves);
        (figures["coarse_steps"], figures["residual"], figures["largest_jump"]) = (_steps, _residual, _jump);
        (figures["delay_mismatch"], figures["amplification"]) = (_windows > 1 ? _mismatch : double.NaN, _sensitivity?.Amplification ?? double.NaN);
        double noticeable = Math.Max(Noticeable, 100 * _options.Tolerance);
        Warn(failure is not null, () => failure!);
        Warn(!double.IsNaN(_unreliableFrom), () =>
            $"From t = {Wording.Number(_unreliableFrom, 3)} on, the fine flow has amplified the patches' errors too much. The result follows a trajectory of the system, but perhaps not the one from this start.");
        Warn(_mismatch > noticeable && _options.Regularisation == 0 && double.IsNaN(_unreliableFrom), () =>
            $"The state a window ahead differs by {Wording.Number(_mismatch, 2)} of its range from the state reached a window later, so the averages may drift falsely. " +
            (_relaxation is null ? "Lower the tolerance." : "The two are not on one branch, or the time scales are not well apart."));
        Warn(_jump > noticeable, () => $"The reconstructed state jumps by {Wording.Number(_jump, 2)} of its range between patches: the time scales are too close for one slow manifold to stand out.");
        Warn(withClock, () => "The coarse variables stop or turn back while the fine state moves on, so no graph over them alone exists. From there, time is a coordinate too, and those patches serve no other start.");
        Warn(_options.Regularisation > 0, () => "The patches solve the regularised equation, so they are invariant only up to its term εΔG, which the residual leaves out.");
        if (_relaxation is not null)
        {
            double repels = _relaxation.Repels ? 0 : FirstRepelling();
            Warn(!double.IsNaN(repels), () =>
                $"The branch repels the fast flow{(repels > 0 ? $" from about t = {Wording.Number(repels, 3)}" : "")}, so the reconstructed states are not the fine ones. " +
                "Which motion surrounds the branch, and for how long, depends on the history, which the coarse variables do not hold.");
            warnings.AddRange(_relaxation.Warnings);
            for (int k = 0; k < _relaxation.Scatter.Count; k++)
            {
                string name = _recorder.Problem.Averages[k].Name;
                (figures["scatter." + name], figures["forgotten." + name]) = (_relaxation.Scatter[k], _relaxation.Accident[k]);
            }
        }

        // So large a mismatch means that the present state and the one ahead were on different branches.
        return _recorder.Finish(failure is null && (_relaxation is null || _mismatch < 0.1));
    }

    private void Warn(bool condition, Func<string> message)
    {
        if (condition)
        {
            _recorder.Warnings.Add(message());
        }
    }

    private double FirstRepelling()
    {
        (SlowFastProblem problem, int rows) = (_recorder.Problem, _recorder.Times.Count);
        var branch = new Branch(problem.System, problem.FastIndices, _scales);
        return Enumerable.Range(1, rows > 0 ? StabilityChecks : 0).Select(check => (rows - 1) * check / StabilityChecks).Distinct()
            .Where(row => branch.Growth([.. problem.System.Variables.Select(name => _recorder.Series[name][row])]) > 0)
            .Select(row => _recorder.Times[row]).FirstOrDefault(double.NaN);
    }
}
