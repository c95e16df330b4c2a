using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// Follows one trajectory from time 0, a step at a time, with error control and dense output. The formula is a
/// <see cref="StepMethod"/>, explicit or stiff. Only the last step is held, so a run of any length can be streamed.
/// </summary>
internal sealed class Stepper
{
    /// <summary>The first step is this part of the time in which the state would change by its own size.</summary>
    private const double FirstStepPart = 0.01;

    private readonly VectorField _field;
    private readonly TrialStep _step;

    /// <summary>Null after <see cref="Coast"/>.</summary>
    private StepMethod? _lastMethod;
    private double _timeBefore;

    /// <summary>
    /// The error allowed in each variable is its absolute tolerance plus the relative one times its size.
    /// </summary>
    public Stepper(
        StepMethod method, VectorField field, ReadOnlySpan<double> start, double relativeTolerance,
        double[] absoluteTolerances)
    {
        Method = method;
        _field = field;
        _step = new(start, relativeTolerance, absoluteTolerances);
        field(start, _step.RateAfter);

        // The controller soon mends a poor guess.
        double guess = FirstStepPart * Math.Max(_step.Norm(_step.After), 1) / _step.Norm(_step.RateAfter);
        NextStep = guess > 0 ? guess : double.PositiveInfinity;
    }

    /// <summary>It may be changed between steps.</summary>
    public StepMethod Method { get; set; }

    /// <summary>One for each variable. They may be changed between steps, as the variables' scales become known.</summary>
    public double[] AbsoluteTolerances => _step.AbsoluteTolerances;

    /// <summary>The ends of the last step, and the errors that were allowed in it.</summary>
    public TrialStep Trial => _step;

    public double MaxStep { get; init; } = double.PositiveInfinity;

    /// <summary>The size that the next step tries first.</summary>
    public double NextStep { get; set; }

    /// <summary>
    /// A caller that needs no clock may set it back to 0, so that short steps stay possible after a long time.
    /// </summary>
    public double Time { get; set; }

    public ReadOnlySpan<double> State => _step.After;

    /// <summary>The field at <see cref="State"/>.</summary>
    public ReadOnlySpan<double> Rate => _step.RateAfter;

    /// <summary>The size of the last step. It is negative in a run backwards.</summary>
    public double LastSize => _step.Size;

    /// <summary>A stepper for a field that is not stiff, with one absolute tolerance for all variables.</summary>
    public static Stepper Explicit(
        VectorField field,
        ReadOnlySpan<double> start,
        double relativeTolerance,
        double absoluteTolerance,
        double maxStep = double.PositiveInfinity)
    {
        double[] absolute = new double[start.Length];
        absolute.AsSpan().Fill(absoluteTolerance);
        return new(new DormandPrince(start.Length), field, start, relativeTolerance, absolute) { MaxStep = maxStep };
    }

    /// <summary>
    /// Takes one step towards <paramref name="end"/>, which may be infinite if <see cref="MaxStep"/> is not. It returns
    /// false, and stays where it is, if no step is short enough, as at a blow-up.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public bool TryStep(double end)
    {
        _step.SwapEnds();
        _timeBefore = Time;
        _lastMethod = Method;
        Method.Prepare(_step);
        StepSizeControl control = Method.Control;
        double left = Math.Abs(end - Time);
        for (bool wasRejected = false; ; wasRejected = true)
        {
            double size = Math.Min(Math.Min(NextStep, MaxStep), left);
            bool reachesEnd = size == left;
            if (!reachesEnd && StepSizeControl.IsTooShort(size, Time))
            {
                _step.SwapEnds();
                return false;
            }

            _step.Size = Math.CopySign(size, end - Time);
            double error = Method.Attempt(_field, _step) ? _step.Norm(_step.Error) : double.NaN;
            double factor = control.Factor(error);
            double next = size * (wasRejected ? Math.Min(factor, 1) : factor);

            // An easy step that was cut short by the end says nothing against a longer one.
            NextStep = reachesEnd && error < StepSizeControl.NegligibleError ? Math.Max(NextStep, next) : next;
            if (error <= 1)
            {
                Time = reachesEnd ? end : Time + _step.Size;
                return true;
            }
        }
    }

    /// <summary>Takes a step of Euler's method, whatever its error. The next step's size stays.</summary>
    public void Coast(double size)
    {
        _step.SwapEnds();
        _timeBefore = Time;
        _lastMethod = null;
        _step.Size = size;
        _step.Before.CopyTo(_step.After, 0);
        Vectors.AddMultiple(size, _step.RateBefore, _step.After);
        _field(_step.After, _step.RateAfter);
        Time += size;
    }

    /// <summary>Goes back to the start of the last step.</summary>
    public void Undo()
    {
        _step.SwapEnds();
        Time = _timeBefore;
    }

    /// <summary>Goes on from another state, or with a field that has changed. The time and the step size stay.</summary>
    public void MoveTo(ReadOnlySpan<double> state)
    {
        state.CopyTo(_step.After);
        _field(_step.After, _step.RateAfter);
    }

    /// <summary>The polynomial that interpolates the last step.</summary>
    public DenseStep LastStep() => _lastMethod?.Interpolant(_timeBefore, _step) ?? DenseStep.Chord(_timeBefore, _step);
}
