namespace FemCoarse.Systems.Stepping;

/// <summary>A change in how a trajectory moves at a switch.</summary>
/// <param name="Time">When.</param>
/// <param name="Switch">The index of the switch.</param>
/// <param name="Begins">Whether it starts to slide along the switch, or leaves it.</param>
internal sealed record SlidingChange(double Time, int Switch, bool Begins);

/// <summary>
/// Keeps the steps of a run from straddling a switch. They close in on it, an Euler step far too short to matter crosses
/// it, and the run goes on from the other side. Where both sides push towards the switch, the run slides along it.
/// </summary>
/// <param name="switches">Those of the field.</param>
/// <param name="field">The equations.</param>
internal sealed class SwitchFollower(SwitchSet switches, VectorField field)
{
    /// <summary>A step stops short of a switch by this part of the way, so that no stage is beyond it.</summary>
    private const double Shortfall = 1e-4;

    /// <summary>A switch is crossed once it is nearer than this part of a step.</summary>
    private const double CrossingPart = 1e-6;

    /// <summary>The crossing step goes this part further, with the wrong side's rate.</summary>
    private const double Overshoot = 1e-8;

    /// <summary>It also clears the switch by this part of its band.</summary>
    private const double Clearance = 1e-10;

    /// <summary>A step is no more than this many times as long as one that resolved the switches' arguments.</summary>
    private const double ResolvedGrowth = 2;

    /// <summary>A shorter part of the time reached is lost in its round-off.</summary>
    private const double TimeRoundOff = 1e-14;

    /// <summary>A step is shortened for a switch no more often than this. One whose argument jumps cannot be met.</summary>
    private const int MostRetreats = 40;

    /// <summary>The run chatters if so many crossings take less than a small part of its time, or of the time to go.</summary>
    private const int CrossingsPerTest = 1000;
    private const double ChatterPartOfTime = 1e-6;
    private const double ChatterPartOfEnd = 1e-9;

    /// <summary>Enough to find the end of sliding to round-off.</summary>
    private const int Bisections = 50;

    /// <summary>The switches that lie along the one that the run slides on.</summary>
    private readonly bool[] _isFollowed = new bool[switches.Count];
    private SwitchReading _now = new(switches);
    private SwitchReading _next = new(switches);
    private bool _isRead;
    private bool _mustLeave;
    private int _direction;
    private double _timeAtTest;

    /// <summary>A longer step might take a whole swing of an argument for none.</summary>
    private double _longest = double.PositiveInfinity;

    /// <summary>Takes one step towards a time with the present field. False if none is short enough.</summary>
    public delegate bool Step(double until);

    /// <summary>The field along the switch that the run is on, or null.</summary>
    public SlidingField? Sliding { get; private set; }

    public List<SlidingChange> Changes { get; } = [];

    public long Crossings { get; private set; }

    /// <summary>The switch at which the run chatters, or null.</summary>
    public int? Chatter { get; private set; }

    /// <summary>Takes one step, which ends at the next switch at the latest. False if it cannot.</summary>
    public bool TryStep(Stepper stepper, double end, Step step)
    {
        _direction = Math.Sign(end - stepper.Time);
        if (_mustLeave)
        {
            LeaveSwitch(stepper);
        }

        Read(stepper);
        double left = Math.Abs(end - stepper.Time);
        double usual = Math.Min(Math.Min(stepper.NextStep, stepper.MaxStep), left);
        double instant = TimeRoundOff * Math.Abs(stepper.Time);
        (int nearest, double time) = Nearest(_ => true);
        bool isAtSwitch = time <= instant || (time <= CrossingPart * usual && IsStraight(stepper, time));
        if (time < usual && (isAtSwitch || _now.IsInBand(nearest)) && TrySlide(stepper, nearest))
        {
            return TryStep(stepper, end, step);
        }

        if (isAtSwitch && TryCross(stepper, nearest, time, left))
        {
            return CountCrossing(stepper, nearest, end);
        }

        double reach = Math.Min(_longest, (1 - Shortfall) * Nearest(index => !_now.IsInBand(index)).Time);
        return TryStepShortOfSwitches(stepper, reach > instant ? Math.Min(reach, left) : left, end, step);
    }

    private void Read(Stepper stepper)
    {
        if (!_isRead)
        {
            _now.Take(stepper, _direction);
            _isRead = true;
        }
    }

    private (int Index, double Time) Nearest(Func<int, bool> counts)
    {
        (int Index, double Time) nearest = (0, double.PositiveInfinity);
        for (int index = 0; index < switches.Count; index++)
        {
            double time = _now.TimeTo(index);
            if (time < nearest.Time && !_isFollowed[index] && counts(index))
            {
                nearest = (index, time);
            }
        }

        return nearest;
    }

