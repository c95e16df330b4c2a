using FemCoarse.Reduction.Premise;

namespace FemCoarse.Reduction.Averaging;

/// <summary>One run of Practical Time Averaging, from the checks of its start to its summary.</summary>
internal sealed class PtaRun
{
    /// <summary>How often in a run other fine starts are tried. A large system tries them at the ends only.</summary>
    private const int Searches = 8;

    /// <summary>The averages change too little to matter in a window below this part of the rows' spacing.</summary>
    private const double NegligibleWindow = 0.01;

    /// <summary>The last window may take this many steps more than the run has rows.</summary>
    private const int ExtraWindowSteps = 100;

    /// <summary>A fast variable keeps moving if its range in a burst is above this part of its size.</summary>
    private const double MovingPart = 0.01;

    private readonly SlowFastProblem _problem;
    private readonly Schedule _schedule;
    private readonly PtaOptions _options;
    private readonly IProgress<SolveProgress>? _progress;
    private readonly RunRecorder _recorder;
    private readonly FrozenField _field;
    private readonly PtaRows _rows;
    private readonly FastEnsemble _ensemble;
    private readonly BurstRunner _bursts;
    private readonly StartDependence _starts;
    private readonly SlowIntegrator _slow;
    private readonly MacroStepper _stepper;
    private readonly FrozenDrift _drift;

    /// <summary>Runs the bursts at time 0.</summary>
    private PtaRun(SlowFastProblem problem, PtaOptions options, ThreadTeam team, IProgress<SolveProgress>? progress)
    {
        _problem = problem;
        _schedule = problem.Schedule;
        _options = options;
        _progress = progress;
        _recorder = new(problem, "pta") { SkipsInitialLayer = true };
        _field = new(problem);
        _rows = new(_recorder, _field, options.Procedure);
        _ensemble = new(_field, team, options);
        _bursts = new(_ensemble, options);
        _drift = new(_field);
        _starts = new(_ensemble, _bursts.Goal);

        EnsembleState start = _bursts.First(Array.ConvertAll(_field.Slow, index => problem.Initial[index]));
        _slow = new(_ensemble, start);
        progress?.Report(new("first bursts", 0));
        _ensemble.Conserves = _starts.FindsConserved(start, _slow.Start);
        _stepper = new(_field, _bursts, _slow, start, team.Cancellation);
    }

    private bool Extrapolates => _options.Procedure == Procedure.Extrapolate;

    public static CoarseRun Run(
        SlowFastProblem problem, PtaOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        using var team = new ThreadTeam(options.Threads ?? Environment.ProcessorCount, cancellation);
        var run = new PtaRun(problem, options, team, progress);
        run.AddRows();
        return run.Finish();
    }

    private void AddRows()
    {
        int rowsPerSearch = Math.Max(1, (_schedule.Rows - 1) / (_field.IsLarge ? 1 : Searches));
        BurstMeans? searched = null;
        for (int row = 0; row < _schedule.Rows; row++)
        {
            CoarsePoint? between = row > 0 && Extrapolates && _stepper.Reach(TimeBefore(row)) ? _stepper.Points[^1] : null;
            if (!_stepper.Reach(_schedule.TimeOf(row)))
            {
                _recorder.Warnings.Add(_stepper.Failure!);
                return;
            }

            _rows.Add(_stepper, between);

            // While the slow variables rest, the points share one burst, and one search serves them all.
            CoarsePoint point = _stepper.Points[^1];
            if (row % rowsPerSearch == 0 && point.Means.IsConverged && !ReferenceEquals(point.Means, searched))
            {
                _starts.SearchForAttractors(point, _stepper.State);
                searched = point.Means;
            }

            if (row % rowsPerSearch == 0 && _slow.IsDriven.Contains(true))
            {
                _drift.Sample(point, _stepper.State);
            }

            NoteMotion(_stepper.State);

            _progress?.Report(new("bursts", point.Time / (_schedule.End + _problem.Window)));
        }
    }

    private void NoteMotion(EnsembleState state)
    {
        foreach (int i in _field.Fast.Where(i => state.Last!.Ranges[i] > MovingPart * state.Largest[i]))
        {
            _recorder.MeansOfMotion.Add(_problem.System.Variables[i]);
        }
    }

    /// <summary>
    /// The paper's s + λ, from which a row is extrapolated. Over less than a quarter of the step, the difference of two
    /// means would be mostly their noise.
    /// </summary>
    private double TimeBefore(int row)
    {
        double from = _schedule.TimeOf(row - 1);
        double step = _schedule.TimeOf(row) - from;
        return from + Math.Clamp(_schedule.Window, step / 4, step / 2);
    }

    private CoarseRun Finish()
    {
        // What happens after the end, in the last windows, is no part of the verdict.
        CoarsePoint[] points = [.. _stepper.Points];
        bool converged = _stepper.Failure is null && Array.TrueForAll(points, point => point.Means.IsConverged);
        _recorder.Events.AddRange(_stepper.Jumps);
        _recorder.Warnings.AddRange(PtaWarnings.Of(_field, points, _starts));

        _recorder.DoubtsSplit = PtaWarnings.DoubtSplit(_field, points);
        _drift.Report(_recorder);
        StepThroughLastWindow();
        _rows.AddRunningAverages(_stepper.Points);
        Summarise(points);
        SystemFindings.AddTo(_recorder);
        return _recorder.Finish(converged);
    }

    private void StepThroughLastWindow()
    {
        double window = _problem.Window;
        if (window < NegligibleWindow * _schedule.Step || _stepper.Failure is not null)
        {
            return;
        }

        int steps = (int)Math.Min(Math.Ceiling(window / _schedule.Step), _schedule.Rows + ExtraWindowSteps);
        for (int step = 1; step <= steps; step++)
        {
            if (!_stepper.Reach(_schedule.End + (window * step / steps)))
            {
                _recorder.Warnings.Add(
                    $"The last rows' running averages, NAME.window, are incomplete. {_stepper.Failure}");
                return;
            }
        }
    }

    private void Summarise(CoarsePoint[] points)
    {
        _recorder.Findings["procedure"] = _options.Procedure.ToString().ToLowerInvariant();
        _recorder.Findings["start"] = _options.CustomStart is null
            ? _options.Start.ToString().ToLowerInvariant()
            : "custom";
        _recorder.Findings["start_dependence"] = DependenceOnStart(points);
        if (_field.Clocks.Length > 0)
        {
            _recorder.Findings["phases"] = string.Join(", ", _field.Clocks.Select(i => _problem.System.Variables[i]));
        }

        _recorder.Figures["bursts"] = _bursts.Bursts;
        _recorder.Figures["check_bursts"] = _starts.Bursts;
        _recorder.Figures["unconverged_bursts"] = points.Count(point => !point.Means.IsConverged);
        _recorder.Figures["jumps"] = _recorder.Events.Count;
        _recorder.Figures["refused_extrapolations"] = Extrapolates ? _rows.Refused : double.NaN;
        _recorder.Figures["driven_variables"] = _slow.IsDriven.Count(driven => driven);
        _recorder.Figures["fine_steps"] = _ensemble.Steps;
        _recorder.Figures["fine_step"] = _stepper.State.Step;
    }

    private string DependenceOnStart(CoarsePoint[] points)
    {
        if (_ensemble.Conserves == true)
        {
            return "conserved";
        }

        bool foundAttractors = _starts.Warning is not null || Array.Exists(points, point => point.Means.FoundAttractors);
        return foundAttractors ? "attractors" : "none found";
    }
}
