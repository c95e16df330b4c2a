namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// One run of the fast flow at a frozen slow state, in segments that lengthen until the last one's means pass the
/// <see cref="ConvergenceTest"/>. Everything before that segment is discarded as a transient.
/// </summary>
internal sealed class Burst
{
    /// <summary>The steps of a pilot run, which finds the fast time scale.</summary>
    private const int PilotSteps = 256;

    /// <summary>Segments at least double, so this many outlast any step limit.</summary>
    private const int MostSegments = 48;

    /// <summary>The fewest steps in a segment that counts: some periods of a cycle.</summary>
    private const int RegularSteps = 512;

    /// <summary>Chaos needs more, for its lanes' means to be near normal.</summary>
    private const int ChaoticSteps = 1024;

    /// <summary>The steps of a conservative flow are shorter, and its ramp needs many periods to be adiabatic.</summary>
    private const int ConservativeSteps = 1024;
    private const int AdiabaticSteps = 2048;

    /// <summary>
    /// Segments are planned this much longer than the noise seems to need, since its estimate is noisy too.
    /// </summary>
    private const double Margin = 1.6;

    /// <summary>
    /// The part of the remaining steps that a segment may plan on. One that is cut short only spoils the lanes.
    /// </summary>
    private const double UsablePart = 0.9;

    /// <summary>A segment that is not this much longer than the one before would tell nothing new.</summary>
    private const double LeastLengthening = 1.5;

    private readonly FastEnsemble _ensemble;
    private readonly Perturbations _perturbations;
    private readonly BurstGoal _goal;
    private readonly double[][] _frozen;
    private double[] _scaleFloors;
    private long _steps;
    private double _elapsed;
    private double _settlingTime;
    private bool _foundAttractors;

    /// <summary>The two segments that the next is compared with. One that could not be finished is null.</summary>
    private SegmentStatistics? _first;
    private SegmentStatistics? _before;

    private Burst(FastEnsemble ensemble, EnsembleState start, double[] slow, BurstGoal goal)
    {
        _ensemble = ensemble;
        _perturbations = ensemble.Perturbations;
        _goal = goal;
        _frozen = [slow];
        _scaleFloors = _perturbations.ScaleFloors(start);
        State = _perturbations.Spread(start, start.IsIndependent ? ensemble.AllLanes : ensemble.FewLanes);
    }

    /// <summary>The lanes at the end.</summary>
    public EnsembleState State { get; private set; }

    /// <summary>Null if the burst blew up, or ended before it had any estimate.</summary>
    public BurstMeans? Means { get; private set; }

    /// <summary>By how much the lanes' own time may differ from that of the slow variables' path.</summary>
    public double Skipped { get; private set; }

    /// <summary>Whether the flow blew up, or an equation stopped being finite.</summary>
    public bool BlewUp { get; private set; }

    /// <summary>
    /// The shortest segment that counts. A tight step limit shortens it, to leave room for a few doublings.
    /// </summary>
    private double ShortestDuration
    {
        get
        {
            int steps = State.IsIndependent ? ChaoticSteps : RegularSteps;
            return State.Step * Math.Min(_goal.MostSteps / 16, _ensemble.Conserves == true ? ConservativeSteps : steps);
        }
    }

    /// <param name="ensemble">Runs the lanes.</param>
    /// <param name="start">The lanes, at the first state of the path.</param>
    /// <param name="path">The slow states that lead to the one to freeze.</param>
    /// <param name="goal">When to stop.</param>
    public static Burst Run(FastEnsemble ensemble, EnsembleState start, double[][] path, BurstGoal goal)
    {
        var burst = new Burst(ensemble, start, path[^1], goal);
        if (start.Last is null)
        {
            burst.StartAfresh();
        }
        else
        {
            burst.Continue(start.Last, path);
        }

        return burst;
    }

    /// <summary>
    /// Noise falls like 1/√T, so this many times the last segment would just bring it within the tolerance.
    /// </summary>
    private static double LengthNeededForNoise(ConvergenceTest test) => Margin * test.NoiseRatio * test.NoiseRatio;

