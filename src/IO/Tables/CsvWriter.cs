using System.Globalization;

namespace FemCoarse.IO.Tables;

/// <summary>Writes a table of numbers, each with the fewest digits that read back exactly.</summary>
internal sealed class CsvWriter
{
    private const int LongestNumber = 25;

    private readonly TextWriter _text;
    private readonly char[] _row;

    public CsvWriter(TextWriter text, IReadOnlyList<string> header)
    {
        _text = text;
        _row = new char[header.Count * (LongestNumber + 1)];
        text.Write(string.Join(',', header.Select(AsText)) + "\n");
    }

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
        name = name.TrimStart() is ['=' or '+' or '-' or '@', ..] ? "'" + name : name;
        return name.Any(",;\"\t\r\n".Contains) ? $"\"{name.Replace("\"", "\"\"")}\"" : name;
    }
}
