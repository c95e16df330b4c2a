namespace FemCoarse.Systems;

/// <summary>An adapter for callers that do not yet use <see cref="Stepping.Stepper"/>.</summary>
internal sealed class DormandPrince(VectorField field, ReadOnlySpan<double> start, IntegrationOptions options)
{
    private readonly Stepping.Stepper _stepper = Stepping.Stepper.Explicit(field, start, options.RelativeTolerance, options.AbsoluteTolerance, options.MaxStep);

    public double Time => _stepper.Time;

    public ReadOnlySpan<double> State => _stepper.State;

    public ReadOnlySpan<double> Rate => _stepper.Rate;

    public bool TryStep(double end) => _stepper.TryStep(end);

    public void MoveTo(ReadOnlySpan<double> state) => _stepper.MoveTo(state);

    public DenseStep LastStep() => _stepper.LastStep();
}
