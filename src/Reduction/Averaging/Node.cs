namespace FemCoarse.Reduction.Averaging;

/// <summary>A point of the coarse trajectory at which a burst was run.</summary>
/// <param name="Time">When.</param>
/// <param name="Slow">The slow variables.</param>
/// <param name="Measure">The averages there.</param>
internal sealed record Node(double Time, double[] Slow, Measure Measure)
{
    /// <summary>The error bar of each slow variable.</summary>
    public double[] SlowErrors { get; init; } = new double[Slow.Length];

    /// <summary>Whether the averages jumped since the node before.</summary>
    public bool FollowsJump { get; init; }

    /// <summary>The polynomial through a quantity's means at some nodes, and the error bar that theirs give it.</summary>
    public static (double Value, double Error) Fit(ReadOnlySpan<Node> nodes, int quantity, double time)
    {
        double value = 0, variance = 0;
        for (int i = 0; i < nodes.Length; i++)
        {
            double weight = 1;
            for (int j = 0; j < nodes.Length; j++)
            {
                weight *= i == j ? 1 : (time - nodes[j].Time) / (nodes[i].Time - nodes[j].Time);
            }

            double error = weight * nodes[i].Measure.Errors[quantity];
            (value, variance) = (value + (weight * nodes[i].Measure.Means[quantity]), variance + (error * error));
        }

        return (value, Math.Sqrt(variance));
    }
}
