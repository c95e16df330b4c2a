using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Dense;

/// <summary>The lower band of a symmetric matrix, by rows, or of its Cholesky factor.</summary>
internal sealed unsafe class BandMatrix
{
    /// <summary>Rows are eliminated this many at a time, so each is stored with enough zeros before its band to start with the first.</summary>
    private const int Block = 4;

    private readonly double[] _entries;
    private readonly int _bandwidth;
    private readonly int _pitch;

    /// <summary>Creates a zero matrix with <paramref name="bandwidth"/> diagonals below the main one.</summary>
    public BandMatrix(int order, int bandwidth)
    {
        (Order, _bandwidth, _pitch) = (order, bandwidth, bandwidth + Block - 1);
        _entries = new double[checked(order * (_pitch + 1))];
    }

    public int Order { get; }

    public ref double this[int row, int column] => ref _entries[(row * _pitch) + _pitch + column];

    public static double Entries(double order, double bandwidth) => order * (bandwidth + Block);

    public void Clear() => Array.Clear(_entries);

    /// <summary>Becomes the factor of <paramref name="matrix"/> plus a multiple of the identity. False if that is not positive definite.</summary>
    [MethodImpl(Simd.Hot)]
    public bool TryFactor(BandMatrix matrix, double shift, CancellationToken cancellation = default)
    {
        matrix._entries.CopyTo(_entries, 0);
        fixed (double* entries = _entries)
        {
            double* origin = entries + _pitch;
            for (int top = 0; top < Order; top += Block)
            {
                cancellation.ThrowIfCancellationRequested();
                int start = Math.Max(0, top - _bandwidth), rows = Math.Min(Block, Order - top), done = rows == Block ? top : start;
                for (int j = start; j < done; j++)
                {
                    EliminateBlock(origin + (top * _pitch) + start, _pitch, origin + (j * _pitch) + start, j - start);
                }

                for (int i = top; i < top + rows; i++)
                {
                    double* row = origin + (i * _pitch);
                    for (int j = done; j < i; j++)
                    {
                        double* other = origin + (j * _pitch);
                        row[j] = (row[j] - Dot(row + start, other + start, j - start)) / other[j];
                    }

                    row[i] = Math.Sqrt(row[i] + shift - Dot(row + start, row + start, i - start));
                    if (row[i] is not (> 0 and < double.PositiveInfinity))
                    {
                        return false;
                    }
                }
            }
        }

        return true;
    }

    /// <summary>Solves L y = x in place, for the factor L.</summary>
    [MethodImpl(Simd.Hot)]
    public void SolveLower(Span<double> vector)
    {
        fixed (double* entries = _entries, x = vector[..Order])
        {
            for (int i = 0; i < Order; i++)
            {
                double* row = entries + (i * _pitch) + _pitch;
                int start = Math.Max(0, i - _bandwidth);
                x[i] = (x[i] - Dot(row + start, x + start, i - start)) / row[i];
            }
        }
    }

    /// <summary>Solves L Lᵀ y = x in place.</summary>
    [MethodImpl(Simd.Hot)]
    public void Solve(Span<double> vector)
    {
        SolveLower(vector);
        for (int i = Order - 1; i >= 0; i--)
        {
            double value = vector[i] /= this[i, i];
            for (int j = Math.Max(0, i - _bandwidth); j < i; j++)
            {
                vector[j] -= value * this[i, j];
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static double Dot(double* left, double* right, int length)
    {
        Vector<double> sums = default;
        int k = 0;
        for (; k + Vector<double>.Count <= length; k += Vector<double>.Count)
        {
            sums = Vector.MultiplyAddEstimate(Vector.Load(left + k), Vector.Load(right + k), sums);
        }

        double sum = Vector.Sum(sums);
        for (; k < length; k++)
        {
            sum += left[k] * right[k];
        }

        return sum;
    }

    /// <summary>Finishes entry <paramref name="length"/> of four rows, against the row that has its diagonal there.</summary>
    [MethodImpl(Simd.Hot)]
    private static void EliminateBlock(double* r0, int pitch, double* pivot, int length)
    {
        double* r1 = r0 + pitch, r2 = r1 + pitch, r3 = r2 + pitch;
        Vector<double> v0 = default, v1 = default, v2 = default, v3 = default;
        int k = 0;
        for (; k + Vector<double>.Count <= length; k += Vector<double>.Count)
        {
            Vector<double> p = Vector.Load(pivot + k);
            (v0, v1) = (Vector.MultiplyAddEstimate(Vector.Load(r0 + k), p, v0), Vector.MultiplyAddEstimate(Vector.Load(r1 + k), p, v1));
            (v2, v3) = (Vector.MultiplyAddEstimate(Vector.Load(r2 + k), p, v2), Vector.MultiplyAddEstimate(Vector.Load(r3 + k), p, v3));
        }

        (double s0, double s1, double s2, double s3) = (Vector.Sum(v0), Vector.Sum(v1), Vector.Sum(v2), Vector.Sum(v3));
        for (; k < length; k++)
        {
            (s0, s1, s2, s3) = (s0 + (r0[k] * pivot[k]), s1 + (r1[k] * pivot[k]), s2 + (r2[k] * pivot[k]), s3 + (r3[k] * pivot[k]));
        }

        double inverse = 1 / pivot[k];
        (r0[k], r1[k], r2[k], r3[k]) = ((r0[k] - s0) * inverse, (r1[k] - s1) * inverse, (r2[k] - s2) * inverse, (r3[k] - s3) * inverse);
    }
}
