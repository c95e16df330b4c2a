using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra.Storage;

namespace FemCoarse.Solvers;

/// <summary>A symmetric matrix in compressed sparse rows, counted from 0, with both triangles stored and each row's columns ascending.</summary>
public sealed class CsrMatrix : ISymmetricOperator
{
    /// <summary>Wraps the arrays without copying them. Their form is checked here, and their symmetry by the solvers.</summary>
    /// <exception cref="InvalidInputException">The arrays do not describe a square matrix with ascending columns.</exception>
    public CsrMatrix(int[] rowStarts, int[] columns, double[] values)
    {
        ArgumentNullException.ThrowIfNull(rowStarts);
        ArgumentNullException.ThrowIfNull(columns);
        ArgumentNullException.ThrowIfNull(values);
        (RowStarts, Columns, Values) = (rowStarts, columns, values);
        if (rowStarts is not [0, .., int end] || end != columns.Length || end != values.Length)
        {
            throw new InvalidInputException($"The row starts must run from 0 to the number of entries. There are {columns.Length} columns and {values.Length} values.");
        }

        for (int row = 0; row < Size; row++)
        {
            if (rowStarts[row + 1] < rowStarts[row] || rowStarts[row + 1] > end)
            {
                throw new InvalidInputException($"Row {row} runs from entry {rowStarts[row]} to {rowStarts[row + 1]} of {end}. The row starts must ascend.");
            }

            for (int entry = rowStarts[row], before = -1; entry < rowStarts[row + 1]; before = columns[entry++])
            {
                if (columns[entry] <= before || columns[entry] >= Size)
                {
                    throw new InvalidInputException($"Row {row} has column {columns[entry]} out of place. Columns must ascend, without repeats, within 0 to {Size - 1}.");
                }
            }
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
        new(SparseCompressedRowMatrixStorage<double>.OfCompressedSparseRowFormat(Size, Size, Values.Length, RowStarts, Columns, Values));
}