    private void StartAfresh()
    {
        State = _ensemble.PushOffRest(State, seen: null);

        double[][] start = State.Lanes;

        // The first pilot run finds the fast time scale, and the second sees it without the start's own transient.
        if (!(RunPilot() && RunPilot()))
        {
            return;
        }

        if (_ensemble.Conserves == true && State.Last!.IsMoving(State.Largest))
        {
            State = State with { Lanes = start };
            AverageAside(start, ShortestDuration);
        }
        else
        {
            Average(ShortestDuration);
        }
    }

    /// <summary>
    /// Ramps the slow variables from where the last burst had them, and starts with the length that it proposed.
    /// </summary>
    private void Continue(SegmentStatistics last, double[][] path)
    {
        double affordable = State.Step * _goal.MostSteps / 4;
        double duration = Math.Max(Math.Min(State.Duration, affordable), ShortestDuration);
        if (_ensemble.Conserves == true && !State.IsIndependent && last.IsMoving(State.Largest))
        {
            ContinueConservatively(path, duration);
        }
        else if (Advance(BurnIn(duration), path) is not null)
        {
            // The ramp moves every variable, so only the last burst can tell which are at rest.
            State = _ensemble.PushOffRest(State, last);
            Average(duration);
            Skipped = Math.Max(_goal.PathTime, _elapsed);
        }
    }

    /// <summary>
    /// A conservative flow forgets nothing, so time spent in it is not free: what its oscillations slowly exchange or lose
    /// goes on. The ramp takes no longer than the slow variables really do.
    /// </summary>
    private void ContinueConservatively(double[][] path, double duration)
    {
        double adiabatic = State.Step * Math.Min(AdiabaticSteps, _goal.MostSteps / 8);
        if (Advance(Math.Min(adiabatic, _goal.PathTime), path, isInRealTime: _goal.PathTime <= adiabatic) is not null)
        {
            Skipped = Math.Max(0, _goal.PathTime - adiabatic);
            AverageAside(State.Lanes, duration);
        }
    }

    /// <summary>Averages, and then puts the lanes of a regular flow back to where the next burst should go on from.</summary>
    private void AverageAside(double[][] lanes, double duration)
    {
        Average(duration);
        State = State.IsIndependent ? State : State with { Lanes = lanes };
    }

    /// <summary>
    /// The length of a segment that comes before the first that counts. Chaotic segments are long for their noise, not
    /// for their transients, and so need less.
    /// </summary>
    private double BurnIn(double duration) =>
        State.IsIndependent ? Math.Clamp(ShortestDuration, duration / 8, duration / 2) : duration / 2;

    private void Average(double duration)
    {
        _first = Advance(BurnIn(duration) / 2);
        _before = _first is null ? null : Advance(BurnIn(duration));
        for (int count = 0; count < MostSegments; count++)
        {
            ConvergenceTest? test = RunAndTest(duration);
            if (test is null)
            {
                return;
            }

            ProposeNextBurst(test, duration);
            if (test.IsSettled)
            {
                State = State with { IsIndependent = test.LanesDiffer };
                return;
            }

            double wanted = Remedy(test, duration);
            duration = Math.Min(wanted, UsablePart * (_goal.MostSteps - _steps) * State.Step);
            if (_before is null || duration < LeastLengthening * _before.Time)
            {
                return;
            }
        }
    }

    /// <summary>
    /// Runs a segment, and makes its means the burst's. Null if it, or one before it, could not be finished.
    /// </summary>
    private ConvergenceTest? RunAndTest(double duration)
    {
        double begun = _elapsed;
        if (_first is null || _before is null || Advance(duration) is not { } now)
        {
            return null;
        }

        _scaleFloors = _perturbations.ScaleFloors(State);
        var test = new ConvergenceTest(new(_ensemble, _goal, _first, _before, State), _scaleFloors);
        if (test.WasInTransient && !test.LanesDiffer)
        {
            _settlingTime = begun - (_before.Time / 2);
        }

        Means = test.Means with { SettlingTime = Math.Max(_settlingTime, State.Step), FoundAttractors = _foundAttractors };
        _first = _before;
        _before = now;
        return test;
    }

