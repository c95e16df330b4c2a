using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The coarse trajectory, one burst to a step: predict the slow state, average there, and correct. Steps shorten
/// where the prediction was poor, and close in on a jump.
/// </summary>
internal sealed class MacroStepper
{
    /// <summary>A jump is located to this part of the rows' spacing.</summary>
    private const double JumpResolution = 1.0 / 1024;

    /// <summary>
    /// The first step after a jump, as a part of that spacing. It is short because its predictor has order 1.
    /// </summary>
    private const double StepAfterJump = 1.0 / 8;

    /// <summary>The predictor is the polynomial through this many points, which makes it of that order.</summary>
    private const int PredictorPoints = 3;

    /// <summary>
    /// The correction allowed in a step is the bursts' tolerance divided by this, since the steps' errors add up.
    /// </summary>
    private const double StepsPerTolerance = 100;

    /// <summary>A variable that has fallen far below its range is measured against this many times its size.</summary>
    private const double RangesPerSize = 10;

    /// <summary>One below this part of its size at the start is as good as 0, however quickly it grows from there.</summary>
    private const double NegligiblePart = 1e-6;

    /// <summary>The part of a slow variable that is only the error of integrating its own equation.</summary>
    private const double IntegrationError = 1e-10;

    /// <summary>
    /// The averages chatter if this many jumps follow each other about as quickly as they can be located.
    /// </summary>
    private const int ChatteringJumps = 10;

    /// <summary>The attempts at a step between two rows.</summary>
    private const int MostAttempts = 5000;

    /// <summary>A step below this part of the time means that the slow variables blow up.</summary>
    private const double ShortestStep = 1e-12;

    private const int SamplesKept = 4;
    private const int MostVariablesNamed = 6;

    private readonly FrozenField _field;
    private readonly BurstRunner _bursts;
    private readonly SlowIntegrator _slow;
    private readonly CancellationToken _cancellation;
    private readonly double _spacing;

    /// <summary>The last few points since the last jump.</summary>
    private CoarsePoint[] _recent = [];
    private double _step;
    private double _nextRow;
    private double _skipped;

    /// <summary>Runs the burst at time 0.</summary>
    public MacroStepper(
        FrozenField field, BurstRunner bursts, SlowIntegrator slow, EnsembleState start, CancellationToken cancellation)
    {
        _field = field;
        _bursts = bursts;
        _slow = slow;
        _cancellation = cancellation;
        _spacing = Math.Min(field.Problem.Schedule.Step, field.Problem.Schedule.End);
        _step = _spacing;
        State = start;
        Detector = new(field.Quantities.Length);

        Burst burst = bursts.Run(start, [slow.Start], time: 0, size: 0, isRow: true);
        if (burst.Means is null)
        {
            Failure = $"There is no average at t = 0{Where(slow.Start)}: {Fault(burst)}";
            return;
        }

        slow.UpdateDriven(slow.Start, burst.Means);
        Accept(new(0, slow.Start, burst.Means), burst.State, skipped: 0);
    }

    public List<CoarsePoint> Points { get; } = [];

    public List<RunEvent> Jumps { get; } = [];

    public JumpDetector Detector { get; }

    /// <summary>The lanes at the last point.</summary>
    public EnsembleState State { get; private set; }

    /// <summary>Why the run cannot go on, or null.</summary>
    public string? Failure { get; private set; }

    /// <summary>Asked before each attempt. If it says so, the run is given up without a failure.</summary>
    public Func<bool> GivesUp { get; set; } = () => false;

    private double FinestStep => JumpResolution * _spacing;

    private bool Chatters =>
        Jumps.Count >= ChatteringJumps && Jumps[^1].Time - Jumps[^ChatteringJumps].Time < 4 * ChatteringJumps * FinestStep;

    /// <summary>Goes on until there is a point at a time. False if it cannot.</summary>
    public bool Reach(double time)
    {
        _nextRow = time;
        for (int attempts = 0; Failure is null && Points[^1].Time < time; attempts++)
        {
            _cancellation.ThrowIfCancellationRequested();
            if (GivesUp())
            {
                return false;
            }

            double now = Points[^1].Time;
            double next = NextTime(now, Math.Min(time, Detector.Deadline));
            if (attempts == MostAttempts || Chatters)
            {
                Fail("either the averages jump back and forth without end, or the step is far too "
                    + "long for the slow variables.");
            }
            else if (next - now < ShortestStep * Math.Max(now, _spacing))
            {
                Fail("the slow variables blow up.");
            }
            else
            {
                Attempt(next, isRow: next == time);
            }
        }

        return Failure is null;
    }

    private static string Fault(Burst burst) => burst.BlewUp
        ? "with the slow variables frozen, the fast flow blows up or an equation stops being finite."
        : "a burst ran out of steps before its first estimate. Raise max_steps.";

    /// <summary>Divides what is left into equal steps, so that the last is no sliver.</summary>
    private double NextTime(double now, double goal)
    {
        const double BelowRoundOff = 1 - 1e-9;
        double steps = Math.Ceiling((goal - now) / _step * BelowRoundOff);
        return steps <= 1 ? goal : now + ((goal - now) / steps);
    }

