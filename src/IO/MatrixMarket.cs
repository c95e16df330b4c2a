using System.Globalization;
using System.Text.Unicode;
using FemCoarse.Solvers;

namespace FemCoarse.IO;

/// <summary>Writes Matrix Market files, row by row, with the digits that give every number back exactly.</summary>
public static class MatrixMarket
{
    private const int LongestLine = 96;

    /// <summary>Writes the lower triangle, as <c>coordinate real symmetric</c>. The stream stays open.</summary>
    /// <exception cref="InvalidInputException">A matrix-free operator would not fit in memory when written out.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static void Write(Stream stream, GridOperator matrix, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        var lines = new Lines(stream);
        lines.Header($"coordinate real symmetric\n{matrix.Size} {matrix.Size} {(matrix.Entries + matrix.Size) / 2}");
        matrix.ForEachRow(
            (row, columns, values) =>
            {
                for (int entry = 0; entry < columns.Length && columns[entry] <= row; entry++)
                {
                    Utf8.TryWrite(lines.Room(), CultureInfo.InvariantCulture, $"{row + 1} {columns[entry] + 1} {values[entry]}\n", out int written);
                    lines.Used += written;
                }
            },
            cancellation);
        lines.Flush();
    }

    /// <summary>Writes one column, as <c>array real general</c>. The stream stays open.</summary>
    public static void Write(Stream stream, ReadOnlySpan<double> vector)
    {
        var lines = new Lines(stream);
        lines.Header($"array real general\n{vector.Length} 1");
        foreach (double value in vector)
        {
            Utf8.TryWrite(lines.Room(), CultureInfo.InvariantCulture, $"{value}\n", out int written);
            lines.Used += written;
        }

        lines.Flush();
    }

    private sealed class Lines(Stream stream)
    {
        private readonly Stream _stream = stream ?? throw new ArgumentNullException(nameof(stream));
        private readonly byte[] _buffer = new byte[1 << 16];

        public int Used { get; set; }

        public void Header(FormattableString text) => Used += System.Text.Encoding.ASCII.GetBytes($"%%MatrixMarket matrix {FormattableString.Invariant(text)}\n", Room());

        public Span<byte> Room()
        {
            if (Used > _buffer.Length - LongestLine)
            {
                Flush();
            }

            return _buffer.AsSpan(Used);
        }

        public void Flush()
        {
            _stream.Write(_buffer, 0, Used);
            Used = 0;
        }
    }
}
