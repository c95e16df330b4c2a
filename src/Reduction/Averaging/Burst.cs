namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// One run of the fast flow at a frozen slow state, in rounds that double until the last one's means can be trusted.
/// Everything before that round is discarded as a transient.
/// </summary>
internal sealed class Burst
{
    private const int ScoutingSteps = 256;
    private const int MostRounds = 48;

    /// <summary>Rounds are planned this much longer than the noise seems to need, since its estimate is noisy too.</summary>
    private const double Margin = 1.6;

    private readonly FastFlow _flow;
    private readonly Goal _goal;
    private readonly double[][] _frozen;
    private double[] _floors;
    private long _steps;
    private double _elapsed;

    /// <param name="flow">Runs the lanes.</param>
    /// <param name="start">The lanes, at the first state of the path.</param>
    /// <param name="path">The slow states that lead to the one to freeze.</param>
    /// <param name="goal">When to stop.</param>
    public Burst(FastFlow flow, FineState start, double[][] path, Goal goal)
    {
        (_flow, _goal, _frozen, _floors) = (flow, goal, [path[^1]], flow.Floors(start));
        State = flow.Spread(start, start.IsScattered ? flow.AllLanes : flow.FewLanes);
        if (start.Last is null)
        {
            // The first steps find the fast time scale, and the next ones see it without the start's own transient.
            State = flow.PushOffRest(State);
            if (Scout() && Scout())
            {
                Average(Shortest);
            }

            return;
        }

        double duration = Math.Max(Math.Min(State.Duration, State.Step * goal.MostSteps / 4), Shortest);
        if (Advance(Prelude(duration), path) is not null)
        {
            State = flow.PushOffRest(State with { Last = start.Last }) with { Last = State.Last };
            Average(duration);
        }
    }

    /// <summary>The lanes at the end.</summary>
    public FineState State { get; private set; }

    /// <summary>Null if the burst ended before it had any estimate.</summary>
    public Measure? Measure { get; private set; }

    /// <summary>Whether the flow blew up, or an equation stopped being finite.</summary>
    public bool BlewUp { get; private set; }

    /// <summary>Chaos needs long rounds for its lanes' means to be near normal, and a conservative flow for its glide to be adiabatic.</summary>
    private double Shortest => State.Step * Math.Min(_goal.MostSteps / 16, _flow.Conserves == true ? 4096 : State.IsScattered ? 1024 : 512);

    /// <summary>The length of the legs before the first round that counts. Chaotic rounds are long for their noise, not for their transients.</summary>
    private double Prelude(double duration) => State.IsScattered ? Math.Clamp(Shortest, duration / 8, duration / 2) : duration / 2;

    private void Average(double duration)
    {
        (double settling, bool split) = (0, false);
        Round? first = Advance(Prelude(duration) / 2), before = first is null ? null : Advance(Prelude(duration));
        for (int round = 0; round < MostRounds && first is not null && before is not null; round++)
        {
            double begun = _elapsed;
            if (Advance(duration) is not { } now)
            {
                return;
            }

            _floors = _flow.Floors(State);
            var verdict = new Verdict(_flow, State, first, before, _goal, _floors);
            settling = verdict.Lags && !verdict.Parted ? begun - (before.Time / 2) : settling;
            Measure = verdict.Measure with { Settling = Math.Max(settling, State.Step), Split = split };

            // The next burst starts from the length that would just have done.
            State = State with { Duration = duration * Math.Clamp(Margin * verdict.Excess * verdict.Excess, verdict.Parted ? 0.25 : 1.0 / 16, 1) };
            if (verdict.IsSettled)
            {
                State = State with { IsScattered = verdict.Parted };
                return;
            }

            (first, before) = (before, now);
            if (verdict.SplitIn is int k)
            {
                double[] median = now.Lanes.OrderBy(lane => lane.Means[k]).ElementAt(now.Lanes.Length / 2).End;
                (State, split) = (_flow.Spread(State with { Lanes = [median], IsScattered = false }, _flow.FewLanes), true);
                (first, before) = (Advance(duration / 4), Advance(duration / 2));
            }
            else if (verdict.Parted && !State.IsScattered)
            {
                // The new lanes get as long to part as the old ones took.
                double parting = _elapsed;
                Scatter(duration);
                (first, before) = (Advance(parting), Advance(duration));
                duration = Math.Max(2 * duration, Shortest);
            }
            else
            {
                duration = Math.Max(duration * Math.Clamp(Margin * verdict.Excess * verdict.Excess, 2, State.IsScattered ? Math.Clamp(now.Lanes.Length / 2, 4, 16) : 2), Shortest);
            }

            // A round that cannot be finished would only spoil the lanes.
            duration = Math.Min(duration, 0.9 * (_goal.MostSteps - _steps) * State.Step);
            if (duration < 1.5 * before?.Time)
            {
                return;
            }
        }
    }

    /// <summary>Takes each lane from another moment, since chaos may keep lanes in phase, and they would then err alike.</summary>
    private void Scatter(double duration)
    {
        double[][] lanes = [.. _flow.Random(_flow.AllLanes).Select((random, lane) =>
        {
            Advance(duration * (1.1 + random) / _flow.AllLanes);
            return State.Lanes[lane % State.Lanes.Length];
        })];
        State = _flow.Spread(State with { Lanes = lanes, IsScattered = true }, lanes.Length, isChaotic: true);
    }

    private bool Scout()
    {
        Round round = _flow.Run(State, _frozen, double.PositiveInfinity, _floors, ScoutingSteps);
        BlewUp = round.Lanes.Any(lane => lane.Steps < ScoutingSteps) || round.Time == 0;
        return Keep(round);
    }

    private Round? Advance(double duration, double[][]? path = null)
    {
        long left = _goal.MostSteps - _steps;
        if (BlewUp || left <= 0)
        {
            return null;
        }

        Round round = _flow.Run(State, path ?? _frozen, duration, _floors, left);
        BlewUp = round.Lanes.Any(lane => lane.Time < duration && lane.Steps < left);
        return Keep(round) && round.Time == duration ? round : null;
    }

    private bool Keep(Round round)
    {
        BlewUp |= !Array.TrueForAll(round.Rms, double.IsFinite);
        (_steps, _elapsed) = (_steps + round.Steps, _elapsed + round.Time);
        (State, Measure) = BlewUp ? (State, null) : (State.After(_flow.Field, round), Measure);
        return !BlewUp;
    }
}
