using System.Globalization;
using System.Text;

namespace FemCoarse.IO.Tables;

/// <summary>Writes a table of numbers, each with the fewest digits that read back exactly.</summary>
internal sealed class CsvWriter
{
    /// <summary>Room for a sign, 17 digits, a point and an exponent such as E-308.</summary>
    private const int LongestNumber = 25;

    private const int BufferLength = 1 << 16;
    private const string SpecialCharacters = ",;\"\t\r\n";

    private readonly TextWriter _text;
    private readonly char[] _row;

    public CsvWriter(TextWriter text, IReadOnlyList<string> header)
    {
        _text = text;
        _row = new char[header.Count * (LongestNumber + 1)];
        text.Write(string.Join(',', header.Select(AsText)) + "\n");
    }

    /// <summary>A writer of UTF-8 with no byte-order mark, which leaves the stream open.</summary>
    public static StreamWriter TextOn(Stream stream) =>
        new(stream, new UTF8Encoding(false), BufferLength, leaveOpen: true);

    public void WriteRow(ReadOnlySpan<double> values)
    {
        int length = 0;
        foreach (double value in values)
        {
            value.TryFormat(_row.AsSpan(length), out int written, provider: CultureInfo.InvariantCulture);
            length += written;
            _row[length++] = ',';
        }

        _row[length - 1] = '\n';
        _text.Write(_row, 0, length);
    }

    private static string AsText(string name)
    {
        // A spreadsheet would run such a cell as a formula.
        if (name.TrimStart() is ['=' or '+' or '-' or '@', ..])
        {
            name = "'" + name;
        }

        bool needsQuotes = name.Any(SpecialCharacters.Contains);
        return needsQuotes ? '"' + name.Replace("\"", "\"\"") + '"' : name;
    }
}
