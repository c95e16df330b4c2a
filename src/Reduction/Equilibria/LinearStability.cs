using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Equilibria;

/// <summary>Whether a root of the fast equations attracts the fast flow.</summary>
internal static class LinearStability
{
    /// <summary>
    /// The eigenvalue of J at a state that has the largest real part: the rate at which the fast flow leaves a root
    /// there. Its imaginary part is not negative. It is not a number if J is not finite.
    /// </summary>
    /// <param name="equations">They are left linearised at the state.</param>
    /// <param name="state">The state.</param>
    /// <param name="neutral">
    /// A real part below this part of the largest eigenvalue is 0, as is one whose sign the error of J hides.
    /// </param>
    public static Complex LeadingEigenvalue(this FastEquations equations, double[] state, double neutral = 0)
    {
        equations.Linearise(state);
        int[] fast = equations.Fast;
        if (fast.Length == 1)
        {
            return equations.Slope(0, fast[0]);
        }

        // In units of the scales, the matrix has the same eigenvalues, and is balanced.
        double[] scales = equations.Scales;
        Matrix<double> matrix = Matrix<double>.Build.Dense(
            fast.Length, fast.Length, (i, j) => equations.Slope(i, fast[j]) * scales[fast[j]] / scales[fast[i]]);
        double norm = matrix.InfinityNorm();
        if (norm == 0 || !double.IsFinite(norm))
        {
            return norm == 0 ? 0 : double.NaN;
        }

        Complex[] values = [.. (matrix / norm).Evd().EigenValues];
        Complex leading = values[0];
        double largest = 0;
        foreach (Complex value in values)
        {
            leading = value.Real > leading.Real ? value : leading;
            largest = Math.Max(largest, value.Magnitude);
        }

        bool hasSign = Math.Abs(leading.Real) > Math.Max(neutral, equations.Noise) * largest;
        return norm * new Complex(hasSign ? leading.Real : 0, Math.Abs(leading.Imaginary));
    }
}
