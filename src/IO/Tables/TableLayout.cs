namespace FemCoarse.IO.Tables;

/// <summary>Where a table keeps the variables, as its first lines show.</summary>
/// <param name="Dialect">How its rows are written.</param>
/// <param name="Columns">The column of each variable.</param>
/// <param name="Width">The number of columns.</param>
/// <param name="FirstRow">The index of the first line after the title and the header.</param>
internal sealed record TableLayout(TableDialect Dialect, int[] Columns, int Width, int FirstRow)
{
    /// <summary>Finds the header, or else the first row of numbers. Lines above are a title.</summary>
    public static TableLayout Detect(List<string> lines, IReadOnlyList<string> variables, string source) =>
        new LayoutDetector(lines, variables, source).Detect();

    public static bool IsComment(string line)
    {
        if (line.AsSpan().TrimStart() is not ['#', ..])
        {
            return false;
        }

        // A row that starts with a spreadsheet's #N/A or #VALUE! is broken data, not a comment.
        string firstCell = line.Split(',', ';', '\t')[0].Trim();
        return firstCell is not ("#N/A" or ['#', >= 'A' and <= 'Z', .., '!' or '?']);
    }
}
