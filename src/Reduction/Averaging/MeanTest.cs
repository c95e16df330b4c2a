namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// One quantity's mean in a burst's last segment, tested against the two segments before. A mean can be wrong through
/// sampling noise, which shows as a spread between the lanes, or through a transient, which shows as a drift between
/// the segments. Each property is one test for one of the two.
/// </summary>
internal readonly struct MeanTest
{
    /// <summary>
    /// The drift allowed, as a part of the tolerance: what is still to come may be many times what was seen.
    /// </summary>
    private const double DriftPart = 0.01;

    /// <summary>The part of a quantity's scale that is only the round-off of its mean.</summary>
    private const double RoundOff = 1e-13;

    /// <summary>The worst of <see cref="FrozenField.HasManyMeans"/> would decide every burst, so they get this many tolerances.</summary>
    private const double ManyMeansSlack = 10;

    /// <summary>The fine steps bias a mean by up to this many times their tolerance.</summary>
    private const double StepBias = 100;

    /// <summary>A drift keeps its pace if it is at least this part as fast as in the segment before.</summary>
    private const double KeptPace = 0.75;

    /// <summary>A mean that creeps has done so since the burst began, which is up to this many times its last change.</summary>
    private const double CreepMargin = 3;

    /// <summary>A spread that is this many times smaller than another change is negligible beside it.</summary>
    private const double Dominance = 10;

    private readonly BurstEvidence _evidence;
    private readonly int _quantity;
    private readonly double _scaleFloor;

    /// <summary>Observables that no row reports need only be within the tolerance, not free of drift.</summary>
    private readonly bool _mustBeSteady;

    /// <summary>The standard deviation over the lanes of the change since the segment before.</summary>
    private readonly double _deviationOfChange;

    public MeanTest(BurstEvidence evidence, int quantity, double scaleFloor)
    {
        FrozenField field = evidence.Field;
        BurstGoal goal = evidence.Goal;
        bool isRate = field.IsSlowRate(quantity);
        bool isOneOfMany = !isRate && field.HasManyMeans;
        _evidence = evidence;
        _quantity = quantity;
        _scaleFloor = scaleFloor;
        _mustBeSteady = (goal.IsRow && !isOneOfMany) || isRate;
        _deviationOfChange = evidence.Now.DeviationOfChange(evidence.Before, quantity);
        Scale = Math.Max(evidence.Now.Rms[field.Quantities[quantity]], scaleFloor);
        Allowed = Math.Max(goal.Relative * Scale * (isOneOfMany ? ManyMeansSlack : 1), isRate ? 0 : goal.Absolute);
    }

    public double Scale { get; }

    /// <summary>The largest error bar that meets the goal.</summary>
    public double Allowed { get; }

    /// <summary>The 95% interval of independent lanes. Lanes that are one sample give no more than their spread.</summary>
    public double Noise => (_evidence.IsIndependent ? _evidence.IntervalFactor : 2) * Deviation;

    /// <summary>The half-width of the interval that is reported: noise, drift, and the bias of the fine steps.</summary>
    public double Error => Noise + (IsCreeping ? CreepMargin * Drift : Drift) + (StepBias * _evidence.Tolerances.OfMotion * Scale);

    /// <summary>Whether the mean could be reported as converged if the burst had to stop here.</summary>
    public bool IsAcceptable => (IsCreeping || (Error <= Allowed && !IsRelaxingSlowly)) && !LanesAreDiverging;

    /// <summary>Whether there is no reason to run on.</summary>
    public bool IsSettled => IsAcceptable && (IsCreeping || !_mustBeSteady || (Drift <= Negligible && !MayHideCreep));

    /// <summary>Whether the transient was still larger than the tolerance in the segment before.</summary>
    public bool WasInTransient => Drift > Allowed && !IsCreeping;

    /// <summary>Whether the lanes differ enough to matter, and not just because all are still drifting.</summary>
    public bool LanesDiffer => Deviation > Negligible && (_evidence.IsIndependent || Deviation > Drift / Dominance);

    /// <summary>
    /// Whether the lanes disagree while each repeats itself, so that no length of run would reconcile them.
    /// </summary>
    public bool LanesAreOnDifferentAttractors =>
        _evidence.IsIndependent && Noise > Allowed && _deviationOfChange < Deviation / Dominance;

    /// <inheritdoc cref="BurstMeans.Diffusions"/>
    public double Diffusion => _evidence.IsIndependent ? 2 * Deviation * Math.Sqrt(_evidence.Now.Time) : 0;

    /// <inheritdoc cref="BurstMeans.Creeps"/>
    public double Creep => _evidence.Conserves && Drift > RoundOff * Scale ? 2 * Drift / (_evidence.Before.Time + _evidence.Now.Time) : 0;

    /// <summary>
    /// A conservative flow has no transient that dies out. A steady drift there is a slow exchange or loss, which a longer
    /// burst would only carry further from the state that is asked about.
    /// </summary>
    private bool IsCreeping => Creep > 0 && Pace > KeptPace;

    /// <summary>Whether the drift, though it is still dying down, could hide a creep that would matter over the whole run.</summary>
    private bool MayHideCreep => _evidence.Goal.IsRow && Creep * _evidence.Field.Problem.Schedule.End > Allowed;

    /// <summary>The speed of the drift, as a multiple of that in the segment before.</summary>
    private double Pace
    {
        get
        {
            SegmentStatistics first = _evidence.First;
            SegmentStatistics before = _evidence.Before;
            double earlierChange = before.Means[_quantity] - first.Means[_quantity];
            return Change / earlierChange * (first.Time + before.Time) / (before.Time + _evidence.Now.Time);
        }
    }

    private double Deviation => _evidence.Now.Deviations[_quantity];

    private double Change => _evidence.Now.Means[_quantity] - _evidence.Before.Means[_quantity];

    /// <summary>The size of the change since the segment before, or 0 if chance explains it.</summary>
    private double Drift
    {
        get
        {
            bool isChance = _evidence.IsIndependent && Math.Abs(Change) <= _evidence.ChanceFactor * _deviationOfChange;
            return isChance ? 0 : Math.Abs(Change);
        }
    }

    /// <summary>A drift or a spread below this is no reason to run on.</summary>
    private double Negligible => Math.Max(DriftPart * Allowed, RoundOff * Scale);

    /// <summary>
    /// A drift that keeps its pace is the start of a slow relaxation, however small, unless the steps' errors explain it
    /// or the quantity has all but vanished.
    /// </summary>
    private bool IsRelaxingSlowly
    {
        get
        {
            double stepErrors = _evidence.Now.Steps * _evidence.StepErrorOfSize * Scale;
            return _mustBeSteady && Scale > _scaleFloor && Pace > KeptPace && Drift > stepErrors;
        }
    }

    /// <summary>
    /// Lanes that count as one sample must agree. The spread of independent ones falls as segments lengthen, and while
    /// it doubles instead they still share their past.
    /// </summary>
    private bool LanesAreDiverging =>
        Deviation > Negligible && (!_evidence.IsIndependent || Deviation > 2 * _evidence.Before.Deviations[_quantity]);
}
