namespace FemCoarse.Reduction.Tikhonov;

/// <summary>One run of the DAE: a start, then branch after branch.</summary>
internal sealed class DaeRun
{
    /// <summary>A landing within this part of the variables' sizes is no jump.</summary>
    private const double Near = 0.01;

    /// <summary>So many branches in a row that each end at once are chatter.</summary>
    private const int MostBrief = 12;

    private const double MostResidual = 1e-8;

    private readonly DaeOptions _options;
    private readonly IProgress<SolveProgress>? _progress;
    private readonly CancellationToken _cancellation;
    private readonly RunRecorder _recorder;
    private readonly Constraint _constraint;
    private readonly SlowFlow _flow;
    private readonly StabilityWatch _stability;
    private readonly DaeRows _rows;
    private readonly HashSet<string> _warned = [];
    private readonly double _span;
    private double _reached;
    private long _steps;
    private int _jumps;
    private int _brief;

    public DaeRun(SlowFastProblem problem, DaeOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        (_options, _progress, _cancellation, _recorder, _constraint) = (options, progress, cancellation, new(problem, "dae"), new(problem));
        (_flow, _span) = (new(_constraint), problem.Schedule.End + problem.Window);
        _stability = new(_flow, _recorder);
        _rows = new(_flow, _recorder, _stability);
    }

    public CoarseRun Run()
    {
        double[]? point = Start();
        while (point is not null && !_rows.AreComplete)
        {
            point = Follow(point);
        }

        _rows.BlankOpenWindows();
        if (!(_rows.Residual <= MostResidual))
        {
            _recorder.Warnings.Add($"Some rows could not be put on the constraint: the largest residual is {Wording.Number(_rows.Residual, 3)}. See t.residual.");
        }

        // One row may fall on a kink.
        if (_rows.Unsound > 1)
        {
            _recorder.Warnings.Add($"At {Wording.Count(_rows.Unsound)} rows the differences of the code do not give its Jacobian, as it varies on a scale far below a variable's size. Folds may be misplaced. Give the equations as text.");
        }

        OrderedDictionary<string, double> figures = _recorder.Figures;
        (figures["residual"], figures["coarse_steps"], figures["folds"], figures["jumps"]) = (_rows.Residual, _steps, _recorder.Events.Count(happened => happened.Kind == "fold"), _jumps);
        _stability.Report(atRest: _options.Start == DaeStart.Rest);
        return _recorder.Finish(_rows.AreComplete && _rows.Residual <= MostResidual);
    }

    private double[] Start()
    {
        double[] initial = [.. _recorder.Problem.Initial];
        (double[] state, _recorder.Findings["start"]) = _options.Start == DaeStart.Mean
            ? MeanStart.Find(_constraint, _recorder, _progress, _cancellation)
            : RestStart.Find(_constraint, _recorder.Warnings, _cancellation);
        _constraint.Widen(state);
        double moved = _recorder.Figures["start_moved"] = _constraint.Distance(state, initial);
        if (moved > 1e-12)
        {
            int[] furthest = [.. _constraint.Fast.OrderByDescending(index => Math.Abs(state[index] - initial[index]) / _constraint.Scales[index]).Take(6).Order()];
            _recorder.Events.Add(new(0, "start", $"The fast variables move from {_constraint.Place(initial, furthest)} to {_constraint.Place(state, furthest)}."));
        }

        if (moved > Near && _options.Start == DaeStart.Rest && SettlingTime(initial, state) is double settling && settling > 0.05 * _recorder.Problem.Schedule.End)
        {
            _recorder.Warnings.Add($"The fast variables would take about {Wording.Number(settling, 2)} to reach the start, which the DAE does in no time. They are not fast beside this run: check the list of slow variables.");
        }

        if (_options.Start == DaeStart.Mean)
        {
            _recorder.Warnings.Add("From the mean state the run keeps H at its value there, not at 0. That gives the means of the variables only while the fast motion keeps its shape, "
                + "and it never gives the mean of a nonlinear observable or slow rate. Use pta for those.");
        }

        // An initial state far from the branch says little about the sizes on it.
        foreach (int index in _options.Start == DaeStart.Rest ? _constraint.Fast : [])
        {
            _constraint.Scales[index] = Math.Max(Math.Abs(state[index]), (moved > Near ? 0.01 : 1) * _constraint.Scales[index]);
        }

        return [.. state, .. new double[_flow.Length - state.Length]];
    }

