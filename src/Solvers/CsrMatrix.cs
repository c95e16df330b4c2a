using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra.Storage;

namespace FemCoarse.Solvers;

/// <summary>
/// A symmetric matrix in compressed sparse rows, counted from 0, with both triangles stored and each row's columns
/// ascending.
/// </summary>
public sealed class CsrMatrix : ISymmetricOperator
{
    /// <summary>
    /// Wraps the arrays without copying them. Their form is checked here, and their symmetry by the solvers.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// The arrays do not describe a square matrix with ascending columns.
    /// </exception>
    public CsrMatrix(int[] rowStarts, int[] columns, double[] values)
    {
        ArgumentNullException.ThrowIfNull(rowStarts);
        ArgumentNullException.ThrowIfNull(columns);
        ArgumentNullException.ThrowIfNull(values);
        RowStarts = rowStarts;
        Columns = columns;
        Values = values;
        if (rowStarts is not [0, .., int end] || end != columns.Length || end != values.Length)
        {
            throw new InvalidInputException(
                "The row starts must run from 0 to the number of entries. "
                + $"There are {columns.Length} columns and {values.Length} values.");
        }

        for (int row = 0; row < Size; row++)
        {
            ValidateRow(row);
        }
    }

    /// <inheritdoc/>
    public int Size => RowStarts.Length - 1;

    /// <summary>Row r has the entries from <c>RowStarts[r]</c> up to <c>RowStarts[r + 1]</c>.</summary>
    public int[] RowStarts { get; }

    /// <summary>The column of each entry.</summary>
    public int[] Columns { get; }

    /// <summary>The value of each entry.</summary>
    public double[] Values { get; }

    /// <inheritdoc/>
    /// <exception cref="InvalidInputException">A span has the wrong length, or the two overlap.</exception>
    [MethodImpl(Simd.Hot)]
    public void Apply(ReadOnlySpan<double> vector, Span<double> product)
    {
        SymmetricOperator.RequireSpans(Size, vector, product);
        for (int row = 0; row < product.Length; row++)
        {
            ReadOnlySpan<int> columns = Columns.AsSpan(RowStarts[row]..RowStarts[row + 1]);
            ReadOnlySpan<double> values = Values.AsSpan(RowStarts[row], columns.Length);
            double sum = 0;
            for (int entry = 0; entry < columns.Length; entry++)
            {
                sum += values[entry] * vector[columns[entry]];
            }

            product[row] = sum;
        }
    }

    /// <summary>A copy for CSparse. That stores columns, which by symmetry are the rows.</summary>
    public CSparse.Double.SparseMatrix ToCSparse() => new(Size, Size, [.. Values], [.. Columns], [.. RowStarts]);

    /// <summary>A copy for Math.NET Numerics.</summary>
    public MathNet.Numerics.LinearAlgebra.Double.SparseMatrix ToMathNet() =>
        new(SparseCompressedRowMatrixStorage<double>.OfCompressedSparseRowFormat(
            Size, Size, Values.Length, RowStarts, Columns, Values));

    /// <summary>The size and the number of entries.</summary>
    public override string ToString() =>
        $"Sparse matrix of size {Wording.Count(Size)} with {Wording.Count(Values.Length)} entries";

    private void ValidateRow(int row)
    {
        int start = RowStarts[row];
        int end = RowStarts[row + 1];
        if (end < start || end > Columns.Length)
        {
            throw new InvalidInputException(
                $"Row {row} runs from entry {start} to {end} of {Columns.Length}. The row starts must ascend.");
        }

        int previous = -1;
        foreach (int column in Columns.AsSpan(start..end))
        {
            if (column <= previous || column >= Size)
            {
                throw new InvalidInputException(
                    $"Row {row} has column {column} out of place. "
                    + $"Columns must ascend, without repeats, within 0 to {Size - 1}.");
            }

            previous = column;
        }
    }
}
