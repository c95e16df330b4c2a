using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Dense;

/// <summary>
/// The lower band of a symmetric matrix, by rows, or of its Cholesky factor L. A dense matrix is one whose bandwidth is
/// its order less 1.
/// </summary>
internal sealed unsafe class BandMatrix
{
    /// <summary>
    /// Rows are eliminated this many at a time. Each is stored with enough zeros before its band to start in the same
    /// column as the first of its block.
    /// </summary>
    private const int BlockRows = 4;

    /// <summary>
    /// Right sides are solved for this many at a time, so that the rows within the band stay in cache.
    /// </summary>
    private const int SidesAtOnce = 256;

    /// <summary>
    /// An entry of L below this part of its row's diagonal is less than the rounding of that diagonal.
    /// </summary>
    private const double Negligible = 1e-16;

    private readonly double[] _entries;
    private readonly int _bandwidth;

    /// <summary>The distance from an entry to the one below it.</summary>
    private readonly int _pitch;

    /// <summary>Creates a zero matrix with <paramref name="bandwidth"/> diagonals below the main one.</summary>
    public BandMatrix(int order, int bandwidth)
    {
        Order = order;
        _bandwidth = bandwidth;
        _pitch = bandwidth + BlockRows - 1;
        _entries = new double[checked(order * (_pitch + 1))];
    }

    public int Order { get; }

    /// <summary>An entry on or below the diagonal, and within the band.</summary>
    public ref double this[int row, int column] => ref _entries[(row * _pitch) + _pitch + column];

    /// <summary>How many numbers such a matrix stores.</summary>
    public static double Entries(double order, double bandwidth) => order * (bandwidth + BlockRows);

    /// <summary>
    /// Copies the lower triangle of a matrix that is stored row after row, into the narrowest band that holds it.
    /// </summary>
    public static BandMatrix FromDense(ReadOnlySpan<double> dense, int order)
    {
        int bandwidth = 0;
        for (int row = 0; row < order; row++)
        {
            for (int column = 0; column < row - bandwidth; column++)
            {
                if (dense[(row * order) + column] != 0)
                {
                    bandwidth = row - column;
                }
            }
        }

        var band = new BandMatrix(order, bandwidth);
        for (int row = 0; row < order; row++)
        {
            for (int column = band.FirstColumn(row); column <= row; column++)
            {
                band[row, column] = dense[(row * order) + column];
            }
        }

        return band;
    }

    public void Clear() => Array.Clear(_entries);

