using FemCoarse.Reduction.Premise;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>One run of the DAE: a start, then branch after branch.</summary>
internal sealed class DaeRun
{
    /// <summary>A run with a row further from its root than this has not converged.</summary>
    private const double MostResidual = 1e-8;

    private const int StepsBetweenReports = 16;

    /// <summary>They find a row's time to 1e-12 of a step, and a last move takes up the rest.</summary>
    private const int HalvingsForRow = 40;

    // The rows at which the slow variables are tested for being slow, and conserved totals for being conserved.
    private const int RowsForPremise = 64;
    private const int RowsForTotals = 4096;

    private readonly DaeOptions _options;
    private readonly IProgress<SolveProgress>? _progress;
    private readonly CancellationToken _cancellation;
    private readonly RunRecorder _recorder;
    private readonly BranchCurve _curve;
    private readonly StabilityMonitor _stability;
    private readonly DaeRows _rows;
    private readonly SingularPoints _singularPoints;
    private double _partDone;
    private long _steps;

    public DaeRun(
        SlowFastProblem problem, DaeOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        _options = options;
        _progress = progress;
        _cancellation = cancellation;
        _recorder = new(problem, "dae") { SkipsInitialLayer = true };
        _curve = new(problem);
        _stability = new(_curve, _recorder);
        _rows = new(_curve, _recorder, _stability);
        _singularPoints = new(_curve, _recorder, options, cancellation);
    }

    public CoarseRun Run()
    {
        double[] state = _options.Start == DaeStart.Mean
            ? new MeanStart(_curve.Equations, _recorder, _progress, _cancellation).Find()
            : new RestStart(_curve.Equations, _recorder, _cancellation).Find();

        // The time and the integrals start at 0.
        double[]? point = [.. state, .. new double[_curve.Length - state.Length]];
        while (point is not null && !_rows.AreComplete)
        {
            point = FollowBranch(point);
        }

        return Finish();
    }

    /// <summary>Follows a branch to its end, and gives the first point of the next. Null if the run is over.</summary>
    private double[]? FollowBranch(double[] start)
    {
        double startTime = _curve.TimeOf(start);
        var follower = new BranchFollower(_curve, start, _options.Tolerance);
        _stability.Begin(start);
        _rows.Collect(startTime, time => _curve.Advance(start, time - startTime), follower.Polish, _singularPoints.Jumps);
        while (!_rows.AreComplete)
        {
            _cancellation.ThrowIfCancellationRequested();
            ArcEnd end = follower.Step();
            if (follower.Arc is { } arc)
            {
                RecordStep(follower, arc, end);
            }

            _singularPoints.NoteCrossings(follower, end, isLastStep: _rows.AreComplete);
            if (end is not (ArcEnd.Regular or ArcEnd.Crossed) && !_rows.AreComplete)
            {
                return _singularPoints.LeaveBranch(follower, end, startTime);
            }
        }

        return null;
    }

    private void RecordStep(BranchFollower follower, Arc arc, ArcEnd end)
    {
        double now = _curve.TimeOf(follower.Point);
        _stability.Pass(arc, follower.Point, end, follower.SingularPlace);
        _rows.Collect(now, time => PointAt(arc, time), follower.Polish, _singularPoints.Jumps);
        _partDone = Math.Max(_partDone, Math.Min(1, now / _curve.Duration));
        if (_steps % StepsBetweenReports == 0)
        {
            _progress?.Report(new("following the branch", _partDone));
        }

        _steps++;
    }

    private double[] PointAt(Arc arc, double time)
    {
        // A projection moves the time a little, so a row may fall just outside a step.
        double[] point = arc.At(arc.LastWhere(trial => _curve.TimeOf(trial) <= time, HalvingsForRow));
        return _curve.Advance(point, time - _curve.TimeOf(point));
    }

    private CoarseRun Finish()
    {
        _rows.BlankOpenWindows();
        bool isOnConstraint = _rows.Residual <= MostResidual;
        if (!isOnConstraint)
        {
            _recorder.Warnings.Add(
                "Some rows could not be put on the constraint: "
                + $"the largest residual is {Wording.Number(_rows.Residual, 3)}. See t.residual.");
        }

        // One row may fall on a kink.
        if (_rows.InaccurateJacobians > 1)
        {
            _recorder.Warnings.Add(
                $"At {Wording.Count(_rows.InaccurateJacobians)} rows the differences of the code do not give its "
                + "Jacobian, as it varies on a scale far below a variable's size. Folds may be misplaced. "
                + "Give the equations as text.");
        }

        _recorder.Figures["residual"] = _rows.Residual;
        _recorder.Figures["coarse_steps"] = _steps;
        _recorder.Figures["folds"] = _recorder.Events.Count(happened => happened.Kind == "fold");
        _recorder.Figures["jumps"] = _singularPoints.Jumps;
        _stability.Report(atRest: _options.Start == DaeStart.Rest);
        new SlowPremise(_recorder).CheckStatesOfRest(RunStates.Of(_recorder, RowsForPremise));
        string? breach = _curve.Totals.Breach(RunStates.Of(_recorder, RowsForTotals));
        _recorder.Warnings.AddRange(breach is null ? [] : [breach]);
        SystemFindings.AddTo(_recorder);
        return _recorder.Finish(_rows.AreComplete && isOnConstraint && breach is null);
    }
}
