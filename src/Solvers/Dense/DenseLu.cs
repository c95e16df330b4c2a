using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Dense;

/// <summary>
/// Gaussian elimination in place, with rows scaled and pivoted. It skips zeros, so a banded matrix costs only the square
/// of its size, and it factors a singular matrix as one a rounding error away, whose solutions lie along the null vector.
/// </summary>
internal sealed class DenseLu(int size)
{
    private const double Tiny = 1e-30;

    private readonly double[] _weights = new double[size];
    private readonly int[] _pivots = new int[size];

    /// <summary>The matrix, to be filled before <see cref="Factor"/>.</summary>
    public double[][] Rows { get; } = SmallMatrix.Zeros(size, size);

    /// <summary>Of the determinant.</summary>
    public int Sign { get; private set; }

    /// <summary>As a part of its row's largest entry.</summary>
    public double LeastPivot { get; private set; }

    [MethodImpl(Simd.Hot)]
    public void Factor()
    {
        (Sign, LeastPivot) = (1, 1);
        for (int i = 0; i < size; i++)
        {
            double largest = 0;
            foreach (double entry in Rows[i])
            {
                largest = Math.Max(largest, Math.Abs(entry));
            }

            _weights[i] = largest > 1e-300 ? 1 / largest : 1;
            AddMultiple(_weights[i], Rows[i], 0, Rows[i], 0);
        }

        for (int k = 0; k < size; k++)
        {
            int best = k;
            for (int i = k + 1; i < size; i++)
            {
                best = Math.Abs(Rows[i][k]) > Math.Abs(Rows[best][k]) ? i : best;
            }

            (Rows[k], Rows[best], _pivots[k]) = (Rows[best], Rows[k], best);
            double[] row = Rows[k];
            LeastPivot = Math.Min(LeastPivot, Math.Abs(row[k]));
            row[k] = Math.Abs(row[k]) < Tiny ? Math.CopySign(Tiny, row[k]) : row[k];
            Sign *= (best != k) == (row[k] < 0) ? 1 : -1;
            for (int i = k + 1; i < size; i++)
            {
                if (Rows[i][k] != 0)
                {
                    AddMultiple(-(Rows[i][k] /= row[k]), row, 1, Rows[i], k + 1);
                }
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Solve(double[] vector)
    {
        for (int i = 0; i < size; i++)
        {
            vector[i] *= _weights[i];
        }

        for (int i = 0; i < size; i++)
        {
            (vector[i], vector[_pivots[i]]) = (vector[_pivots[i]], vector[i]);
            vector[i] -= Dot(Rows[i], vector, 0, i);
        }

        for (int i = size - 1; i >= 0; i--)
        {
            vector[i] = (vector[i] - Dot(Rows[i], vector, i + 1, size)) / Rows[i][i];
        }
    }

    private static double Dot(double[] row, double[] vector, int from, int to) => Vectors.Dot(row.AsSpan(from..to), vector.AsSpan(from..to));

    [MethodImpl(Simd.Hot)]
    private static void AddMultiple(double weight, double[] source, double kept, double[] target, int from)
    {
        for (; from + Vector<double>.Count <= target.Length; from += Vector<double>.Count)
        {
            ((weight * new Vector<double>(source, from)) + (kept * new Vector<double>(target, from))).CopyTo(target, from);
        }

        for (; from < target.Length; from++)
        {
            target[from] = (weight * source[from]) + (kept * target[from]);
        }
    }
}
