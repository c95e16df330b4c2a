namespace FemCoarse.IO.Tables;

/// <summary>The header of a table whose columns are not known beforehand, and which of them hold numbers.</summary>
internal sealed class TablePreview
{
    /// <summary>The header is sought among so many lines, and so many cells tell what a column holds.</summary>
    private const int LinesToDetect = 200;

    private readonly TextReader _text;
    private readonly TableDialect _dialect = new(',');
    private readonly string? _firstRow;

    /// <summary>Reads as far as the first row.</summary>
    /// <param name="text">The table.</param>
    /// <param name="source">What messages call it.</param>
    /// <param name="isKnown">Whether a cell is the name of a column that the table must have.</param>
    public TablePreview(TextReader text, string source, Func<string, bool> isKnown)
    {
        _text = text;
        List<string> above = [];
        while (above.Count < LinesToDetect && _firstRow is null && text.ReadLine()?.Trim('\uFEFF') is { } line)
        {
            if (line.Contains('\0'))
            {
                throw UserFile.NotText(source, "CSV");
            }

            if (IsRow(line))
            {
                _firstRow = line;
            }
            else if (!string.IsNullOrWhiteSpace(line))
            {
                // NumPy writes its header as a comment.
                above.Add(line.TrimStart(' ').TrimStart('#'));
            }
        }

        // A title or a remark may have the known name too. The header is as wide as the rows, and nearest to them.
        var readings =
            from line in Enumerable.Reverse(above)
            from dialect in TableDialect.Candidates(line)
            let cells = dialect.Cells(line)
            orderby cells.Any(isKnown) descending, cells.Length == dialect.Cells(_firstRow ?? "").Length descending
            select (dialect, cells);
        (_dialect, Header) = readings.FirstOrDefault((_dialect, []));
    }

    /// <summary>The names of the columns. It is empty if no line stands above the rows.</summary>
    public string[] Header { get; }

    /// <summary>
    /// The columns in which most cells are numbers. One that begins empty is read until it shows what it holds.
    /// </summary>
    public IEnumerable<string> NumericColumns()
    {
        int[] numbers = new int[Header.Length];
        int[] filled = new int[Header.Length];
        int rows = 0;
        for (string? line = _firstRow; line is not null && (rows < LinesToDetect || filled.Contains(0)); line = _text.ReadLine())
        {
            string[] cells = IsRemark(line) ? [] : _dialect.Cells(line);
            for (int column = 0; column < Math.Min(cells.Length, Header.Length); column++)
            {
                if (cells[column].Length > 0 && !_dialect.IsMissing(cells[column], line, column))
                {
                    filled[column]++;
                    numbers[column] += TableDialect.IsNumber(cells[column]) ? 1 : 0;
                }
            }

            rows++;
        }

        return Header.Where((_, column) => 2 * numbers[column] > filled[column]);
    }

    /// <summary>A row may begin with a label such as #12.</summary>
    private static bool IsRemark(string line) => line.AsSpan().Trim() is ['#'] or ['#', ' ' or '#', ..];

    /// <summary>Whether a line has two numbers, or one beside empty cells.</summary>
    private static bool IsRow(string line)
    {
        string[] cells = IsRemark(line) ? [] : TableDialect.Candidates(line).First().Cells(line);
        int numbers = cells.Count(TableDialect.IsNumber);
        return numbers >= 2 || (numbers == 1 && cells.All(cell => cell.Length == 0 || TableDialect.IsNumber(cell)));
    }
}
