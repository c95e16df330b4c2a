namespace FemCoarse.Assembly.Scattered;

/// <summary>A measure of weighted points, each with the velocity H there.</summary>
/// <param name="Dimension">The number of coordinates.</param>
/// <param name="States">The points, one after another. Those outside a grid are left out.</param>
/// <param name="Velocities">Laid out like the points. A point whose velocity is not finite is left out.</param>
/// <param name="Weights">Null for equal ones. Only their ratios matter, and a point of weight 0 is left out.</param>
internal sealed record ScatteredPoints(int Dimension, double[] States, double[] Velocities, double[]? Weights = null)
{
    public int Count => States.Length / Dimension;

    public ReadOnlySpan<double> State(int point) => States.AsSpan(point * Dimension, Dimension);

    public ReadOnlySpan<double> Velocity(int point) => Velocities.AsSpan(point * Dimension, Dimension);

    /// <summary>A point's weight, which is 0 if it is left out.</summary>
    public double Weight(int point)
    {
        foreach (double component in Velocity(point))
        {
            if (!double.IsFinite(component))
            {
                return 0;
            }
        }

        return Weights is null ? 1 : Weights[point];
    }
}
