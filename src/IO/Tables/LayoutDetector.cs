namespace FemCoarse.IO.Tables;

/// <summary>Works out the <see cref="TableLayout"/> from the first lines of a table.</summary>
internal sealed class LayoutDetector(List<string> lines, IReadOnlyList<string> variables, string source)
{
    private string VariableList => string.Join(", ", variables);

    public TableLayout Detect()
    {
        TableLayout? byHeader = null;
        for (int line = 0; line < lines.Count; line++)
        {
            bool isComment = TableLayout.IsComment(lines[line]);
            foreach (TableDialect dialect in TableDialect.Candidates(Uncommented(line)))
            {
                string[] cells = dialect.Cells(Uncommented(line));
                if (MatchHeader(cells, line) is { } columns)
                {
                    // A title may name every variable too, so the last such line above the data is the header.
                    byHeader = new TableLayout(dialect, columns, cells.Length, FirstRow: line + 1);
                    break;
                }

                if (byHeader is null && !isComment && cells.Length > 0 && cells.All(TableDialect.IsNumber))
                {
                    return ByOrder(line, dialect);
                }
            }

            bool isBelowHeader = byHeader is not null && line >= byHeader.FirstRow;
            if (isBelowHeader && !isComment && byHeader!.Dialect.Cells(Uncommented(line)).Any(TableDialect.IsNumber))
            {
                break;
            }
        }

        return byHeader ?? throw new InvalidInputException(
            $"{source} has no header that names {VariableList}, and no row of numbers alone.");
    }

    /// <summary>The columns headed by a name, or by that name in another case if there are none.</summary>
    private static int[] ColumnsNamed(string name, string[] header)
    {
        int[] Find(StringComparison comparison) =>
            [.. Enumerable.Range(0, header.Length).Where(column => name.Equals(header[column], comparison))];

        int[] exact = Find(StringComparison.Ordinal);
        return exact.Length > 0 ? exact : Find(StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>NumPy writes its header as a comment.</summary>
    private string Uncommented(int line) => lines[line].TrimStart(' ').TrimStart('#');

    /// <summary>The column of each variable, or null unless each has one of its own.</summary>
    private int[]? MatchHeader(string[] cells, int line)
    {
        int[][] matches = [.. variables.Select(name => ColumnsNamed(name, cells))];
        if (matches.Any(found => found.Length == 0))
        {
            return null;
        }

        int[] columns = Array.ConvertAll(matches, found => found[0]);
        if (columns.Distinct().Count() < columns.Length)
        {
            return null;
        }

        int repeated = Array.FindIndex(matches, found => found.Length > 1);
        if (repeated >= 0)
        {
            throw Error(line, $"more than one column is called {Wording.Quote(variables[repeated])}. Rename all but one.");
        }

        return columns;
    }

    /// <summary>The layout of a table with no header, whose columns are the variables in order.</summary>
    private TableLayout ByOrder(int firstRow, TableDialect dialect)
    {
        int width = dialect.Cells(lines[firstRow]).Length;
        for (int line = 0; line < firstRow; line++)
        {
            RequireTitle(line, dialect.Cells(Uncommented(line)), width);
        }

        if (width != variables.Count)
        {
            throw Error(
                firstRow,
                $"the row has {width} numbers. Give one for each of {VariableList}, or add a header that names them.");
        }

        return new TableLayout(dialect, [.. Enumerable.Range(0, width)], width, firstRow);
    }

    /// <summary>
    /// Refuses a line above the data that looks like part of the table. To skip a header with other names, or a broken
    /// first row, would pair or drop data silently.
    /// </summary>
    private void RequireTitle(int line, string[] cells, int width)
    {
        bool namesAVariable = cells.Any(cell => variables.Contains(cell));
        bool isTabular = cells.Length == width || (cells.Length > 1 && namesAVariable);
        bool isPlainComment = TableLayout.IsComment(lines[line]) && !namesAVariable;
        if (!isTabular || isPlainComment)
        {
            return;
        }

        string shown = Wording.Quote(lines[line]);
        if (cells.Any(TableDialect.IsNumber))
        {
            throw Error(line, $"{shown} is neither a header nor a row of numbers.");
        }

        string missing = variables.FirstOrDefault(name => !cells.Contains(name, StringComparer.OrdinalIgnoreCase))
            ?? variables.First(name => !cells.Contains(name));
        throw Error(line, $"the header {shown} has no column {Wording.Quote(missing)}. The variables are {VariableList}.");
    }

    private InvalidInputException Error(int line, string cause) => new($"{source}, line {line + 1}: {cause}");
}
