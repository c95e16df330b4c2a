namespace FemCoarse.Systems.Stepping;

/// <summary>
/// Follows one trajectory of a system from time 0, a step at a time: by the method that suits it, and from switch to
/// switch. Only the last step is held.
/// </summary>
internal sealed class OdeSolver
{
    /// <summary>A step across a hidden jump is this part of the time reached: some times the shortest that is tried.</summary>
    private const double JumpPartOfTime = 1e-13;

    /// <summary>It moves no variable by this part of its size, as a step into a blow-up would.</summary>
    private const double JumpPartOfState = 1e-4;

    private readonly OdeSystem _system;
    private readonly Stepper _stepper;
    private readonly MethodChoice _free;

    /// <summary>The field on a switch has another Jacobian, and may not be as stiff.</summary>
    private readonly MethodChoice _sliding;
    private readonly SwitchFollower? _switches;
    private readonly SwitchFollower.Step _step;
    private double _end;

    /// <summary>The error allowed in each variable is its absolute tolerance plus the relative one times its size.</summary>
    public OdeSolver(
        OdeSystem system,
        ReadOnlySpan<double> start,
        double relativeTolerance,
        double[] absoluteTolerances,
        Integrator integrator = Integrator.Auto,
        double maxStep = double.PositiveInfinity)
    {
        _system = system;
        _free = new(integrator, start.Length, step => system.SparseDerivatives ?? Differences(step));
        _sliding = system.Switches.Count == 0 ? _free : new(integrator, start.Length, Differences);
        _switches = system.Switches.Count == 0 ? null : new(system.Switches, EvaluateSystem);
        _stepper = new(_free.Explicit, EvaluateField, start, relativeTolerance, absoluteTolerances) { MaxStep = maxStep };
        _step = TryStepUntil;
    }

    public double Time => _stepper.Time;

    public ReadOnlySpan<double> State => _stepper.State;

    /// <summary>The rate of change at <see cref="State"/>.</summary>
    public ReadOnlySpan<double> Rate => _stepper.Rate;

    /// <summary>The tolerances, which may be changed between steps, and the ends of the last step.</summary>
    public TrialStep Trial => _stepper.Trial;

    /// <inheritdoc cref="Stepper.NextStep"/>
    public double NextStep
    {
        get => _stepper.NextStep;
        set => _stepper.NextStep = value;
    }

    /// <summary>Of H.</summary>
    public long Evaluations { get; private set; }

    public long Jacobians => Total(choice => choice.Jacobians);

    public long StiffSteps => Total(choice => choice.StiffSteps);

    /// <summary>The cost so far, in explicit steps.</summary>
    public double Work => _free.Work + (_switches is null ? 0 : _sliding.Work + _switches.Crossings);

    /// <summary>The switches crossed.</summary>
    public long Crossings => _switches?.Crossings ?? 0;

    /// <summary>Each time that the run began or ceased to slide along a switch.</summary>
    public IReadOnlyList<SlidingChange> Slides => _switches?.Changes ?? [];

    /// <summary>The switch at which the run was stopped for chattering, or null.</summary>
    public int? Chatter => _switches?.Chatter;

    /// <summary>Takes one step towards a time. False at a blow-up, or if the run chatters.</summary>
    public bool TryStep(double end)
    {
        _end = end;
        return _switches?.TryStep(_stepper, end, _step) ?? TryStepUntil(end);
    }

    /// <inheritdoc cref="Stepper.LastStep"/>
    public DenseStep LastStep() => _stepper.LastStep();

    private long Total(Func<MethodChoice, long> count) => count(_free) + (_switches is null ? 0 : count(_sliding));

    private bool TryStepUntil(double until)
    {
        MethodChoice choice = _switches?.Sliding is null ? _free : _sliding;
        _stepper.Method = choice.Next(_stepper.Trial);
        _stepper.NextStep = Math.Min(_stepper.NextStep, choice.LongestStep);
        double planned = _stepper.NextStep;
        if (_stepper.TryStep(until))
        {
            choice.Observe(_stepper, _end);
            return true;
        }

        _stepper.NextStep = planned;
        return TryCrossHiddenJump(until) || (choice.TryStiff() && TryStepUntil(until));
    }

    /// <summary>
    /// Code shows no switches, so its steps close in on a jump until the clock cannot resolve them. That may not be short
    /// enough for a variable at 0, which allows next to no error.
    /// </summary>
    private bool TryCrossHiddenJump(double until)
    {
        double size = Math.CopySign(Math.Min(JumpPartOfTime * Math.Abs(Time), Math.Abs(until - Time)), until - Time);
        _stepper.Coast(size);
        double[] sizes = Trial.Sizes();
        FieldJump? jump = FieldJump.Between(EvaluateField, Trial.Before, Trial.After, sizes);
        double move = Trial.After.Select((value, i) => Math.Abs(value - Trial.Before[i]) / sizes[i]).Max();
        if (jump is not null && jump.After.All(double.IsFinite) && move < JumpPartOfState)
        {
            return true;
        }

        _stepper.Undo();
        return false;
    }

    private SparseJacobian? Differences(TrialStep step) => SparseJacobian.OfCode(EvaluateField, step.After, step.Sizes());

    private void EvaluateField(ReadOnlySpan<double> state, Span<double> rate)
    {
        if (_switches?.Sliding is { } sliding)
        {
            sliding.Evaluate(state, rate);
        }
        else
        {
            EvaluateSystem(state, rate);
        }
    }

    private void EvaluateSystem(ReadOnlySpan<double> state, Span<double> rate)
    {
        Evaluations++;
        _system.Evaluate(state, rate);
    }
}
