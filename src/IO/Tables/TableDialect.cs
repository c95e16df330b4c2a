using System.Globalization;

namespace FemCoarse.IO.Tables;

/// <summary>How the rows of one table are cut into cells, and how its numbers are spelled.</summary>
/// <param name="separator">What stands between cells. A space means any run of white space.</param>
internal sealed class TableDialect(char separator)
{
    /// <summary>Those that are least likely to stand in a line for any other reason come first.</summary>
    private const string Separators = "\t;|, ";

    /// <summary>Room for the largest double written out in full. It bounds a copy on the stack.</summary>
    private const int LongestNumber = 400;

    private const int DigitsInGroup = 3;

    private char? _decimalMark;

    public bool SplitsAtWhiteSpace => separator == ' ';

    /// <summary>The dialects that a line could be in, likeliest first.</summary>
    public static IEnumerable<TableDialect> Candidates(string line) =>
        Separators.Where(line.Trim().Contains).DefaultIfEmpty(',').Select(separator => new TableDialect(separator));

    /// <summary>Whether a cell is a number with either decimal mark, or NaN.</summary>
    public static bool IsNumber(string cell) => TryParse(cell, out _) || IsNaN(cell);

    public static ReadOnlySpan<char> Unquote(ReadOnlySpan<char> cell) =>
        cell.Trim() is ['"', .. var inner, '"'] ? inner.Trim() : cell.Trim();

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
        int start = 0;
        for (int i = 0; i <= line.Length; i++)
        {
            if (i == line.Length || (!quoted && IsSeparator(line[i])))
            {
                if (!SplitsAtWhiteSpace || i > start)
                {
                    cells.Add(start..i);
                }

                start = i + 1;
            }
            else if (line[i] == '"' && line[start..].TrimStart()[0] == '"')
            {
                // Quotes count only in a cell that begins with one.
                quoted = !quoted;
            }
        }

        while (cells.Count > 0 && Unquote(line[cells[^1]]).IsEmpty)
        {
            cells.RemoveAt(cells.Count - 1);
        }

        return !quoted;
    }

    /// <summary>
    /// Whether a cell marks a missing value, as NumPy, R, spreadsheets and pandas do. One that is empty because its row
    /// was cut short does not.
    /// </summary>
    public bool IsMissing(ReadOnlySpan<char> cell, string row, int column) =>
        IsNaN(cell) || cell is "NA" or "#N/A" || (cell.IsEmpty && row.AsSpan().Count(separator) >= column);

    /// <summary>Takes the table's decimal mark from the first cell that can be read in one way only.</summary>
    public void LearnDecimalMark(ReadOnlySpan<char> cell)
    {
        if (_decimalMark is not null)
        {
            return;
        }

        int mark = cell.IndexOfAny('.', ',');
        if (mark >= 0 && TryParse(cell, out _) && !MayGroupThousands(cell, mark))
        {
            _decimalMark = cell[mark];
        }
    }

    /// <summary>Reads a number, or else returns what is wrong with the cell.</summary>
    public string? Read(ReadOnlySpan<char> cell, out double value)
    {
        if (!TryParse(cell, out value))
        {
            return cell.IsEmpty ? "is empty." : $"is {Wording.Quote(cell.ToString())}, not a finite number.";
        }

        LearnDecimalMark(cell);
        if (!cell.ContainsAny('.', ',') || cell.Contains(_decimalMark ?? '.'))
        {
            return null;
        }

        string shown = Wording.Quote(cell.ToString());
        return _decimalMark is null
            ? $"is {shown}, whose comma may mark decimals or thousands. "
                + "Write decimals with a point, and do not group digits."
            : $"is {shown}, but other numbers mark decimals with '{_decimalMark}'. "
                + "Use one mark, and do not group digits.";
    }

    private static bool IsNaN(ReadOnlySpan<char> cell) => cell.TrimStart('-').Equals("NaN", StringComparison.OrdinalIgnoreCase);

    private static bool TryParse(ReadOnlySpan<char> cell, out double value)
    {
        value = 0;
        if (cell.Length > LongestNumber)
        {
            return false;
        }

        if (TryParseInvariant(cell, out value))
        {
            return true;
        }

        Span<char> plain = stackalloc char[cell.Length];
        for (int i = 0; i < cell.Length; i++)
        {
            plain[i] = cell[i] switch
            {
                ',' => '.',
                '−' or '–' => '-',

                // Fortran writes the exponent of a double with a D.
                'D' or 'd' => 'e',
                char other => other,
            };
        }

        return TryParseInvariant(plain, out value);
    }

    private static bool TryParseInvariant(ReadOnlySpan<char> text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    private bool IsSeparator(char c) => SplitsAtWhiteSpace ? char.IsWhiteSpace(c) : c == separator;

    /// <summary>Whether a number is like 1,234. Semicolons between cells are themselves a sign of decimal commas.</summary>
    private bool MayGroupThousands(ReadOnlySpan<char> cell, int mark)
    {
        ReadOnlySpan<char> before = cell[..mark].TrimStart("+-−–");
        ReadOnlySpan<char> after = cell[(mark + 1)..];
        return cell[mark] == ','
            && separator != ';'
            && before is [not '0', ..] and { Length: <= DigitsInGroup }
            && after.Length == DigitsInGroup;
    }
}