    /// <summary>The time scale of the linearised fast flow along the way from one state to a root, or 0 if that is singular.</summary>
    private double SettlingTime(double[] from, double[] root)
    {
        double[] way = Array.ConvertAll(_constraint.Fast, index => from[index] - root[index]);
        _constraint.Linearise(root);
        _constraint.Factor();
        return _constraint.IsSingular ? 0 : _constraint.Norm(_constraint.Solve(way)) / _constraint.Norm(way);
    }

    /// <summary>Follows a branch to its end, and gives the first point of the next. Null if the run is over.</summary>
    private double[]? Follow(double[] start)
    {
        var follower = new BranchFollower(_flow, start, _options.Tolerance);
        _stability.Begin(start);
        _rows.Collect(start[_flow.Clock], time => _flow.Advance(start, time - start[_flow.Clock]), follower.Polish, _jumps);
        RunEvent? crossing = null;
        while (!_rows.AreComplete)
        {
            _cancellation.ThrowIfCancellationRequested();
            Outcome outcome = follower.Step();
            double now = follower.Point[_flow.Clock];
            if (follower.Arc is { } arc)
            {
                _stability.Pass(arc, follower.Point, outcome, follower.Singular);
                _rows.Collect(now, time => PointAt(arc, time), follower.Polish, _jumps);
                _reached = Math.Max(_reached, Math.Min(1, now / _span));
                if (_steps++ % 16 == 0)
                {
                    _progress?.Report(new("following the branch", _reached));
                }
            }

            // Round-off at the end of a branch can look like a crossing, so one counts only when the branch has gone on from it.
            crossing = outcome == Outcome.Crossed ? Crossing(follower) : crossing;
            if (crossing is not null && (now > crossing.Time + (30 * follower.Instant) || _rows.AreComplete))
            {
                Record(crossing);
                crossing = null;
            }

            if (outcome is not (Outcome.Regular or Outcome.Crossed) && !_rows.AreComplete)
            {
                _brief = now - start[_flow.Clock] < Math.Max(30 * follower.Instant, 1e-9 * _span) ? _brief + 1 : 0;
                return outcome == Outcome.Escaped ? Stop(follower.Point, "The solution grows without bound") : Leave(follower, outcome == Outcome.Folded);
            }
        }

        return null;
    }

    private double[] PointAt(Arc arc, double time)
    {
        // A projection moves the time a little, so a row may fall just outside a step.
        double[] point = arc.At(arc.LastWhere(trial => trial[_flow.Clock] <= time, 40));
        return _flow.Advance(point, time - point[_flow.Clock]);
    }

    private RunEvent? Crossing(BranchFollower follower)
    {
        Arc arc = follower.Arc!;
        double[] place = arc.At(follower.Singular);
        if (place[_flow.Clock] > _span)
        {
            return null;
        }

        // On a fold the root is infinitely sensitive to some slow variable. Where two branches cross it is not.
        _constraint.Velocity(follower.Polish(arc.At(follower.Singular - Math.Min(0.5, follower.Instant / arc.Step.Size))));
        return _constraint.Sensitivity() > 1e3
            ? new(place[_flow.Clock], "canard", $"The branch passes through a folded singularity onto the other sheet, at {_constraint.Place(place)}.")
            : new(place[_flow.Clock], "crossing", $"The branch crosses another, as in a transcritical or pitchfork bifurcation, at {_constraint.Place(place)}.");
    }

    private void Record(RunEvent crossing)
    {
        _recorder.Events.Insert(_recorder.Events.FindLastIndex(earlier => earlier.Time <= crossing.Time) + 1, crossing);
        WarnOnce(crossing.Kind, $"{crossing.Description} That is at t = {Wording.Number(crossing.Time)}, and the run stays on the branch. Whether and when the fine system leaves it depends on terms that the DAE drops.");
    }

