using System.Globalization;

namespace FemCoarse.IO.Tables;

/// <summary>How the rows of one table are cut into cells, and how its numbers are spelled.</summary>
/// <param name="separator">What stands between cells. A space means any run of white space.</param>
internal sealed class TableDialect(char separator)
{
    private const int LongestNumber = 400;

    private char? _decimalMark;

    public char Separator => separator;

    /// <summary>The dialects that a line could be in, likeliest first.</summary>
    public static IEnumerable<TableDialect> Candidates(string line) =>
        "\t;|, ".Where(line.Trim().Contains).DefaultIfEmpty(',').Select(separator => new TableDialect(separator));

    /// <summary>Whether a cell is a number with either decimal mark.</summary>
    public static bool IsNumber(string cell) => TryParse(cell, out _);

    public static ReadOnlySpan<char> Unquote(ReadOnlySpan<char> cell) => cell.Trim() is ['"', .. var inner, '"'] ? inner.Trim() : cell.Trim();

    /// <summary>The cells of a line, without empty ones at its end.</summary>
    public string[] Cells(string line)
    {
        List<Range> ranges = [];
        Split(line, ranges);
        return [.. ranges.Select(range => Unquote(line.AsSpan(range)).ToString().Replace("\"\"", "\""))];
    }

    /// <summary>Finds the cells of a line, without empty ones at its end. False if it ends inside quotes.</summary>
    public bool Split(ReadOnlySpan<char> line, List<Range> cells)
    {
        cells.Clear();
        bool quoted = false;
        int start = 0, filled = 0;
        for (int i = 0; i <= line.Length; i++)
        {
            if (i == line.Length || (!quoted && (separator == ' ' ? char.IsWhiteSpace(line[i]) : line[i] == separator)))
            {
                if (separator != ' ' || i > start)
                {
                    cells.Add(start..i);
                    filled = Unquote(line[start..i]).IsEmpty ? filled : cells.Count;
                }

                start = i + 1;
            }
            else if (line[i] == '"' && line[start..].TrimStart()[0] == '"')
            {
                quoted = !quoted;
            }
        }

        cells.RemoveRange(filled, cells.Count - filled);
        return !quoted;
    }

    /// <summary>Learns the table's decimal mark from a cell that can be read in one way only.</summary>
    public void Observe(ReadOnlySpan<char> cell)
    {
        if (_decimalMark is null && cell.IndexOfAny('.', ',') is >= 0 and int mark && TryParse(cell, out _))
        {
            bool couldGroup = cell[mark] == ',' && separator != ';' && cell.Length == mark + 4 && cell.TrimStart("+-−–") is [not ('0' or ','), ..] and { Length: <= 7 };
            _decimalMark = couldGroup ? null : cell[mark];
        }
    }

    /// <summary>Reads a number, or else returns what is wrong with the cell.</summary>
    public string? Read(ReadOnlySpan<char> cell, out double value)
    {
        if (!TryParse(cell, out value))
        {
            return cell.IsEmpty ? "is empty." : $"is {Wording.Quote(cell.ToString())}, not a finite number.";
        }

        Observe(cell);
        return cell.IndexOfAny('.', ',') is < 0 || cell.Contains(_decimalMark ?? '.') ? null
            : _decimalMark is null ? $"is {Wording.Quote(cell.ToString())}, whose comma may mark decimals or thousands. Write decimals with a point, and do not group digits."
            : $"is {Wording.Quote(cell.ToString())}, but other numbers mark decimals with '{_decimalMark}'. Use one mark, and do not group digits.";
    }

    private static bool TryParse(ReadOnlySpan<char> cell, out double value)
    {
        if (double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value) || cell.Length > LongestNumber)
        {
            return double.IsFinite(value) && cell.Length <= LongestNumber;
        }

        Span<char> plain = stackalloc char[cell.Length];
        for (int i = 0; i < cell.Length; i++)
        {
            // Fortran writes the exponent of a double with a D.
            plain[i] = cell[i] switch { ',' => '.', '−' or '–' => '-', 'D' or 'd' => 'e', char other => other };
        }

        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);
    }
}
