using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// Lets the scale of a fast variable follow it down through many decades, as a flame's temperature falls, so that the
/// folds down there are seen. One that only comes to zero keeps enough of its scale to hide round-off.
/// </summary>
internal sealed class ScaleNarrowing(FastEquations equations)
{
    /// <summary>A scale may be this many times its variable before it follows.</summary>
    private const double Slack = 100;

    /// <summary>A variable that falls to this part of itself in one move has become zero, and not small.</summary>
    private const double ZeroPart = 1e-13;

    /// <summary>
    /// A scale stays this many times above the noise that the variable's peak leaves in the Jacobian.
    /// </summary>
    private const double AboveNoise = 1e5;

    private readonly double[] _peaks = new double[equations.Dimension];

    /// <summary>
    /// Takes a move between two states. No scale falls below the part <paramref name="leastKept"/> of itself.
    /// </summary>
    public void Follow(double[] before, double[] after, double leastKept = 0)
    {
        double[] scales = equations.Scales;
        foreach (int variable in equations.Fast)
        {
            double earlier = Math.Abs(before[variable]);
            double size = Math.Abs(after[variable]);
            _peaks[variable] = Math.Max(_peaks[variable], earlier);

            // A variable that has never come near its scale has not fallen from it.
            bool hasReachedScale = Slack * _peaks[variable] >= scales[variable];
            if (hasReachedScale && size > ZeroPart * earlier)
            {
                double wanted = Math.Max(Slack * size, AboveNoise * equations.Noise * _peaks[variable]);
                scales[variable] = Math.Clamp(wanted, leastKept * scales[variable], scales[variable]);
            }
        }
    }
}
