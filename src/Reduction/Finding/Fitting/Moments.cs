using System.Runtime.CompilerServices;
using FemCoarse.Solvers.Dense;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Fitting;

/// <summary>Small dense matrices of the means of products of sampled functions.</summary>
internal static class Moments
{
    /// <summary>So many samples of all the functions stay in the cache.</summary>
    private const int Chunk = 512;

    /// <summary>The mean of <c>left[i] · right[j]</c> for every i and j.</summary>
    public static Matrix<double> Of(double[][] left, double[][] right, ThreadTeam team)
    {
        const int RowsPerTask = 16;
        bool isSymmetric = left == right;
        int samples = left[0].Length;
        double[][] sums = SmallMatrix.Zeros(left.Length, right.Length);
        team.For((left.Length + RowsPerTask - 1) / RowsPerTask, [MethodImpl(Simd.Hot)] (task, _) =>
        {
            int end = Math.Min(left.Length, (task + 1) * RowsPerTask);
            for (int first = 0; first < samples; first += Chunk)
            {
                int count = Math.Min(Chunk, samples - first);
                for (int column = 0; column < (isSymmetric ? end : right.Length); column++)
                {
                    for (int row = task * RowsPerTask; row < end; row++)
                    {
                        sums[row][column] += Vectors.Dot(left[row].AsSpan(first, count), right[column].AsSpan(first, count));
                    }
                }
            }
        });
        return CreateMatrix.Dense(
            left.Length, right.Length, (row, column) => (isSymmetric && column > row ? sums[column][row] : sums[row][column]) / samples);
    }

    /// <summary>The x with the largest xᵀ A x / xᵀ B x, for a positive definite B. It is 0 if B is not, in round-off.</summary>
    public static double[] HighestModeAgainst(this Matrix<double> a, Matrix<double> b)
    {
        int order = a.RowCount;
        BandMatrix mass = BandMatrix.FromDense(b.ToRowMajorArray(), order);
        var modes = GeneralisedEigen.TryDecompose(a.ToRowMajorArray(), order, mass, allowLapack: false, CancellationToken.None);
        return modes?.Vector(order - 1) ?? new double[order];
    }

    /// <summary>
    /// Raises the diagonal by a part of its mean, so that functions that are nearly dependent can be solved for.
    /// </summary>
    public static Matrix<double> WithRidge(this Matrix<double> matrix, double part) =>
        matrix + CreateMatrix.DenseDiagonal(matrix.RowCount, (part * matrix.Trace() / matrix.RowCount) + double.Epsilon);
}