    /// <summary>
    /// Becomes the factor of <paramref name="matrix"/> plus a multiple of the identity. Returns false if that sum is
    /// not positive definite. The matrix must have the same shape as this one, and may be this one.
    /// </summary>
    /// <remarks>
    /// L_ij = (A_ij - Σ L_ik L_jk) / L_jj and L_ii² = A_ii - Σ L_ik², with sums over the earlier columns k.
    /// </remarks>
    [MethodImpl(Simd.Hot)]
    public bool TryFactor(BandMatrix matrix, double shift, CancellationToken cancellation = default)
    {
        matrix._entries.CopyTo(_entries, 0);
        fixed (double* entries = _entries)
        {
            double* origin = entries + _pitch;
            for (int top = 0; top < Order; top += BlockRows)
            {
                cancellation.ThrowIfCancellationRequested();
                int rows = Math.Min(BlockRows, Order - top);
                int start = FirstColumnInUse(top, rows);

                // A whole block is finished together as far as its first diagonal entry. The rest goes row by row.
                int finished = rows == BlockRows ? top : start;
                for (int j = start; j < finished; j++)
                {
                    EliminateBlock(origin + (top * _pitch) + start, _pitch, origin + (j * _pitch) + start, j - start);
                }

                for (int i = top; i < top + rows; i++)
                {
                    double* row = origin + (i * _pitch);
                    for (int j = finished; j < i; j++)
                    {
                        double* pivotRow = origin + (j * _pitch);
                        row[j] = (row[j] - Dot(row + start, pivotRow + start, j - start)) / pivotRow[j];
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

    /// <summary>Solves L Lᵀ y = x in place.</summary>
    public void Solve(Span<double> vector)
    {
        SolveLower(vector);
        SolveUpper(vector);
    }

    /// <summary>Solves L y = x in place.</summary>
    [MethodImpl(Simd.Hot)]
    public void SolveLower(Span<double> vector)
    {
        fixed (double* entries = _entries, x = vector[..Order])
        {
            for (int i = 0; i < Order; i++)
            {
                double* row = entries + (i * _pitch) + _pitch;
                int start = FirstColumn(i);
                x[i] = (x[i] - Dot(row + start, x + start, i - start)) / row[i];
            }
        }
    }

    /// <summary>Solves Lᵀ y = x in place.</summary>
    [MethodImpl(Simd.Hot)]
    public void SolveUpper(Span<double> vector)
    {
        for (int i = Order - 1; i >= 0; i--)
        {
            double value = vector[i] / this[i, i];
            vector[i] = value;
            for (int j = FirstColumn(i); j < i; j++)
            {
                vector[j] -= value * this[i, j];
            }
        }
    }

    /// <summary>Solves L Y = X in place, where X has this many columns and is stored row after row.</summary>
    /// <remarks>
    /// The factor of a Kronecker product is one too, so most of its band is round-off, which is skipped.
    /// </remarks>
    [MethodImpl(Simd.Hot)]
    public void SolveLowerForColumns(Span<double> matrix, int columns, CancellationToken cancellation)
    {
        for (int first = 0; first < columns; first += SidesAtOnce)
        {
            int count = Math.Min(SidesAtOnce, columns - first);
            for (int i = 0; i < Order; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                Span<double> target = matrix.Slice((i * columns) + first, count);
                double least = Negligible * this[i, i];
                for (int j = FirstColumn(i); j < i; j++)
                {
                    if (Math.Abs(this[i, j]) > least)
                    {
                        Vectors.AddMultiple(-this[i, j], matrix.Slice((j * columns) + first, count), target);
                    }
                }

                Vectors.Scale(1 / this[i, i], target);
            }
        }
    }

    /// <summary>
    /// Unlike <see cref="Vectors.Dot"/> this is inlined and checks no bounds, which counts for short rows.
    /// </summary>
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

    /// <summary>
    /// Finishes entry <paramref name="length"/> of four rows, against the row that has its diagonal there.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void EliminateBlock(double* row0, int pitch, double* pivotRow, int length)
    {
        double* row1 = row0 + pitch;
        double* row2 = row1 + pitch;
        double* row3 = row2 + pitch;
        Vector<double> sums0 = default;
        Vector<double> sums1 = default;
        Vector<double> sums2 = default;
        Vector<double> sums3 = default;
        int k = 0;
        for (; k + Vector<double>.Count <= length; k += Vector<double>.Count)
        {
            Vector<double> shared = Vector.Load(pivotRow + k);
            sums0 = Vector.MultiplyAddEstimate(Vector.Load(row0 + k), shared, sums0);
            sums1 = Vector.MultiplyAddEstimate(Vector.Load(row1 + k), shared, sums1);
            sums2 = Vector.MultiplyAddEstimate(Vector.Load(row2 + k), shared, sums2);
            sums3 = Vector.MultiplyAddEstimate(Vector.Load(row3 + k), shared, sums3);
        }

        double sum0 = Vector.Sum(sums0);
        double sum1 = Vector.Sum(sums1);
        double sum2 = Vector.Sum(sums2);
        double sum3 = Vector.Sum(sums3);
        for (; k < length; k++)
        {
            sum0 += row0[k] * pivotRow[k];
            sum1 += row1[k] * pivotRow[k];
            sum2 += row2[k] * pivotRow[k];
            sum3 += row3[k] * pivotRow[k];
        }

        double inverse = 1 / pivotRow[k];
        row0[k] = (row0[k] - sum0) * inverse;
        row1[k] = (row1[k] - sum1) * inverse;
        row2[k] = (row2[k] - sum2) * inverse;
        row3[k] = (row3[k] - sum3) * inverse;
    }

    [MethodImpl(Simd.Inline)]
    private int FirstColumn(int row) => Math.Max(0, row - _bandwidth);

    /// <summary>
    /// Where the elimination of some rows starts. Leading zeros stay zero in the factor, so a band that is wide for
    /// only a few rows, as on a periodic axis, costs little. They are skipped by whole registers, which changes no
    /// rounding.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private int FirstColumnInUse(int top, int rows)
    {
        int start = FirstColumn(top);
        for (; start + Vector<double>.Count <= top; start += Vector<double>.Count)
        {
            for (int row = top; row < top + rows; row++)
            {
                if (Vector.LoadUnsafe(ref this[row, start]) != Vector<double>.Zero)
                {
                    return start;
                }
            }
        }

        return start;
    }
}
