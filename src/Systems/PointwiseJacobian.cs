namespace FemCoarse.Systems;

/// <summary>A system's Jacobian as a coefficient, for callers that do not know the variables' scales.</summary>
internal sealed class PointwiseJacobian(OdeSystem system) : Coefficient(system.Dimension * system.Dimension)
{
    internal override void Evaluate(ReadOnlySpan<double> points, Span<double> values, int count) =>
        system.Derivatives.Evaluate(points, [], values, count);
}