    /// <summary>Takes a step, shortens the next attempt, or fails.</summary>
    private void Attempt(double time, bool isRow)
    {
        CoarsePoint last = Points[^1];
        double size = time - last.Time;
        double[][]? path = _field.Slow.Length == 0 ? [last.Slow] : _slow.Path(last, time, _recent, _cancellation);
        if (path is null)
        {
            RetryOrFail(size, "the slow variables blow up, or their equations stop being finite.");
            return;
        }

        if (_bursts.Repeats && Array.TrueForAll(path, state => state.SequenceEqual(last.Slow)))
        {
            Accept(last with { Time = time, FollowsJump = false }, State, skipped: size);
            _step = _spacing;
            return;
        }

        Burst burst = _bursts.Run(State, path, time, size, isRow);
        if (burst.Means is null)
        {
            RetryOrFail(size, Fault(burst));
            return;
        }

        var predicted = new CoarsePoint(time, path[^1], burst.Means);
        _slow.UpdateDriven(predicted.Slow, burst.Means);
        int? jumped = Detector.Check(_recent, predicted, k => _field.IsSlowRate(k) ? _slow.IsDriven[k] : !_field.HasManyMeans);
        if (jumped is not null && size > FinestStep)
        {
            _step = size / 2;
            return;
        }

        Correct(predicted, jumped, burst);
    }

    /// <summary>Integrates the step again with the new means, and accepts it if that changes little.</summary>
    private void Correct(CoarsePoint predicted, int? jumped, Burst burst)
    {
        CoarsePoint last = Points[^1];
        double size = predicted.Time - last.Time;
        CoarsePoint[] fitted = jumped is null ? [.. _recent, predicted] : [last, predicted];
        double[]? corrected = _slow.IsDriven.Contains(true)
            ? _slow.Path(last, predicted.Time, fitted, _cancellation)?[^1]
            : predicted.Slow;
        double error = corrected is null ? double.NaN : Error(predicted, corrected);
        var control = new StepSizeControl(ErrorOrder: _recent.Length + 1, Safety: 0.85, LeastFactor: 0.1, MostFactor: 4);
        if (corrected is null || !(error <= 1))
        {
            _step = size * control.Factor(error);
            return;
        }

        if (jumped is int quantity)
        {
            RecordJump(last, predicted, quantity, corrected);
            _step = StepAfterJump * _spacing;
        }
        else
        {
            // A step that a row cut short says nothing against the longer one that was planned, if its error allows that.
            _step = Math.Max(size * control.Factor(error), Math.Min(_step, size * control.UnboundedFactor(error)));
        }

        Accept(predicted with { Slow = corrected, FollowsJump = jumped is not null }, burst.State, burst.Skipped);
    }

    /// <summary>
    /// The largest correction in units of what is allowed: a part of the variable's range, and what the bursts' noise
    /// explains.
    /// </summary>
    private double Error(CoarsePoint predicted, double[] corrected)
    {
        CoarsePoint last = Points[^1];
        double size = predicted.Time - last.Time;
        double worst = 0;
        for (int j = 0; j < corrected.Length; j++)
        {
            double range = Scale(j, predicted, corrected[j]);
            double noise =
                size * double.Hypot(CoarsePoint.Fit(_recent, j, predicted.Time).Error, predicted.Means.Errors[j]);
            double allowed = (_bursts.Goal.Relative / StepsPerTolerance * range)
                + (noise / 2)
                + (IntegrationError * Math.Abs(corrected[j]));
            double correction = Math.Abs(corrected[j] - predicted.Slow[j]);
            if (correction > worst * allowed)
            {
                worst = correction / allowed;
            }
        }

        return worst;
    }

    /// <summary>What a slow variable's error is a part of: its range, or less while it is far smaller than that.</summary>
    private double Scale(int j, CoarsePoint predicted, double value)
    {
        CoarsePoint last = Points[^1];
        double current = Math.Max(Math.Abs(last.Slow[j]), Math.Abs(value));
        double range = Math.Min(_slow.Range(j, value), RangesPerSize * current);

        // Early in a run the range so far is too small, so it counts as at least what the next steps will add.
        double rate = Math.Max(Math.Abs(last.Means.Values[j]), Math.Abs(predicted.Means.Values[j]));
        double ahead = rate * Math.Min(_spacing, StepsPerTolerance * (predicted.Time - last.Time));
        return Math.Max(Math.Max(range, ahead), NegligiblePart * _field.InitialSizes[_field.Slow[j]]);
    }

    private void RecordJump(CoarsePoint before, CoarsePoint after, int quantity, double[] slow)
    {
        string from = Wording.Number(before.Means.Values[quantity], 4);
        string to = Wording.Number(after.Means.Values[quantity], 4);
        double middle = before.Time + ((after.Time - before.Time) / 2);
        Jumps.Add(new(middle, "jump", $"{_field.Describe(quantity)} jumps from {from} to {to}{Where(slow)}."));
    }

    private void Accept(CoarsePoint point, EnsembleState state, double skipped)
    {
        double[] crept = [.. Points.Count > 0 ? Points[^1].Crept : point.Crept];
        _skipped += skipped;
        if (point.Time == _nextRow)
        {
            // Only a row's burst is long enough to measure a creep.
            Vectors.AddMultiple(_skipped, point.Means.Creeps, crept);
            _skipped = 0;
        }

        point = point with { Crept = crept, Samples = _field.IsLarge ? [] : [.. state.Lanes.Take(SamplesKept)] };
        _recent = point.FollowsJump ? [point] : [.. _recent.TakeLast(PredictorPoints - 1), point];
        Points.Add(point);
        State = state;
        _slow.Include(point.Slow);
        Detector.Include(point);
    }

    /// <summary>
    /// A fault may lie beyond the solution's own path, so it counts only if the finest step meets it too.
    /// </summary>
    private void RetryOrFail(double size, string fault)
    {
        _step = size / 4;
        if (size <= FinestStep)
        {
            Fail(fault);
        }
    }

    private void Fail(string fault) =>
        Failure = $"The coarse run cannot go past t = {Wording.Number(Points[^1].Time)}{Where(Points[^1].Slow)}: {fault}";

    private string Where(double[] slow) =>
        slow.Length == 0 ? "" : ", where " + Wording.Point([.. _field.Problem.Slow.Take(MostVariablesNamed)], slow);
}
