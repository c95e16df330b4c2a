namespace FemCoarse.Reduction.Averaging;

/// <summary>A stretch of fast time that every lane of an ensemble runs. A burst is a series of them.</summary>
internal sealed record Segment
{
    /// <summary>The slow states to ramp through. With one, the slow variables are frozen.</summary>
    public required double[][] Path { get; init; }

    /// <summary>Whether the ramp takes as long as the slow variables really do, and so keeps their pace.</summary>
    public required bool IsInRealTime { get; init; }

    /// <summary>If infinite, the segment lasts for <see cref="MostSteps"/>.</summary>
    public required double Duration { get; init; }

    /// <summary>The segment is given up after this many steps.</summary>
    public required long MostSteps { get; init; }

    public required double FirstStep { get; init; }

    /// <summary>The step grows no further than this while it sees no error, as at rest.</summary>
    public required double StableStep { get; init; }

    /// <summary>The error allowed in a step, for each row of the field.</summary>
    public required double[] AbsoluteTolerances { get; init; }

    /// <summary>What is added to that, as a part of the row's value.</summary>
    public required double[] RelativeTolerances { get; init; }

    /// <summary>
    /// At the part u of the segment, the weight in a mean is the cube of u(1 - u), or of this if it is less.
    /// </summary>
    public required double WeightCap { get; init; }
}
