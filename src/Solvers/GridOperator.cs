using System.Collections.Concurrent;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers;

/// <summary>A symmetric matrix between the B-splines of a space, numbered with the first axis fastest. Any number of threads may use it at once.</summary>
public sealed class GridOperator : ISymmetricOperator
{
    private readonly TensorBasis _basis;
    private readonly ILineOperator<double> _product;
    private readonly Func<Arena, CancellationToken, IGridMatrix> _rows;
    private readonly SharedArena _memory;
    private readonly long? _memoryLimit;
    private readonly ConcurrentBag<ILineReader<double>> _idle = [];

    /// <summary><paramref name="product"/> takes one vector. <paramref name="rows"/> may have to assemble the matrix, in the arena that it is given.</summary>
    internal GridOperator(TensorBasis basis, ILineOperator<double> product, Func<Arena, CancellationToken, IGridMatrix> rows, SharedArena memory, long? memoryLimit) =>
        (_basis, _product, _rows, _memory, _memoryLimit) = (basis, product, rows, memory, memoryLimit);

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
            for (int line = 0, lines = _basis.Lines, length = _basis.LineLength; line < lines; line++)
            {
                reader.Read(line).Span.CopyTo(product[(line * length)..]);
            }
        }

        _idle.Add(reader);
    }

    /// <summary>A copy in compressed sparse rows, symmetric to the last bit. All the matrices of one space have the same pattern.</summary>
    /// <exception cref="InvalidInputException">The entries are too many for 32-bit indices, or for the memory.</exception>
    /// <exception cref="ObjectDisposedException">The matrices were disposed of.</exception>
    public CsrMatrix ToCsr(CancellationToken cancellation = default)
    {
        if (Entries > Array.MaxLength)
        {
            throw new InvalidInputException($"The matrix has {Wording.Count(Entries)} entries, more than 32-bit indices can count. Use its products, or fewer cells.");
        }

        MemoryBudget.Require($"A sparse matrix of {Wording.Count(Entries)} entries", (12.0 * Entries) + (8 * (Size + StencilLayout.Entries(_basis))), _memoryLimit, "Use its products, or fewer cells.");
        int[] starts = new int[Size + 1], allColumns = new int[Entries], nextUpper = new int[Size];
        double[] allValues = new double[Entries];
        ForEachRow(
            (row, columns, values) =>
            {
                columns.CopyTo(allColumns.AsSpan(starts[row]));
                values.CopyTo(allValues.AsSpan(starts[row]));
                int diagonal = columns.IndexOf(row);
                (starts[row + 1], nextUpper[row]) = (starts[row] + columns.Length, starts[row] + diagonal + 1);
                for (int entry = 0; entry < diagonal; entry++)
                {
                    allValues[nextUpper[columns[entry]]++] = values[entry];
                }
            },
            cancellation);
        return new(starts, allColumns, allValues);
    }

    internal static double CountEntries(TensorBasis basis) => basis.Axes.Aggregate(1.0, (entries, axis) => entries * (axis.Periodic
        ? (double)axis.Count * Math.Min(axis.Count, basis.Width)
        : ((double)axis.Count * basis.Width) - (axis.Degree * (axis.Degree + 1))));

    /// <summary>Visits the rows in order, with ascending columns. The repeats of a short periodic axis are summed.</summary>
    internal void ForEachRow(RowAction visit, CancellationToken cancellation)
    {
        using SharedArena.Lease lease = _memory.Use();
        using var arena = new Arena();
        IGridMatrix matrix = _rows(arena, cancellation);
        int[] columns = new int[(int)Math.Pow(_basis.Width, _basis.Dimension)];
        double[] values = new double[columns.Length];
        for (int row = 0; row < Size; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            int listed = matrix.ReadRow(row, columns, values), count = 1;
            Array.Sort(columns, values, 0, listed);
            for (int entry = 1; entry < listed; entry++)
            {
                if (columns[entry] == columns[count - 1])
                {
                    values[count - 1] += values[entry];
                }
                else
                {
                    (columns[count], values[count]) = (columns[entry], values[entry]);
                    count++;
                }
            }

            visit(row, columns.AsSpan(0, count), values.AsSpan(0, count));
        }
    }
}
