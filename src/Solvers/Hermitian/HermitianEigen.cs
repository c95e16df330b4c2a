using System.Numerics;

namespace FemCoarse.Solvers.Hermitian;

/// <summary>
/// All eigenpairs of a Hermitian matrix of a few rows, by Jacobi rotations. They find small eigenvalues to high relative
/// accuracy, and keep a real matrix real.
/// </summary>
internal static class HermitianEigen
{
    /// <summary>Convergence is quadratic, and takes under ten sweeps.</summary>
    private const int MostSweeps = 30;

    /// <summary>An entry below this part of the geometric mean of its two diagonal entries is round-off.</summary>
    private const double Negligible = 1e-16;

    /// <summary>The eigenvalues, ascending, with their orthonormal vectors. The matrix is overwritten.</summary>
    public static (double Value, Complex[] Vector)[] Decompose(Complex[][] matrix)
    {
        int order = matrix.Length;
        var vectors = new Complex[order][];
        for (int i = 0; i < order; i++)
        {
            vectors[i] = new Complex[order];
            vectors[i][i] = 1;
        }

        bool rotated = true;
        for (int sweep = 0; sweep < MostSweeps && rotated; sweep++)
        {
            rotated = false;
            for (int q = 1; q < order; q++)
            {
                for (int p = 0; p < q; p++)
                {
                    rotated |= TryRotate(matrix, vectors, p, q);
                }
            }
        }

        return [.. vectors.Select((vector, i) => (Value: matrix[i][i].Real, vector)).OrderBy(pair => pair.Value)];
    }

    /// <summary>Makes entry (p, q) zero, unless it is negligible.</summary>
    private static bool TryRotate(Complex[][] matrix, Complex[][] vectors, int p, int q)
    {
        double first = matrix[p][p].Real;
        double second = matrix[q][q].Real;
        double size = matrix[p][q].Magnitude;
        if (!(size > Negligible * Math.Sqrt(Math.Abs(first)) * Math.Sqrt(Math.Abs(second))))
        {
            return false;
        }

        double cotangentOfTwice = (second - first) / (2 * size);
        double tangent = Math.CopySign(1, cotangentOfTwice) / (Math.Abs(cotangentOfTwice) + double.Hypot(1, cotangentOfTwice));
        double cosine = 1 / double.Hypot(1, tangent);
        Complex sine = tangent * cosine * (matrix[p][q] / size);
        for (int k = 0; k < matrix.Length; k++)
        {
            Rotate(ref vectors[p][k], ref vectors[q][k], cosine, sine);
            if (k != p && k != q)
            {
                Rotate(ref matrix[k][p], ref matrix[k][q], cosine, sine);
                matrix[p][k] = Complex.Conjugate(matrix[k][p]);
                matrix[q][k] = Complex.Conjugate(matrix[k][q]);
            }
        }

        matrix[p][p] = first - (tangent * size);
        matrix[q][q] = second + (tangent * size);
        matrix[p][q] = 0;
        matrix[q][p] = 0;
        return true;
    }

    private static void Rotate(ref Complex first, ref Complex second, double cosine, Complex sine) =>
        (first, second) = ((cosine * first) - (Complex.Conjugate(sine) * second), (sine * first) + (cosine * second));
}
