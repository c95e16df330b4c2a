namespace FemCoarse.Systems.Stepping;

/// <summary>
/// Chooses between the explicit and the stiff method along a run. The stiff one is tried when the explicit steps are as
/// long as the fastest time scale, and is kept while its steps make up for their cost. Nothing is timed, so a run repeats.
/// </summary>
/// <param name="integrator">What the user asked for.</param>
/// <param name="dimension">The number of variables.</param>
/// <param name="derivatives">Gives the field's Jacobian near a step, or null if it is too large.</param>
internal sealed class MethodChoice(Integrator integrator, int dimension, Func<TrialStep, SparseJacobian?> derivatives)
{
    private const int StepsPerReview = 16;

    /// <summary>
    /// An explicit step of this many fastest time scales does not follow that motion, which must have died out. Its limit
    /// of stability is 3.3, but a tight tolerance stops it well before.
    /// </summary>
    private const double StiffStep = 0.4;

    /// <summary>A stiff step costs this many explicit ones, without its factorisation.</summary>
    private const double StiffWork = 3;

    /// <summary>An explicit step costs about this many products with the Jacobian.</summary>
    private const double ProductsInExplicitStep = 24;

    /// <summary>One review may find a step stiff by chance, so at least this many must.</summary>
    private const int LeastPatience = 3;

    /// <summary>The stiff method has this many reviews in which to lengthen its steps.</summary>
    private const int ReviewsOfGrace = 2;

    /// <summary>Modes that grow are looked for at each review, and so many times in a run whose steps are fewer.</summary>
    private const int GrowthChecks = 64;

    /// <summary>With more variables, eigenvalues would cost more than the steps.</summary>
    private const int MostCheckedForGrowth = 40;

    private StiffJacobian? _jacobian;
    private RadauIIA? _stiff;
    private bool _isStiff = integrator == Integrator.Stiff;
    private bool _canChange = integrator == Integrator.Auto;
    private int _sinceReview;
    private int _votes;

    /// <summary>The reviews that must call for the stiff method. A large system is dear to set up, so it waits longer.</summary>
    private int _patience = LeastPatience + (dimension / StepsPerReview);

    /// <summary>The last explicit step times the fastest rate.</summary>
    private double _explicitReach = StiffStep;

    /// <summary>The explicit steps that the stiff method has saved since it took over.</summary>
    private double _saved;
    private double _workAtReview;
    private double _timeAtReview;
    private double _timeAtGrowthCheck;
    private long _explicitSteps;

    public DormandPrince Explicit { get; } = new(dimension);

    public long StiffSteps { get; private set; }

    public long Jacobians => _stiff?.Jacobians ?? 0;

    /// <summary>The cost so far, in explicit steps.</summary>
    public double Work => _explicitSteps + (StiffWork * StiffSteps)
        + (_stiff is null ? 0 : _stiff.Factorisations * _jacobian!.FactorWork / ProductsInExplicitStep);

    /// <summary>A stiff step would damp a mode that grows, however small, unless it is shorter than this.</summary>
    public double LongestStep { get; private set; } = double.PositiveInfinity;

    /// <summary>The method of the next step.</summary>
    /// <exception cref="InvalidInputException">The stiff method was asked for, and its Jacobian is too large.</exception>
    public StepMethod Next(TrialStep step)
    {
        if (!_isStiff)
        {
            return Explicit;
        }

        if (_stiff is not null)
        {
            return _stiff;
        }

        if (derivatives(step) is { } source)
        {
            _jacobian = new(source, dimension);
            _stiff = new(dimension, _jacobian);
            return _stiff;
        }

        if (!_canChange)
        {
            throw new InvalidInputException("The Jacobian has too many entries for the stiff integrator. Use the explicit one.");
        }

        _isStiff = false;
        _canChange = false;
        return Explicit;
    }

    /// <summary>Learns from the step just taken towards <paramref name="end"/>.</summary>
    public void Observe(Stepper stepper, double end)
    {
        _explicitSteps += _isStiff ? 0 : 1;
        StiffSteps += _isStiff ? 1 : 0;
        bool isReview = ++_sinceReview == StepsPerReview;
        if (_isStiff && (isReview || GrowthChecks * Math.Abs(stepper.Time - _timeAtGrowthCheck) > Math.Abs(end)))
        {
            CheckGrowth(stepper, end);
        }

        if (!isReview)
        {
            return;
        }

        if (_canChange)
        {
            _isStiff = _isStiff ? StiffStillPays(stepper) : StiffMayPay(stepper, end);
        }

        LongestStep = _isStiff ? LongestStep : double.PositiveInfinity;
        _sinceReview = 0;
        _workAtReview = Work;
        _timeAtReview = stepper.Time;
    }

    /// <summary>For an explicit step that has become too short for the clock. False if there is no other method.</summary>
    public bool TryStiff()
    {
        bool changes = _canChange && !_isStiff;
        _isStiff |= changes;
        return changes;
    }

    private void CheckGrowth(Stepper stepper, double end)
    {
        _timeAtGrowthCheck = stepper.Time;
        LongestStep = dimension > MostCheckedForGrowth
            ? double.PositiveInfinity
            : 1 / _jacobian!.FastestGrowingRate(end - stepper.Time);
    }

    private bool StiffMayPay(Stepper stepper, double end)
    {
        double reach = Explicit.Stiffness(stepper.Trial);
        double stepsLeft = Math.Abs((end - stepper.Time) / stepper.LastSize);
        _votes = reach > StiffStep ? _votes + 1 : Math.Max(0, _votes - 1);
        if (_votes < _patience || stepsLeft < _patience * StepsPerReview)
        {
            return false;
        }

        _explicitReach = Math.Min(reach, DormandPrinceTableau.StableReach);
        _saved = 0;
        _votes = -ReviewsOfGrace;
        return true;
    }

    private bool StiffStillPays(Stepper stepper)
    {
        double explicitSteps = Math.Abs(stepper.Time - _timeAtReview) * _jacobian!.FastestRate() / _explicitReach;
        double saving = explicitSteps - (Work - _workAtReview);
        _saved += saving;
        _votes = saving < 0 ? _votes + 1 : Math.Min(0, _votes + 1);
        if (_votes <= 0)
        {
            return true;
        }

        // Each trial that does not pay makes the next wait twice as long.
        _patience = _saved > 0 ? Math.Max(LeastPatience, _patience / 2) : 2 * _patience;
        _votes = 0;
        return false;
    }
}
