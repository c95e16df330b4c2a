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
    private readonly double _relativeTolerance;

    /// <summary>
    /// The error allowed in each variable is its absolute tolerance plus the relative one times its size.
    /// </summary>
    public Stepper(
        StepMethod method, VectorField field, ReadOnlySpan<double> start, double relativeTolerance,
        double[] absoluteTolerances)
    {
        Method = method;
        AbsoluteTolerances = absoluteTolerances;
        RateRoundOff = new double[start.Length];
        _field = field;
        _relativeTolerance = relativeTolerance;
        _step = new(start);
        field(start, _step.RateAfter);

        // The controller soon mends a poor guess.
        double guess = FirstStepPart * Math.Max(Norm(_step.After), 1) / Norm(_step.RateAfter);
        NextStep = guess > 0 ? guess : double.PositiveInfinity;
    }

    /// <summary>It may be changed between steps, once <see cref="LastStep"/> is no longer needed.</summary>
    public StepMethod Method { get; set; }

    /// <summary>One for each variable. They may be changed between steps, as the variables' scales become known.</summary>
    public double[] AbsoluteTolerances { get; }

    /// <summary>The round-off in each rate, if known. No step is shortened for the error that it causes.</summary>
    public double[] RateRoundOff { get; set; }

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
        Method.Prepare(_step.Before);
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
            double error = Method.Attempt(_field, _step) ? Norm(_step.Error) : double.NaN;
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

    /// <summary>Goes on from another state, or with a field that has changed. The time and the step size stay.</summary>
    public void MoveTo(ReadOnlySpan<double> state)
    {
        state.CopyTo(_step.After);
        _field(_step.After, _step.RateAfter);
    }

    /// <summary>The polynomial that interpolates the last step.</summary>
    public DenseStep LastStep() => Method.Interpolant(Time - _step.Size, _step);

    /// <summary>
    /// The largest entry in units of its tolerance, or NaN if the state is not finite. A mean would let one variable
    /// among thousands go wrong.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private double Norm(double[] vector)
    {
        double[] before = _step.Before;
        double[] after = _step.After;
        double[] absolute = AbsoluteTolerances;
        double[] roundOff = RateRoundOff;
        double step = Math.Abs(_step.Size);
        double largest = 0;
        for (int i = 0; i < vector.Length; i++)
        {
            double size = Math.Max(Math.Abs(before[i]), Math.Abs(after[i]));
            if (!double.IsFinite(size))
            {
                return double.NaN;
            }

            double allowed = absolute[i] + (_relativeTolerance * size) + (step * roundOff[i]);
            largest = Math.Max(largest, Math.Abs(vector[i]) / allowed);
        }

        return largest;
    }
}
