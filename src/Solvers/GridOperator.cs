using System.Collections.Concurrent;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers;

/// <summary>
/// A symmetric matrix between the B-splines of a space, numbered with the first axis fastest.
/// Any number of threads may use it at once.
/// </summary>
public sealed class GridOperator : ISymmetricOperator
{
    private const string Remedy = "Use its products, or fewer cells.";

    private readonly TensorBasis _basis;
    private readonly ILineOperator<double> _product;
    private readonly RowSource _rows;
    private readonly SharedArena _memory;
    private readonly long? _memoryLimit;
    private readonly ConcurrentBag<ILineReader<double>> _idle = [];

    /// <summary><paramref name="rows"/> is a quicker way to the rows than the matrix's own, if there is one.</summary>
    internal GridOperator(IGridOperator matrix, SharedArena memory, long? memoryLimit, RowSource? rows = null)
    {
        _basis = matrix.Basis;
        _product = matrix.ForOneVector(memory.Arena);
        _rows = rows ?? ((_, _) => matrix);
        _memory = memory;
        _memoryLimit = memoryLimit;
    }

    /// <summary>Gives the rows of a matrix, which it may have to assemble in <paramref name="arena"/>.</summary>
    internal delegate IGridMatrix RowSource(Arena arena, CancellationToken cancellation);

    internal delegate void RowAction(int row, ReadOnlySpan<int> columns, ReadOnlySpan<double> values);

    /// <inheritdoc/>
    public int Size => (int)_basis.Size;

    /// <summary>The pairs of B-splines that overlap, which are the entries of <see cref="ToCsr"/>. Some may be zero.</summary>
    public long Entries => (long)CountEntries(_basis);

    /// <inheritdoc/>
    /// <exception cref="InvalidInputException">A span has the wrong length, or the two overlap.</exception>
    /// <exception cref="ObjectDisposedException">The matrices were disposed of.</exception>
    public unsafe void Apply(ReadOnlySpan<double> vector, Span<double> product)
    {
        SymmetricOperator.RequireSpans(Size, vector, product);
        using SharedArena.Lease lease = _memory.Use();
        ILineReader<double> reader = _idle.TryTake(out ILineReader<double>? idle) ? idle : _product.CreateReader(_memory.Arena);
        fixed (double* source = vector)
        {
            reader.Begin(new(source, Size));
            for (int line = 0; line < _basis.Lines; line++)
            {
                reader.Read(line).Span.CopyTo(product[(line * _basis.LineLength)..]);
            }
        }

        _idle.Add(reader);
    }

    /// <summary>
    /// A copy in compressed sparse rows, symmetric to the last bit. All the matrices of one space have the same
    /// pattern.
    /// </summary>
    /// <exception cref="InvalidInputException">The entries are too many for 32-bit indices, or for the memory.</exception>
    /// <exception cref="ObjectDisposedException">The matrices were disposed of.</exception>
    public CsrMatrix ToCsr(CancellationToken cancellation = default)
    {
        RequireRoomForCsr();
        int[] starts = new int[Size + 1];
        int[] allColumns = new int[Entries];
        double[] allValues = new double[Entries];
        int[] nextUpper = new int[Size];
        ForEachRow(CopyRow, cancellation);
        return new(starts, allColumns, allValues);

        void CopyRow(int row, ReadOnlySpan<int> columns, ReadOnlySpan<double> values)
        {
            columns.CopyTo(allColumns.AsSpan(starts[row]));
            values.CopyTo(allValues.AsSpan(starts[row]));
            starts[row + 1] = starts[row] + columns.Length;

            // The lower triangle overwrites the upper, which may differ from it by round-off.
            int diagonal = columns.IndexOf(row);
            nextUpper[row] = starts[row] + diagonal + 1;
            for (int entry = 0; entry < diagonal; entry++)
            {
                allValues[nextUpper[columns[entry]]++] = values[entry];
            }
        }
    }

    /// <inheritdoc/>
    public override string ToString() => $"A symmetric matrix of order {Wording.Count(Size)}, with {Wording.Count(Entries)} entries";

    internal static double CountEntries(TensorBasis basis)
    {
        double entries = 1;
        foreach (SplineBasis axis in basis.Axes)
        {
            double cutOffAtEnds = axis.Degree * (axis.Degree + 1);
            entries *= axis.Periodic
                ? (double)axis.Count * Math.Min(axis.Count, basis.Width)
                : ((double)axis.Count * basis.Width) - cutOffAtEnds;
        }

        return entries;
    }

    /// <summary>Visits the rows in order, with ascending columns.</summary>
    internal void ForEachRow(RowAction visit, CancellationToken cancellation)
    {
        using SharedArena.Lease lease = _memory.Use();
        using var arena = new Arena();
        IGridMatrix matrix = _rows(arena, cancellation);
        int[] columns = new int[_basis.LongestRow];
        double[] values = new double[columns.Length];
        for (int row = 0; row < Size; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            int listed = matrix.ReadRow(row, columns, values);
            int count = SortAndMerge(columns, values, listed);
            visit(row, columns.AsSpan(0, count), values.AsSpan(0, count));
        }
    }

    /// <summary>Sums the repeats of a short periodic axis, and returns the number of distinct columns.</summary>
    private static int SortAndMerge(int[] columns, double[] values, int listed)
    {
        Array.Sort(columns, values, 0, listed);
        int count = 1;
        for (int entry = 1; entry < listed; entry++)
        {
            if (columns[entry] == columns[count - 1])
            {
                values[count - 1] += values[entry];
            }
            else
            {
                columns[count] = columns[entry];
                values[count] = values[entry];
                count++;
            }
        }

        return count;
    }

    private void RequireRoomForCsr()
    {
        string entries = Wording.Count(Entries);
        if (Entries > Array.MaxLength)
        {
            throw new InvalidInputException($"The matrix has {entries} entries, more than 32-bit indices can count. {Remedy}");
        }

        double copy = ((double)(sizeof(int) + sizeof(double)) * Entries) + (2.0 * sizeof(int) * Size);
        double stencil = sizeof(double) * StencilLayout.Entries(_basis);
        MemoryBudget.Require($"A sparse matrix of {entries} entries", copy + stencil, _memoryLimit, Remedy);
    }
}