    /// <summary>The first point of the branch that the fast flow reaches from just past the end of this one.</summary>
    private double[]? Leave(BranchFollower follower, bool folded)
    {
        double[] end = follower.Point;
        (double time, string place) = (end[_flow.Clock], _constraint.Place(end, digits: 9));
        string? refusal = _options.AtFold == AtFold.Stop ? "It was asked to stop at a fold"
            : _jumps >= _options.MaxJumps ? $"It has made the {Wording.Count(_jumps)} jumps allowed"
            : null;
        Landing landing = Beyond(end, follower.Instant);

        // Past a true fold the flow moves by at least the square root of an instant. The arm of a pitchfork also turns back, but into its stem.
        double gap = landing.HasRoot ? _constraint.Distance(landing.State, end) : double.PositiveInfinity;
        bool goesOn = gap < (folded ? 30 * follower.Instant / follower.Pace : Near);
        _recorder.Events.Add(goesOn
            ? new(time, "singular", $"The branch meets another, or has a corner, at {place}. The run goes on along the one that the fast flow reaches.")
            : new(time, "fold", $"The branch {(folded ? "folds" : "ends")} at {place}."));
        if (_brief >= MostBrief)
        {
            return Stop(end, "It chatters: each branch that the fast flow reaches ends at once, as where the slow motion slides along a switch or is held at a singular point");
        }

        if (goesOn)
        {
            return landing.State;
        }

        if (refusal is not null || !landing.HasRoot)
        {
            return Stop(end, refusal ?? $"The branch ends there, and beyond it the fast flow {landing.Failure}");
        }

        // The new branch is taken back to the fold's own time, if it reaches so far.
        double[] next = landing.State;
        if (gap > Near && _constraint.Correct(_constraint.Moved(end, 1, Array.ConvertAll(_constraint.Fast, index => next[index] - end[index]))) is { } root && _constraint.Distance(root, next) < Near / 2)
        {
            next = root;
        }

        if (folded && _constraint.Norm(_constraint.Velocity(end)) * _span < 1e-4 * _constraint.Sensitivity())
        {
            WarnOnce("grazing", $"At t = {Wording.Number(time)} the slow motion all but stops at the fold, as at a folded singularity. The run jumps there, but the fine system may go on as a canard.");
        }

        _constraint.Narrow(end, next);
        _jumps++;
        _recorder.Events.Add(new(time, "jump", $"The fast flow {(landing.Fate == Fate.Settles ? "settles at" : "does not settle, but moves about")} {_constraint.Place(next, _constraint.Fast)}."));
        if (landing.Fate == Fate.Circles)
        {
            WarnOnce("circles", $"After the fold at t = {Wording.Number(time)} the fast flow does not settle. The run goes on from the root nearest to the flow's mean.");
        }

        if (_options.Start == DaeStart.Mean)
        {
            WarnOnce("level", $"The fold at t = {Wording.Number(time)} is one of H = H(mean), which the fine system need not have, and the run keeps that level on the next branch.");
        }

        return next;
    }

    /// <summary>Where the fast flow goes just past a point. A step that round-off hides leaves it at rest there, and a longer one is tried.</summary>
    private Landing Beyond(double[] point, double time)
    {
        Landing landing = Landing.From(_constraint, _flow.Advance(point, time), _cancellation);
        return landing.Fate == Fate.Degenerates && time < 1e-8 * _span ? Beyond(point, 1000 * time) : landing;
    }

    private double[]? Stop(double[] point, string cause)
    {
        _recorder.Warnings.Insert(0, $"The run stops at t = {Wording.Number(point[_flow.Clock], 9)}, where {_constraint.Place(point)}. {cause}.");
        return null;
    }

    private void WarnOnce(string key, string warning)
    {
        if (_warned.Add(key))
        {
            _recorder.Warnings.Add(warning);
        }
    }
}
