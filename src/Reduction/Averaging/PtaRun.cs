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

    /// <summary>Of a conservative flow, at most.</summary>
    private const int StepsInPeriod = 200;

    /// <summary>A run with more bursts than these is closing in on jumps, or has steps far shorter than its rows.</summary>
    private const int SpareBursts = 30;
    private const int BurstsPerRow = 3;

    /// <summary>In rows of lanes advanced by a step, at the default tolerance. They take about 2 and 15 seconds.</summary>
    private const double PatientWork = 5e8;
    private const double MostWork = 4e9;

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

    /// <summary>The lanes after the burst at time 0.</summary>
    private readonly EnsembleState _first;

    /// <summary>What takes over if the bursts are given up.</summary>
    private SeamlessEnsemble? _seamless;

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
        _stepper = new(_field, _bursts, _slow, start, team.Cancellation) { GivesUp = PrefersSeamless };
        _first = _stepper.State;
    }

    private bool Extrapolates => _options.Procedure == Procedure.Extrapolate;

    private bool CarriesLanes => _options is { Start: StartRule.Carry, CustomStart: null };

    public static CoarseRun Run(
        SlowFastProblem problem, PtaOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        using var team = new ThreadTeam(options.Threads ?? Environment.ProcessorCount, cancellation);
        var run = new PtaRun(problem, options, team, progress);
        run.AddRows();
        return run._seamless is null ? run.Finish() : run.FinishSeamlessly(run._seamless, team);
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
                _recorder.Warnings.AddRange(_stepper.Failure is { } failure ? [failure] : []);
                return;
            }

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

            _rows.Add(_stepper, between);
            NoteMotion(_stepper.State);

            _progress?.Report(new("bursts", point.Time / (_schedule.End + _problem.Window)));
        }
    }

    /// <summary>
    /// Chaos in many variables passes through windows and crises without end as its slow variables move, and the steps
    /// close in on each. The bursts are given up once they have taken some seconds, and would take many more.
    /// </summary>
    private bool PrefersSeamless()
    {
        bool isAllowed = CarriesLanes && _options.MaxSteps is null && _slow.IsDriven.Contains(true);
        bool struggles = _bursts.Bursts > SpareBursts + (BurstsPerRow * _recorder.Times.Count) || !_stepper.Points[^1].Means.IsConverged;
        if (_seamless is null && isAllowed && _bursts.FoundChaos && struggles && _recorder.Times.Count < _schedule.Rows)
        {
            double spent = _ensemble.Steps * _field.Rows * Math.Pow(_options.Tolerance / new PtaOptions().Tolerance, 2);
            double foreseen = spent * _schedule.End / _stepper.Points[^1].Time;
            _seamless = spent > PatientWork && foreseen > MostWork ? new(_ensemble, _first) : null;
        }

        return _seamless is not null;
    }

    private CoarseRun FinishSeamlessly(SeamlessEnsemble seamless, ThreadTeam team)
    {
        RunRecorder recorder = SeamlessRun.Record(seamless, _field, _options, team, _progress);
        if (seamless.Boost > 1)
        {
            _drift.Report(recorder);
        }

        Summarise(recorder, []);
        recorder.Findings["procedure"] = "seamless";
        recorder.Figures["boost"] = seamless.Boost;
        recorder.Figures["fine_steps"] += seamless.Steps;
        SystemFindings.AddTo(recorder);
        return recorder.Finish(converged: recorder.Times.Count == _schedule.Rows);
    }

    private void NoteMotion(EnsembleState state)
    {
        foreach (int i in _field.Fast.Where(i => state.Last!.Moves(i, state.Largest[i])))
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
        _recorder.Warnings.AddRange(PtaWarnings.Of(_field, points));

        ReportDependenceOnStart();
        _recorder.DoubtsSplit = PtaWarnings.DoubtSplit(_field, points);
        _drift.Report(_recorder);
        _rows.WidenErrorBars(_stepper.Points, ErrorBars.Of(_field, _slow.IsDriven, _stepper.Points, _drift.Swings, Blur()), _drift.Swings);
        StepThroughLastWindow();
        _rows.AddRunningAverages(_stepper.Points);
        Summarise(_recorder, points);
        SystemFindings.AddTo(_recorder);
        return _recorder.Finish(converged);
    }

    /// <summary>Lanes that are carried along stay with the fine run, on its attractor or with its invariants.</summary>
    private void ReportDependenceOnStart()
    {
        if (_ensemble.Conserves == true && (_bursts.FoundChaos || !CarriesLanes))
        {
            _recorder.Warnings.Add(PtaWarnings.OfUnfollowedInvariant());
        }

        if (_starts.OtherAttractor is { } other)
        {
            string warning = $"The averages depend on the fine start: {other}. "
                + "The fast flow has more than one attractor there, and the start rule decides which the rows follow.";
            _recorder.Findings["other_attractor"] = other;
            _recorder.Warnings.AddRange(CarriesLanes ? [] : [warning]);
        }
    }

    /// <summary>A conservative motion follows its adiabatic invariants only to within a period, or the window of its mean.</summary>
    private double Blur()
    {
        bool oscillates = _ensemble.Conserves == true && _recorder.MeansOfMotion.Count > 0;
        return oscillates ? (StepsInPeriod * _stepper.State.Step) + Math.Min(_problem.Window, _schedule.Step) : 0;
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

    private void Summarise(RunRecorder recorder, CoarsePoint[] points)
    {
        recorder.Findings["procedure"] = _options.Procedure.ToString().ToLowerInvariant();
        recorder.Findings["start"] = _options.CustomStart is null
            ? _options.Start.ToString().ToLowerInvariant()
            : "custom";
        recorder.Findings["start_dependence"] = DependenceOnStart(points);
        if (_field.Clocks.Length > 0)
        {
            recorder.Findings["phases"] = string.Join(", ", _field.Clocks.Select(i => _problem.System.Variables[i]));
        }

        recorder.Figures["bursts"] = _bursts.Bursts;
        recorder.Figures["check_bursts"] = _starts.Bursts;
        recorder.Figures["unconverged_bursts"] = points.Count(point => !point.Means.IsConverged);
        recorder.Figures["jumps"] = recorder.Events.Count;
        recorder.Figures["refused_extrapolations"] = Extrapolates ? _rows.Refused : double.NaN;
        recorder.Figures["driven_variables"] = _slow.IsDriven.Count(driven => driven);
        recorder.Figures["fine_steps"] = _ensemble.Steps;
        recorder.Figures["fine_step"] = _stepper.State.Step;
    }

    private string DependenceOnStart(CoarsePoint[] points)
    {
        if (_ensemble.Conserves == true)
        {
            return "conserved";
        }

        bool foundAttractors = _starts.OtherAttractor is not null || Array.Exists(points, point => point.Means.FoundAttractors);
        return foundAttractors ? "attractors" : "none found";
    }
}
