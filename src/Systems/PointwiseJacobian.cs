namespace FemCoarse.Systems;

/// <summary>Differences a field written in C# at each point of a batch.</summary>
internal sealed class PointwiseJacobian(OdeSystem system) : Coefficient(system.Dimension * system.Dimension)
{
    internal override void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs, int count)
    {
        double[] state = new double[system.Dimension], jacobian = new double[system.Dimension * system.Dimension];
        for (int i = 0; i < count; i++)
        {
            for (int c = 0; c < state.Length; c++)
            {
                state[c] = inputs[(c * count) + i];
            }

            system.Jacobian(state, jacobian);
            for (int c = 0; c < jacobian.Length; c++)
            {
                outputs[(c * count) + i] = jacobian[c];
            }
        }
    }
}
