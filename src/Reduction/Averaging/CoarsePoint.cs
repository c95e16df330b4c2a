namespace FemCoarse.Reduction.Averaging;

/// <summary>A point of the coarse trajectory at which a burst was run.</summary>
/// <param name="Time">When.</param>
/// <param name="Slow">The slow variables.</param>
/// <param name="Means">The averages there.</param>
internal sealed record CoarsePoint(double Time, double[] Slow, BurstMeans Means)
{
    /// <summary>The slow variables in the burst, which came before their correction.</summary>
    public double[] Frozen { get; init; } = Slow;

    /// <summary>A few whole states that the burst passed through.</summary>
    public double[][] Samples { get; init; } = [];

    /// <summary>How far each mean of a conservative flow would have crept so far, in the time that the bursts left out.</summary>
    public double[] Crept { get; init; } = new double[Means.Values.Length];

    /// <summary>Whether the averages jumped since the point before.</summary>
    public bool FollowsJump { get; init; }

    /// <summary>The polynomial through a quantity's means at some points, and the error bar that theirs give it.</summary>
    public static (double Value, double Error) Fit(ReadOnlySpan<CoarsePoint> points, int quantity, double time)
    {
        double value = 0;
        double variance = 0;
        for (int i = 0; i < points.Length; i++)
        {
            double lagrange = 1;
            for (int j = 0; j < points.Length; j++)
            {
                lagrange *= i == j ? 1 : (time - points[j].Time) / (points[i].Time - points[j].Time);
            }

            double error = lagrange * points[i].Means.Errors[quantity];
            value += lagrange * points[i].Means.Values[quantity];
            variance += error * error;
        }

        return (value, Math.Sqrt(variance));
    }
}