    private bool TryStepShortOfSwitches(Stepper stepper, double reach, double end, Step step)
    {
        double start = stepper.Time;
        double usual = stepper.NextStep;
        for (int retreats = 0; ; retreats++)
        {
            double until = reach == Math.Abs(end - start) ? end : start + (_direction * reach);
            if (!step(until))
            {
                return false;
            }

            // A step that was cut short for a switch says nothing against the usual one.
            stepper.NextStep = stepper.Time == until ? Math.Max(stepper.NextStep, usual) : stepper.NextStep;
            _next.Take(stepper, _direction);
            double duration = Math.Abs(stepper.LastSize);
            bool isResolved = Resolves(duration);
            double part = Math.Min(SafePart(duration), isResolved ? 1 : 0.5);
            _longest = isResolved ? Math.Max(_longest, ResolvedGrowth * duration) : duration / 2;
            reach = (1 - Shortfall) * part * duration;
            if (part == 1 || retreats == MostRetreats || reach <= TimeRoundOff * Math.Abs(start))
            {
                (_now, _next) = (_next, _now);
                return Sliding is null || Sliding.Holds(stepper.State) || TryStepToRelease(stepper, step);
            }

            stepper.Undo();
        }
    }

    private double SafePart(double duration)
    {
        double part = 1;
        for (int index = 0; index < switches.Count; index++)
        {
            part = _isFollowed[index] ? part : Math.Min(part, _now.SafePart(index, _next, duration));
        }

        return part;
    }

    private bool Resolves(double duration)
    {
        for (int index = 0; index < switches.Count; index++)
        {
            if (!_isFollowed[index] && !_now.Resolves(index, _next, duration))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether an Euler step of this length meets the tolerance.</summary>
    private bool IsStraight(Stepper stepper, double time)
    {
        stepper.Coast(_direction * time / 2);
        TrialStep step = stepper.Trial;
        double[] error = Vectors.Scaled(step.RateAfter, time);
        Vectors.AddMultiple(-time, step.RateBefore, error);
        bool isStraight = step.Norm(error) <= 1;
        stepper.Undo();
        return isStraight;
    }

    /// <summary>False, with nothing changed, if the argument bends away.</summary>
    private bool TryCross(Stepper stepper, int index, double time, double left)
    {
        const double Lengthening = 16;
        const int Trials = 8;
        double margin = _now.RoundOffs[index] + (Clearance * _now.Bands[index]);
        double beyond = (Overshoot * time) + (margin / Math.Abs(_now.Speeds[index]));
        double level = switches.LevelAhead(index, _now.Arguments[index], _now.Speeds[index]);
        for (int trial = 0; trial < Trials && time + beyond < left; trial++, beyond *= Lengthening)
        {
            stepper.Coast(_direction * (time + beyond));
            _next.Take(stepper, _direction);
            bool hasCrossed = (_next.Arguments[index] - level) * _now.Speeds[index] > 0 || SafePart(duration: 0) < 1;
            if (hasCrossed && double.IsFinite(Vectors.Largest(stepper.Rate)))
            {
                (_now, _next) = (_next, _now);
                _mustLeave = Sliding is not null && !Sliding.Holds(stepper.State);
                return true;
            }

            stepper.Undo();
        }

        return false;
    }

    private bool CountCrossing(Stepper stepper, int index, double end)
    {
        if (++Crossings % CrossingsPerTest != 0)
        {
            return true;
        }

        double passed = Math.Abs(stepper.Time - _timeAtTest);
        _timeAtTest = stepper.Time;
        bool chatters = passed < Math.Max(ChatterPartOfTime * Math.Abs(stepper.Time), ChatterPartOfEnd * Math.Abs(end));
        Chatter = chatters ? index : null;
        return !chatters;
    }

    private bool TrySlide(Stepper stepper, int index)
    {
        if (Sliding is not null)
        {
            return false;
        }

        var sliding = new SlidingField(field, switches, index, _now, stepper.Trial, _direction);
        if (!sliding.Captures(stepper.State))
        {
            return false;
        }

        Sliding = sliding;
        Changes.Add(new(stepper.Time, index, Begins: true));
        stepper.MoveTo(sliding.Onto(stepper.State));
        _next.Take(stepper, _direction);
        for (int other = 0; other < switches.Count; other++)
        {
            bool hasStopped = Math.Abs(_next.Speeds[other]) <= Shortfall * Math.Abs(_now.Speeds[other]);
            bool isOnIt = _next.IsInBand(other) || _now.TimeTo(other) <= 2 * _now.TimeTo(index);
            _isFollowed[other] = other == index || (isOnIt && hasStopped);
        }

        _isRead = false;
        return true;
    }

    /// <summary>Takes the last step again, but only as far as the sliding lasts.</summary>
    private bool TryStepToRelease(Stepper stepper, Step step)
    {
        DenseStep dense = stepper.LastStep();
        double[] state = new double[stepper.State.Length];
        double held = dense.Start;
        double released = stepper.Time;
        for (int bisection = 0; bisection < Bisections; bisection++)
        {
            double middle = (held + released) / 2;
            dense.Interpolate(middle, state);
            (held, released) = Sliding!.Holds(state) ? (middle, released) : (held, middle);
        }

        stepper.Undo();
        _isRead = false;
        bool hasStepped = step(released);
        _mustLeave = stepper.Time == released;
        return hasStepped;
    }

    private void LeaveSwitch(Stepper stepper)
    {
        double[] released = Sliding!.Release(stepper.State);
        Changes.Add(new(stepper.Time, Sliding.Index, Begins: false));
        Sliding = null;
        _mustLeave = false;
        Array.Clear(_isFollowed);
        stepper.MoveTo(released);
        _isRead = false;
    }
}