    /// <summary>
    /// The next burst starts from the length that would just have done. A noisy estimate may shorten it less.
    /// </summary>
    private void ProposeNextBurst(ConvergenceTest test, double duration)
    {
        double least = test.LanesDiffer ? 1.0 / 4 : 1.0 / 16;
        State = State with { Duration = duration * Math.Clamp(LengthNeededForNoise(test), least, 1) };
    }

    /// <summary>Acts on the reason why the means have not settled, and returns the length of the next segment.</summary>
    private double Remedy(ConvergenceTest test, double duration)
    {
        if (test.SplitQuantity is int quantity)
        {
            KeepOneAttractor(quantity, duration);
            return duration;
        }

        if (test.LanesDiffer && !State.IsIndependent)
        {
            MakeLanesIndependent(duration);
            return Math.Max(2 * duration, ShortestDuration);
        }

        // A transient of unknown length calls for doubling. Noise allows a leap, the longer the more lanes measured it.
        double most = State.IsIndependent ? Math.Clamp(State.Lanes.Length / 2, 4, 16) : 2;
        return Math.Max(duration * Math.Clamp(LengthNeededForNoise(test), 2, most), ShortestDuration);
    }

    /// <summary>
    /// A mean over several attractors belongs to no trajectory, so all lanes start again from the median one.
    /// </summary>
    private void KeepOneAttractor(int quantity, double duration)
    {
        LaneStatistics[] lanes = State.Last!.Lanes;
        double[] median = lanes.OrderBy(lane => lane.Means[quantity]).ElementAt(lanes.Length / 2).End;
        State = _perturbations.Spread(State with { Lanes = [median], IsIndependent = false }, _ensemble.FewLanes);
        _foundAttractors = true;
        _first = Advance(duration / 4);
        _before = Advance(duration / 2);
    }

    /// <summary>
    /// Takes each lane from another moment, since chaos may keep lanes in phase, and they would then err alike.
    /// </summary>
    private void MakeLanesIndependent(double duration)
    {
        double timeToDiverge = _elapsed;
        double[] random = _perturbations.Random(_ensemble.AllLanes);
        double[][] lanes = new double[random.Length][];
        for (int lane = 0; lane < lanes.Length; lane++)
        {
            // Uneven gaps, always positive, that add up to about one segment.
            Advance(duration * (1.1 + random[lane]) / lanes.Length);
            lanes[lane] = State.Lanes[lane % State.Lanes.Length];
        }

        // Chaos that forgets its start allows a larger difference.
        double part = _ensemble.Conserves == false ? Perturbations.Push : Perturbations.Slight;
        State = _perturbations.Spread(State with { Lanes = lanes, IsIndependent = true }, lanes.Length, part);
        _first = Advance(timeToDiverge);
        _before = Advance(duration);
    }

    /// <summary>False at a blow-up.</summary>
    private bool RunPilot()
    {
        SegmentStatistics segment = _ensemble.Run(State, _frozen, double.PositiveInfinity, _scaleFloors, PilotSteps);
        Record(segment, stalled: segment.Time == 0 || Array.Exists(segment.Lanes, lane => lane.Steps < PilotSteps));
        return !BlewUp;
    }

    /// <summary>Null if the segment blew up or ran out of steps.</summary>
    private SegmentStatistics? Advance(double duration, double[][]? path = null, bool isInRealTime = false)
    {
        long left = _goal.MostSteps - _steps;
        if (BlewUp || left <= 0)
        {
            return null;
        }

        SegmentStatistics segment = _ensemble.Run(State, path ?? _frozen, duration, _scaleFloors, left, isInRealTime);
        Record(segment, stalled: Array.Exists(segment.Lanes, lane => lane.Time < duration && lane.Steps < left));
        return !BlewUp && segment.Time == duration ? segment : null;
    }

    /// <summary>A lane has stalled if it stopped with both time and steps to spare.</summary>
    private void Record(SegmentStatistics segment, bool stalled)
    {
        _steps += segment.Steps;
        _elapsed += segment.Time;
        BlewUp = stalled || !Array.TrueForAll(segment.Rms, double.IsFinite);
        if (BlewUp)
        {
            Means = null;
        }
        else
        {
            State = State.After(_ensemble.Field, segment);
        }
    }
}
