using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FemCoarse.Runtime;

/// <summary>
/// Gaussian elimination in place, with rows scaled and pivoted. It skips zeros, so a banded matrix costs only the
/// square of its size. It factors a singular matrix as one a rounding error away, whose solutions lie along the null
/// vector.
/// </summary>
internal sealed class DenseLu(int size)
{
    /// <summary>It stands in for a pivot of 0: far below round-off, yet its inverse does not overflow.</summary>
    private const double SmallestPivot = 1e-30;

    /// <summary>A row with no larger entry is not scaled, since its weight could overflow.</summary>
    private const double SmallestScaledRow = 1e-300;

    private readonly double[] _rowWeights = new double[size];
    private readonly int[] _pivotRows = new int[size];

    /// <summary>The zeros with which each row begins. Elimination keeps them, so they need never be looked at.</summary>
    private readonly int[] _leadingZeros = new int[size];

    /// <summary>The matrix, to be filled before <see cref="Factor"/>.</summary>
    public double[][] Rows { get; } = SmallMatrix.Zeros(size, size);

    /// <summary>The sign of the determinant.</summary>
    public int Sign { get; private set; }

    /// <summary>The smallest pivot, as a part of its row's largest entry.</summary>
    public double LeastPivot { get; private set; }

    [MethodImpl(Simd.Hot)]
    public void Factor()
    {
        Sign = 1;
        LeastPivot = 1;
        for (int i = 0; i < size; i++)
        {
            double largest = Vectors.Largest(Rows[i]);
            _rowWeights[i] = largest > SmallestScaledRow ? 1 / largest : 1;
            _leadingZeros[i] = Math.Max(0, MemoryMarshal.Cast<double, long>(Rows[i].AsSpan()).IndexOfAnyExcept(0L, long.MinValue));
            Vectors.Scale(_rowWeights[i], Rows[i].AsSpan(_leadingZeros[i]));
        }

        for (int k = 0; k < size; k++)
        {
            double[] pivotRow = BringUpPivot(k);
            for (int i = k + 1; i < size; i++)
            {
                double[] row = Rows[i];
                if (_leadingZeros[i] <= k && row[k] != 0)
                {
                    row[k] /= pivotRow[k];
                    Vectors.AddMultiple(-row[k], pivotRow.AsSpan(k + 1), row.AsSpan(k + 1));
                }
            }
        }
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    [MethodImpl(Simd.Hot)]
    public void Solve(double[] vector)
    {
        for (int i = 0; i < size; i++)
        {
            vector[i] *= _rowWeights[i];
        }

        for (int i = 0; i < size; i++)
        {
            (vector[i], vector[_pivotRows[i]]) = (vector[_pivotRows[i]], vector[i]);
            vector[i] -= Vectors.Dot(Rows[i].AsSpan(0, i), vector);
        }

        for (int i = size - 1; i >= 0; i--)
        {
            double known = Vectors.Dot(Rows[i].AsSpan(i + 1), vector.AsSpan(i + 1));
            vector[i] = (vector[i] - known) / Rows[i][i];
        }
    }

    /// <summary>Swaps into row k the row with the largest entry in column k, and returns it.</summary>
    [MethodImpl(Simd.Inline)]
    private double[] BringUpPivot(int k)
    {
        int best = k;
        for (int i = k + 1; i < size; i++)
        {
            best = _leadingZeros[i] <= k && Math.Abs(Rows[i][k]) > Math.Abs(Rows[best][k]) ? i : best;
        }

        (Rows[k], Rows[best]) = (Rows[best], Rows[k]);
        (_leadingZeros[k], _leadingZeros[best]) = (_leadingZeros[best], _leadingZeros[k]);
        _pivotRows[k] = best;
        double[] row = Rows[k];
        LeastPivot = Math.Min(LeastPivot, Math.Abs(row[k]));
        if (Math.Abs(row[k]) < SmallestPivot)
        {
            row[k] = Math.CopySign(SmallestPivot, row[k]);
        }

        Sign *= best == k ? 1 : -1;
        Sign *= row[k] < 0 ? -1 : 1;
        return row;
    }
}
