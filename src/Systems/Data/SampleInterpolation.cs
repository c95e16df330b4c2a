namespace FemCoarse.Systems.Data;

/// <summary>How values between the points of <see cref="GridSamples"/> are found.</summary>
public enum SampleInterpolation
{
    /// <summary>The cubic spline through the points, with two continuous derivatives. Its error is of order 4.</summary>
    Cubic,

    /// <summary>Linear along each axis. Its error is of order 2, and it never overshoots.</summary>
    Linear,
}
