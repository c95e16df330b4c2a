namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>The solve at one b.</summary>
/// <param name="Point">What the user sees of it.</param>
/// <param name="BeyondConstant">The lowest residual of a mode that is not the constant.</param>
/// <param name="Converged">Whether it reached its tolerance.</param>
/// <param name="Modes">As <see cref="RitzRates"/> samples them.</param>
internal sealed record ScanSample(ScanPoint Point, double BeyondConstant, bool Converged, double[][] Modes)
{
    public double B => Point.B;

    public double Residual => Point.Residual;
}
