using System.Globalization;
using System.Text;
using System.Text.Unicode;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;

namespace FemCoarse.IO;

/// <summary>Writes Matrix Market files, row by row, with the digits that give every number back exactly.</summary>
public static class MatrixMarket
{
    /// <summary>Two indices and a number of 17 digits.</summary>
    private const double BytesPerLine = 32;

    /// <summary>About how long the file of one matrix of a space is. It is quick for any grid.</summary>
    public static double EstimateBytes(SplineSpace space)
    {
        ArgumentNullException.ThrowIfNull(space);
        return BytesPerLine * GridOperator.CountEntries(space.Basis) / 2;
    }

    /// <summary>
    /// Assembles as <see cref="PiProblem.Assemble"/> does, but always stores K. Writing a matrix-free K would assemble
    /// it a second time, and would find only then whether its entries fit in memory.
    /// </summary>
    /// <inheritdoc cref="PiProblem.Assemble" path="/exception"/>
    public static PiMatrices AssembleForExport(
        PiProblem problem,
        PiOptions? options = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return new PiMatrices(problem, options ?? new(), stored: true, cancellation);
    }

    /// <summary>Writes the lower triangle, as <c>coordinate real symmetric</c>. The stream stays open.</summary>
    /// <exception cref="InvalidInputException">A matrix-free operator would not fit in memory when written out.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static void Write(Stream stream, GridOperator matrix, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(matrix);
        long lowerEntries = (matrix.Entries + matrix.Size) / 2;
        var lines = new LineBuffer(stream);
        lines.WriteHeader($"coordinate real symmetric\n{matrix.Size} {matrix.Size} {lowerEntries}");
        matrix.ForEachRow(
            (row, columns, values) =>
            {
                for (int entry = 0; entry < columns.Length && columns[entry] <= row; entry++)
                {
                    lines.WriteEntry(row, columns[entry], values[entry]);
                }
            },
            cancellation);
        lines.Flush();
    }

    /// <summary>Writes every entry, as <c>coordinate real general</c>. The stream stays open.</summary>
    public static void WriteGeneral(Stream stream, CsrMatrix matrix)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(matrix);
        var lines = new LineBuffer(stream);
        lines.WriteHeader($"coordinate real general\n{matrix.Size} {matrix.Size} {matrix.Values.Length}");
        for (int row = 0; row < matrix.Size; row++)
        {
            for (int entry = matrix.RowStarts[row]; entry < matrix.RowStarts[row + 1]; entry++)
            {
                lines.WriteEntry(row, matrix.Columns[entry], matrix.Values[entry]);
            }
        }

        lines.Flush();
    }

    /// <summary>Writes one column, as <c>array real general</c>. The stream stays open.</summary>
    public static void Write(Stream stream, ReadOnlySpan<double> vector)
    {
        ArgumentNullException.ThrowIfNull(stream);
        var lines = new LineBuffer(stream);
        lines.WriteHeader($"array real general\n{vector.Length} 1");
        foreach (double value in vector)
        {
            lines.WriteValue(value);
        }

        lines.Flush();
    }

    /// <summary>Formats lines straight into bytes, since a matrix may have hundreds of millions.</summary>
    private sealed class LineBuffer(Stream stream)
    {
        /// <summary>More than two indices and a number of 17 digits take.</summary>
        private const int LongestLine = 96;

        private readonly byte[] _buffer = new byte[1 << 16];
        private int _used;

        public void WriteHeader(FormattableString text)
        {
            string header = $"%%MatrixMarket matrix {FormattableString.Invariant(text)}\n";
            int written = Encoding.ASCII.GetBytes(header, Room());
            _used += written;
        }

        /// <summary>The file counts rows and columns from 1.</summary>
        public void WriteEntry(long row, long column, double value)
        {
            Utf8.TryWrite(Room(), CultureInfo.InvariantCulture, $"{row + 1} {column + 1} {value}\n", out int written);
            _used += written;
        }

        public void WriteValue(double value)
        {
            Utf8.TryWrite(Room(), CultureInfo.InvariantCulture, $"{value}\n", out int written);
            _used += written;
        }

        public void Flush()
        {
            stream.Write(_buffer, 0, _used);
            _used = 0;
        }

        private Span<byte> Room()
        {
            if (_used > _buffer.Length - LongestLine)
            {
                Flush();
            }

            return _buffer.AsSpan(_used);
        }
    }
}
