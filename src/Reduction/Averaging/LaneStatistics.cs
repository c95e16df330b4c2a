namespace FemCoarse.Reduction.Averaging;

/// <summary>What one lane did in a segment.</summary>
/// <param name="End">Every variable at the end.</param>
/// <param name="Means">The weighted mean of each quantity.</param>
/// <param name="Squares">The weighted mean square of each row of the field.</param>
/// <param name="Least">Each fast variable's least value, by its row.</param>
/// <param name="Most">Its greatest.</param>
/// <param name="Time">The time reached.</param>
/// <param name="Steps">The steps tried.</param>
internal sealed record LaneStatistics(
    double[] End, double[] Means, double[] Squares, double[] Least, double[] Most, double Time, long Steps);
