using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>What a run does, and tells the user, where its branch crosses another or ends.</summary>
internal sealed class SingularPoints(
    BranchCurve curve, RunRecorder recorder, DaeOptions options, CancellationToken cancellation)
{
    /// <summary>A root within this part of the scales is reached with no jump.</summary>
    private const double ShortestJump = 0.01;

    /// <summary>A time or a distance counts once it is this many times what the follower can resolve.</summary>
    private const double ClearlyResolved = 30;

    /// <summary>A branch that lasts for less than this part of the run ends at once.</summary>
    private const double BriefPart = 1e-9;

    /// <summary>So many branches in a row that each end at once are chatter.</summary>
    private const int MostBriefBranches = 12;

    /// <summary>
    /// An instant from a fold, the root is about this sensitive, or more. Where two branches cross it is not.
    /// </summary>
    private const double FoldSensitivity = 1e3;

    /// <summary>
    /// The slow motion grazes a fold if in the whole run it would cross it by less than this part of the scales.
    /// </summary>
    private const double GrazingPart = 1e-4;

    /// <summary>A step past the end that round-off hides is made this much longer.</summary>
    private const double OvershootGrowth = 1000;

    /// <summary>As a part of the run. A longer step past the end is not hidden.</summary>
    private const double LongestHiddenOvershoot = 1e-8;

    private readonly FastEquations _equations = curve.Equations;
    private readonly HashSet<string> _warned = [];
    private RunEvent? _unconfirmedCrossing;
    private int _briefBranches;

    public int Jumps { get; private set; }

    /// <summary>
    /// Takes each step. Round-off at the end of a branch can look like a crossing, so one is recorded only when the
    /// branch has gone on from it.
    /// </summary>
    public void NoteCrossings(BranchFollower follower, ArcEnd end, bool isLastStep)
    {
        if (end == ArcEnd.Crossed)
        {
            _unconfirmedCrossing = CrossingIn(follower);
        }

        if (_unconfirmedCrossing is not { } crossing)
        {
            return;
        }

        if (isLastStep || curve.TimeOf(follower.Point) > crossing.Time + (ClearlyResolved * follower.Instant))
        {
            int earlier = recorder.Events.FindLastIndex(happened => happened.Time <= crossing.Time);
            recorder.Events.Insert(earlier + 1, crossing);
            WarnOnce(
                crossing.Kind,
                $"{crossing.Description} That is at t = {Wording.Number(crossing.Time)}, and the run stays on the "
                + "branch. Whether and when the fine system leaves it depends on terms that the DAE drops.");
            _unconfirmedCrossing = null;
        }
    }

    /// <summary>
    /// The first point of the branch that the fast flow reaches from just past the end of this one, which began at
    /// <paramref name="startTime"/>. Null if the run stops.
    /// </summary>
    public double[]? LeaveBranch(BranchFollower follower, ArcEnd end, double startTime)
    {
        double[] last = follower.Point;
        if (end == ArcEnd.Diverged)
        {
            return Stop(last, "The solution grows without bound");
        }

        double time = curve.TimeOf(last);
        bool wasBrief = time - startTime < Math.Max(ClearlyResolved * follower.Instant, BriefPart * curve.Duration);
        _briefBranches = wasBrief ? _briefBranches + 1 : 0;
        _unconfirmedCrossing = null;

        // Past a true fold the flow moves by at least the square root of the resolution. The arm of a pitchfork also turns
        // back, but into its stem.
        bool folded = end == ArcEnd.Folded;
        string place = _equations.Describe(last, digits: 9);
        LayerLimit limit = LimitBeyond(last, follower.Instant);
        double gap = limit.HasRoot ? _equations.Distance(limit.State, last) : double.PositiveInfinity;
        bool isContinuous = gap < (folded ? ClearlyResolved * follower.Resolution : ShortestJump);
        recorder.Events.Add(isContinuous
            ? new(time, "singular", $"The branch meets another, or has a corner, at {place}. "
                + "The run goes on along the one that the fast flow reaches.")
            : new(time, "fold", $"The branch {(folded ? "folds" : "ends")} at {place}."));

        if (_briefBranches >= MostBriefBranches)
        {
            return Stop(
                last,
                "It chatters: each branch that the fast flow reaches ends at once, "
                + "as where the slow motion slides along a switch or is held at a singular point");
        }

        if (isContinuous)
        {
            return limit.State;
        }

        return WhyNoJump(limit) is { } cause ? Stop(last, cause) : Jump(last, limit, folded);
    }

    private RunEvent? CrossingIn(BranchFollower follower)
    {
        Arc arc = follower.Arc!;
        double[] point = arc.At(follower.SingularPlace);
        double time = curve.TimeOf(point);
        if (time > curve.Duration)
        {
            return null;
        }

        double instantBefore = follower.SingularPlace - Math.Min(0.5, follower.Instant / arc.Step.Size);
        _equations.FactorAt(follower.Polish(arc.At(instantBefore)));
        string place = _equations.Describe(point);
        return _equations.Sensitivity() > FoldSensitivity
            ? new(time, "canard", $"The branch passes through a folded singularity onto the other sheet, at {place}.")
            : new(time, "crossing", "The branch crosses another, "
                + $"as in a transcritical or pitchfork bifurcation, at {place}.");
    }

    /// <summary>Where the fast flow goes from a short time past a point.</summary>
    private LayerLimit LimitBeyond(double[] point, double overshoot)
    {
        LayerLimit limit = LimitSearch.From(_equations, curve.Advance(point, overshoot), cancellation);
        bool mayBeHidden = limit.Kind == LimitKind.Degenerates && overshoot < LongestHiddenOvershoot * curve.Duration;
        return mayBeHidden ? LimitBeyond(point, OvershootGrowth * overshoot) : limit;
    }

    private string? WhyNoJump(LayerLimit limit)
    {
        if (options.AtFold == AtFold.Stop)
        {
            return "It was asked to stop at a fold";
        }

        if (Jumps >= options.MaxJumps)
        {
            return $"It has made the {Wording.Count(Jumps)} jumps allowed";
        }

        return limit.HasRoot ? null : $"The branch ends there, and beyond it the fast flow {limit.Failure}";
    }

    private double[] Jump(double[] fold, LayerLimit limit, bool folded)
    {
        double time = curve.TimeOf(fold);
        string when = Wording.Number(time);
        double[] next = TakenBackTo(fold, limit.State);
        if (folded && Grazes(fold))
        {
            WarnOnce(
                "grazing",
                $"At t = {when} the slow motion all but stops at the fold, as at a folded singularity. "
                + "The run jumps there, but the fine system may go on as a canard.");
        }

        curve.Narrowing.Follow(fold, next);
        Jumps++;
        string how = limit.Kind == LimitKind.Settles ? "settles at" : "does not settle, but moves about";
        recorder.Events.Add(new(time, "jump", $"The fast flow {how} {_equations.Describe(next, _equations.Fast)}."));
        if (limit.Kind == LimitKind.Circles)
        {
            WarnOnce(
                "circles",
                $"After the fold at t = {when} the fast flow does not settle. "
                + "The run goes on from the root nearest to the flow's mean.");
        }

        if (options.Start == DaeStart.Mean)
        {
            WarnOnce(
                "level",
                $"The fold at t = {when} is one of H = H(mean), which the fine system need not have, "
                + "and the run keeps that level on the next branch.");
        }

        return next;
    }

    /// <summary>
    /// The new branch was found an instant past the fold. This is its point at the fold's own time, if it has one.
    /// </summary>
    private double[] TakenBackTo(double[] fold, double[] found)
    {
        if (!(_equations.Distance(found, fold) > ShortestJump))
        {
            return found;
        }

        double[] guess = _equations.Moved(fold, 1, _equations.Difference(found, fold));
        return _equations.Correct(guess) is { } root && _equations.Distance(root, found) < ShortestJump / 2 ? root : found;
    }

    /// <summary>
    /// At a fold the velocity and the sensitivity both grow without bound. Their ratio is the rate of crossing it.
    /// </summary>
    private bool Grazes(double[] fold)
    {
        double speed = _equations.Norm(_equations.Velocity(fold));
        return speed * curve.Duration < GrazingPart * _equations.Sensitivity();
    }

    private double[]? Stop(double[] point, string cause)
    {
        string time = Wording.Number(curve.TimeOf(point), 9);
        recorder.Warnings.Insert(0, $"The run stops at t = {time}, where {_equations.Describe(point)}. {cause}.");
        return null;
    }

    private void WarnOnce(string key, string warning)
    {
        if (_warned.Add(key))
        {
            recorder.Warnings.Add(warning);
        }
    }
}
