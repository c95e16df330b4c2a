namespace FemCoarse.Reduction.Averaging;

/// <summary>A stretch of fast time that every lane runs.</summary>
/// <param name="Path">The slow states to glide through. With one, the slow variables are frozen.</param>
/// <param name="Duration">How long. If infinite, the leg lasts for <paramref name="MostSteps"/>.</param>
/// <param name="Step">The first step to try.</param>
/// <param name="StableStep">The step grows no further than this while it sees no error, as at rest.</param>
/// <param name="Absolute">The error allowed in a step, for each row of the field.</param>
/// <param name="Relative">What is added to that, as a part of the row's value.</param>
/// <param name="MostSteps">The leg is given up after this many.</param>
/// <param name="Taper">The weights are flat where u(1 - u) is above this, at the part u of the leg. Flat weights waste fewer samples.</param>
internal sealed record Leg(double[][] Path, double Duration, double Step, double StableStep, double[] Absolute, double[] Relative, long MostSteps, double Taper);

/// <summary>What one lane did in a leg.</summary>
/// <param name="End">Every variable at the end.</param>
/// <param name="Means">The weighted mean of each quantity.</param>
/// <param name="Squares">The weighted mean square of each row of the field.</param>
/// <param name="Least">Each fast variable's least value, by its row.</param>
/// <param name="Most">Its greatest.</param>
/// <param name="Time">The time reached.</param>
/// <param name="Steps">The steps tried.</param>
internal sealed record LaneTally(double[] End, double[] Means, double[] Squares, double[] Least, double[] Most, double Time, long Steps);
