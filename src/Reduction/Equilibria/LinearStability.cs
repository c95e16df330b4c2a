using System.Numerics;
using FemCoarse.Solvers;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Equilibria;

/// <summary>Whether a root of the fast equations attracts the fast flow.</summary>
internal static class LinearStability
{
    /// <summary>With more fast variables than this, all the eigenvalues cost more than a step does.</summary>
    public const int MostCheapVariables = 40;

    /// <summary>A Ritz value has converged if the last few vectors changed it by less than this part.</summary>
    private const int KrylovVectors = 36;
    private const int ConfirmingVectors = 6;
    private const double Converged = 1e-5;

    /// <summary>A vector with less than this part outside the earlier ones adds nothing.</summary>
    private const double Invariant = 1e-10;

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
        return Rightmost(BalancedEigenvalues.Of(matrix), Math.Max(neutral, equations.Noise));
    }

    /// <summary>
    /// The same among the eigenvalues nearest to 0, by Arnoldi's method on J⁻¹. It takes a few solves, where all the
    /// eigenvalues take the cube of the size. It misses a mode that grows far faster than the slowest decay.
    /// </summary>
    public static Complex LeadingOfSlowest(this FastEquations equations, double[] state)
    {
        equations.FactorAt(state);
        Matrix<double> hessenberg = Arnoldi(equations);
        int order = hessenberg.RowCount;
        int fewer = order == KrylovVectors ? order - ConfirmingVectors : order;
        Complex[] earlier = BalancedEigenvalues.Of(hessenberg.SubMatrix(0, fewer, 0, fewer));
        Complex[] inverses = [.. BalancedEigenvalues.Of(hessenberg).OrderByDescending(value => value.Magnitude)];
        IEnumerable<Complex> converged = inverses
            .Where((value, rank) => rank == 0 || Array.Exists(earlier, other => (other - value).Magnitude < Converged * value.Magnitude));
        return Rightmost([.. converged.Select(inverse => -1 / inverse)], equations.Noise);
    }

    private static Complex Rightmost(Complex[] values, double neutral)
    {
        if (values.Length == 0)
        {
            return double.NaN;
        }

        Complex leading = values.MaxBy(value => value.Real);
        bool hasSign = Math.Abs(leading.Real) > neutral * values.Max(value => value.Magnitude);
        return new(hasSign ? leading.Real : 0, Math.Abs(leading.Imaginary));
    }

    /// <summary>-J⁻¹ on a Krylov space, in units of the scales. It is smaller if that space is invariant.</summary>
    private static Matrix<double> Arnoldi(FastEquations equations)
    {
        double[] scales = Array.ConvertAll(equations.Fast, variable => equations.Scales[variable]);
        double[] start = new double[scales.Length];
        Noise.Fill<double>(start, seed: 0);
        List<double[]> basis = [Vectors.Normalised(start)];
        Matrix<double> hessenberg = Matrix<double>.Build.Dense(KrylovVectors, KrylovVectors);
        for (int column = 0; ; column++)
        {
            double[] solved = equations.Solve([.. basis[column].Zip(scales, (entry, scale) => entry * scale)]);
            double[] image = [.. solved.Zip(scales, (entry, scale) => entry / scale)];
            double length = Vectors.Norm(image);

            // Gram-Schmidt, twice over.
            for (int pass = 0; pass < 2 * basis.Count; pass++)
            {
                double overlap = Vectors.Dot(basis[pass % basis.Count], image);
                Vectors.AddMultiple(-overlap, basis[pass % basis.Count], image);
                hessenberg[pass % basis.Count, column] += overlap;
            }

            double remainder = Vectors.Norm(image);
            if (basis.Count == KrylovVectors || !(remainder > Invariant * length))
            {
                return hessenberg.SubMatrix(0, basis.Count, 0, basis.Count);
            }

            hessenberg[column + 1, column] = remainder;
            basis.Add(Vectors.Normalised(image));
        }
    }
}
