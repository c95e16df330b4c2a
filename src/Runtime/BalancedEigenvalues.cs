using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Runtime;

/// <summary>The eigenvalues of a real matrix whose rows and columns may be in very different units.</summary>
internal static class BalancedEigenvalues
{
    private const int BalancingSweeps = 8;

    /// <summary>None if the matrix is not finite, or the iteration fails. The matrix is overwritten.</summary>
    public static Complex[] Of(Matrix<double> matrix)
    {
        Balance(matrix);
        double norm = matrix.InfinityNorm();
        if (norm == 0 || !double.IsFinite(norm))
        {
            return new Complex[norm == 0 ? matrix.RowCount : 0];
        }

        try
        {
            return [.. (matrix / norm).Evd().EigenValues.Select(value => norm * value)];
        }
        catch (NonConvergenceException)
        {
            return [];
        }
    }

    /// <summary>Osborne's diagonal similarity, which makes each row about as large as its column.</summary>
    private static void Balance(Matrix<double> matrix)
    {
        int n = matrix.RowCount;
        bool changed = true;
        for (int sweep = 0; sweep < BalancingSweeps && changed; sweep++)
        {
            changed = false;
            for (int i = 0; i < n; i++)
            {
                double factor = BalancingFactor(matrix, i);
                changed |= factor != 1;
                for (int j = 0; j < n && factor != 1; j++)
                {
                    if (j != i)
                    {
                        // Where a row or a column is empty, the other has no effect on the eigenvalues.
                        matrix.At(i, j, double.IsNormal(factor) ? matrix.At(i, j) / factor : 0);
                        matrix.At(j, i, double.IsNormal(factor) ? matrix.At(j, i) * factor : 0);
                    }
                }
            }
        }
    }

    /// <summary>A power of two, or 0 if just one of the row and the column is empty.</summary>
    private static double BalancingFactor(Matrix<double> matrix, int i)
    {
        double row = 0;
        double column = 0;
        for (int j = 0; j < matrix.RowCount; j++)
        {
            row += j == i ? 0 : Math.Abs(matrix.At(i, j));
            column += j == i ? 0 : Math.Abs(matrix.At(j, i));
        }

        if (row == column || !double.IsFinite(row + column))
        {
            return 1;
        }

        return row == 0 || column == 0 ? 0 : Math.ScaleB(1, (Math.ILogB(row) - Math.ILogB(column)) / 2);
    }
}
