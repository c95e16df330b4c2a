namespace FemCoarse.IO.Tables;

/// <summary>Where a table keeps the variables, as its first lines show.</summary>
/// <param name="Dialect">How its rows are written.</param>
/// <param name="Columns">The column of each variable.</param>
/// <param name="Width">The number of columns.</param>
/// <param name="FirstRow">The index of the first line after the title and the header.</param>
internal sealed record TableLayout(TableDialect Dialect, int[] Columns, int Width, int FirstRow)
{
    /// <summary>Finds the header, or else the first row of numbers. Lines above are a title.</summary>
    public static TableLayout Detect(List<string> lines, IReadOnlyList<string> variables, string source)
    {
        TableLayout? named = null;
        for (int i = 0; i < lines.Count; i++)
        {
            // NumPy writes its header as a comment.
            string line = lines[i].TrimStart(' ').TrimStart('#');
            foreach (TableDialect dialect in TableDialect.Candidates(line))
            {
                string[] cells = dialect.Cells(line);
                if (Match(cells, variables, $"{source}, line {i + 1}") is { } columns)
                {
                    // A title may name every variable too, so the last such line above the data is the header.
                    named = new(dialect, columns, cells.Length, i + 1);
                    break;
                }

                if (named is null && !IsComment(lines[i]) && cells.Length > 0 && cells.All(TableDialect.IsNumber))
                {
                    return ByOrder(lines, i, dialect, variables, source);
                }
            }

            if (named is not null && named.FirstRow <= i && !IsComment(lines[i]) && named.Dialect.Cells(line).Any(TableDialect.IsNumber))
            {
                break;
            }
        }

        return named ?? throw new InvalidInputException($"{source} has no header that names {string.Join(", ", variables)}, and no row of numbers alone.");
    }

    /// <summary>A row that starts with a spreadsheet's #N/A or #VALUE! is broken data, not a comment.</summary>
    public static bool IsComment(string line) =>
        line.AsSpan().TrimStart() is ['#', ..] && line.Split(',', ';', '\t')[0].Trim() is not ("#N/A" or ['#', >= 'A' and <= 'Z', .., '!' or '?']);

    private static int[]? Match(string[] cells, IReadOnlyList<string> variables, string place)
    {
        int[][] matches = [.. variables.Select(name => Find(name, StringComparison.Ordinal) is [_, ..] exact ? exact : Find(name, StringComparison.OrdinalIgnoreCase))];
        if (matches.Any(columns => columns.Length == 0) || matches.DistinctBy(columns => columns[0]).Count() < matches.Length)
        {
            return null;
        }

        int repeated = Array.FindIndex(matches, columns => columns.Length > 1);
        return repeated < 0
            ? [.. matches.Select(columns => columns[0])]
            : throw new InvalidInputException($"{place}: more than one column is called {Wording.Quote(variables[repeated])}. Rename all but one.");

        int[] Find(string name, StringComparison comparison) => [.. Enumerable.Range(0, cells.Length).Where(column => name.Equals(cells[column], comparison))];
    }

    private static TableLayout ByOrder(List<string> lines, int first, TableDialect dialect, IReadOnlyList<string> variables, string source)
    {
        int width = dialect.Cells(lines[first]).Length;
        for (int i = 0; i < first; i++)
        {
            // Taking a header with other names, or a broken first row, for a title would pair or drop data silently.
            string[] cells = dialect.Cells(lines[i].TrimStart(' ').TrimStart('#'));
            bool tabular = cells.Length == width || (cells.Length > 1 && cells.Any(cell => variables.Contains(cell)));
            if (tabular && (!IsComment(lines[i]) || cells.Any(cell => variables.Contains(cell))))
            {
                string missing = variables.FirstOrDefault(name => !cells.Contains(name, StringComparer.OrdinalIgnoreCase)) ?? variables.First(name => !cells.Contains(name));
                throw new InvalidInputException(cells.Any(TableDialect.IsNumber)
                    ? $"{source}, line {i + 1}: {Wording.Quote(lines[i])} is neither a header nor a row of numbers."
                    : $"{source}, line {i + 1}: the header {Wording.Quote(lines[i])} has no column {Wording.Quote(missing)}. The variables are {string.Join(", ", variables)}.");
            }
        }

        return width == variables.Count
            ? new(dialect, [.. Enumerable.Range(0, width)], width, first)
            : throw new InvalidInputException($"{source}, line {first + 1}: the row has {width} numbers. Give one for each of {string.Join(", ", variables)}, or add a header that names them.");
    }
}
