using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>Eigenvalues and eigenvectors of a small real matrix that need not be symmetric.</summary>
internal static class Eigenpairs
{
    /// <summary>
    /// A repeated eigenvalue splits by about the root of the matrix's error. Closer than this part of their size, two
    /// count as one.
    /// </summary>
    public const double Coincident = 1e-6;

    /// <summary>The matrix whose rows follow one another.</summary>
    public static Matrix<double> Square(double[] rows)
    {
        int order = (int)Math.Round(Math.Sqrt(rows.Length));
        return Matrix<double>.Build.DenseOfRowMajor(order, order, rows);
    }

    /// <summary>The eigenvalues, without the lower one of each complex pair. None if the matrix is not finite.</summary>
    public static Complex[] UpperValues(Matrix<double> matrix)
    {
        double norm = matrix.Enumerate().Sum(Math.Abs);
        if (!double.IsFinite(norm) || norm == 0)
        {
            return norm == 0 ? new Complex[matrix.RowCount] : [];
        }

        return
        [
            .. from value in (matrix / norm).Evd(Symmetricity.Asymmetric).EigenValues
               let isReal = Math.Abs(value.Imaginary) <= Coincident * value.Magnitude
               where isReal || value.Imaginary > 0
               select norm * (isReal ? value.Real : value),
        ];
    }

    /// <summary>The eigenvalues above the real axis, with their vectors. None if they cannot be computed.</summary>
    public static List<(Complex Value, Complex[] Vector)> OscillatingPairs(Matrix<double> matrix)
    {
        List<(Complex, Complex[])> pairs = [];
        if (!double.IsFinite(matrix.FrobeniusNorm()))
        {
            return pairs;
        }

        // The real and the imaginary part of a vector are in neighbouring columns.
        var decomposition = matrix.Evd(Symmetricity.Asymmetric);
        Matrix<double> parts = decomposition.EigenVectors;
        for (int index = 0; index < matrix.RowCount; index++)
        {
            if (decomposition.EigenValues[index] is { Imaginary: > 0 } value)
            {
                pairs.Add((value, [.. parts.Column(index).Zip(parts.Column(index + 1), (re, im) => new Complex(re, im))]));
            }
        }

        return pairs;
    }

    /// <summary>An orthonormal basis of the vectors v with A v = λ v. They are real if λ is.</summary>
    public static Complex[][] Vectors(Matrix<double> matrix, Complex value)
    {
        int order = matrix.RowCount;
        double size = Math.Max(value.Magnitude, double.Epsilon);
        Matrix<Complex> shifted = Matrix<Complex>.Build.Dense(
            order, order, (row, column) => (matrix[row, column] - (row == column ? value : 0)) / size);
        var decomposition = shifted.Svd();
        int count = Math.Max(1, decomposition.S.Count(singular => singular.Magnitude <= Coincident));
        return [.. Enumerable.Range(order - count, count).Select(row => Turned(decomposition.VT.Row(row).Conjugate()))];
    }

    /// <summary>Σ left right, with no conjugate.</summary>
    public static Complex Dot(ReadOnlySpan<Complex> left, ReadOnlySpan<Complex> right)
    {
        Complex sum = 0;
        for (int i = 0; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    /// <summary>The multiple whose largest entry is real and positive.</summary>
    private static Complex[] Turned(MathNet.Numerics.LinearAlgebra.Vector<Complex> vector)
    {
        Complex largest = vector[vector.AbsoluteMaximumIndex()];
        return [.. vector.Select(entry => entry * largest.Magnitude / largest)];
    }
}
