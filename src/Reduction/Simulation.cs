namespace FemCoarse.Reduction;

/// <summary>How <see cref="Simulation.Simulate"/> integrates.</summary>
public sealed record SimulationOptions
{
    /// <summary>The error allowed in a step, as a part of each variable's size.</summary>
    public double Tolerance { get; init; } = FineRun.DefaultTolerance;

    /// <summary>The run stops, unconverged, after this many steps.</summary>
    public long MaxSteps { get; init; } = long.MaxValue;
}

/// <summary>The fine run and its true running averages: the reference for every coarse model.</summary>
public static class Simulation
{
    /// <summary>Larger systems keep their fast variables only if nothing is averaged.</summary>
    private const int MostStatesKept = 64;

    /// <summary>
    /// Integrates the whole system, to one window past the end. Its memory is that of the rows, however many steps it takes.
    /// With averages, the details are the fast variables, and each observable's least and greatest value from a row to the
    /// next, as <c>NAME.min</c> and <c>NAME.max</c>.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static CoarseRun Simulate(this SlowFastProblem problem, SimulationOptions? options = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        if (options is not { Tolerance: >= 1e-15 and < 1, MaxSteps: > 0 })
        {
            throw new InvalidInputException($"The tolerance must be from 1e-15 to below 1 and the most steps positive, not {Wording.Number(options.Tolerance)} and {options.MaxSteps}.");
        }

        var recorder = new RunRecorder(problem, "simulate");
        var fine = new FineRun(problem, options.Tolerance);
        var rows = new Rows(recorder, fine);
        while (!rows.Collect())
        {
            if (fine.Steps % 256 == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                progress?.Report(new("fine run", fine.Time / (problem.Schedule.End + problem.Window)));
            }

            if (fine.Steps == options.MaxSteps || !fine.TryStep())
            {
                recorder.Warnings.Add(fine.Steps == options.MaxSteps ? $"The fine run was stopped at t = {Wording.Number(fine.Time)}, after {Wording.Count(fine.Steps)} steps." : fine.Failure(problem.System));
                break;
            }
        }

        rows.DropOpenWindows();
        recorder.Figures["fine_steps"] = fine.Steps;
        recorder.Figures["fine_time"] = fine.Time;
        return recorder.Finish(recorder.Warnings.Count == 0);
    }

    /// <summary>A row opens at its time, with the integrals there, and closes one window later.</summary>
    private sealed class Rows
    {
        private readonly RunRecorder _recorder;
        private readonly FineRun _fine;
        private readonly (int Index, List<double> Values)[] _variables;
        private readonly List<double>[] _averages;
        private readonly List<double>[] _least;
        private readonly List<double>[] _greatest;
        private readonly double[] _state;
        private readonly int _count;
        private double _nextOpening;
        private double _nextClosing;
        private int _opened;

        public Rows(RunRecorder recorder, FineRun fine)
        {
            SlowFastProblem problem = recorder.Problem;
            (_recorder, _fine, _state, _count, _nextClosing) = (recorder, fine, new double[fine.State.Length], problem.Schedule.Rows, problem.Window);
            (int, List<double>)[] slow = [.. problem.SlowIndices.Select(index => (index, recorder.Add(problem.System.Variables[index], isColumn: true)))];
            _averages = [.. problem.Averages.Select(average => recorder.Add(average.Name, isColumn: true))];
            int[] fast = _averages.Length == 0 || problem.System.Dimension <= MostStatesKept ? problem.FastIndices : [];
            _variables = [.. slow, .. fast.Select(index => (index, recorder.Add(problem.System.Variables[index], isColumn: _averages.Length == 0)))];
            _least = [.. problem.Averages.Select(average => recorder.Add(average.Name + ".min", isColumn: false))];
            _greatest = [.. problem.Averages.Select(average => recorder.Add(average.Name + ".max", isColumn: false))];
        }

        /// <summary>Takes what the last step has reached. True once every row is closed.</summary>
        public bool Collect()
        {
            while (_nextOpening <= _fine.Time)
            {
                Open();
            }

            if (_opened < _count)
            {
                ReadOnlySpan<double> observed = _fine.Observed(_averages.Length);
                for (int k = 0; k < observed.Length; k++)
                {
                    Widen(k, _opened - 1, observed[k]);
                }
            }

            while (_nextClosing <= _fine.Time)
            {
                Close();
            }

            return _recorder.Times.Count == _count;
        }

        public void DropOpenWindows()
        {
            foreach (List<double> series in _variables.Select(variable => variable.Values).Concat([.. _averages, .. _least, .. _greatest]))
            {
                series.RemoveRange(_recorder.Times.Count, _opened - _recorder.Times.Count);
            }
        }

        private void Open()
        {
            SlowFastProblem problem = _recorder.Problem;
            int n = problem.System.Dimension;
            _fine.Interpolate(_nextOpening, _state);
            foreach ((int index, List<double> values) in _variables)
            {
                values.Add(_state[index]);
            }

            for (int k = 0; k < _averages.Length; k++)
            {
                _averages[k].Add(_state[n + k]);
            }

            problem.Observables.Evaluate(_state.AsSpan(0, n), _state.AsSpan(n));
            for (int k = 0; k < _averages.Length; k++)
            {
                _least[k].Add(_state[n + k]);
                _greatest[k].Add(_state[n + k]);
                Widen(k, Math.Max(_opened - 1, 0), _state[n + k]);
            }

            _nextOpening = ++_opened < _count ? problem.Schedule.TimeOf(_opened) : double.PositiveInfinity;
        }

        private void Close()
        {
            SlowFastProblem problem = _recorder.Problem;
            int row = _recorder.Times.Count;
            _fine.Interpolate(_nextClosing, _state);
            for (int k = 0; k < _averages.Length; k++)
            {
                _averages[k][row] = (_state[problem.System.Dimension + k] - _averages[k][row]) / problem.Window;
            }

            _recorder.Times.Add(problem.Schedule.TimeOf(row));
            _nextClosing = row + 1 < _count ? problem.Schedule.TimeOf(row + 1) + problem.Window : double.PositiveInfinity;
        }

        private void Widen(int average, int row, double value) =>
            (_least[average][row], _greatest[average][row]) = (Math.Min(_least[average][row], value), Math.Max(_greatest[average][row], value));
    }
}
