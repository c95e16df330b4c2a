namespace FemCoarse.IO.Tables;

/// <summary>
/// Fills the further columns of a point's row, which are NaN until then. It says whether the point is inside.
/// </summary>
internal delegate bool RowFiller(ReadOnlySpan<double> point, Span<double> row);

/// <summary>Copies a table of points row by row, with further columns.</summary>
internal static class PointTable
{
    /// <summary>
    /// Writes the variables, a column <c>inside</c> and the <paramref name="columns"/>, and counts the points.
    /// </summary>
    public static (long Points, long Outside) Extend(
        string pointsPath, IReadOnlyList<string> variables, IReadOnlyList<string> columns, TextWriter output, RowFiller fill)
    {
        ArgumentNullException.ThrowIfNull(pointsPath);
        ArgumentNullException.ThrowIfNull(output);
        using StreamReader text = UserFile.OpenText(pointsPath);
        var reader = new PointReader(text, pointsPath, variables);
        var table = new CsvWriter(output, [.. variables, "inside", .. columns]);
        long points = 0;
        long outside = 0;
        Span<double> row = new double[variables.Count + 1 + columns.Count];
        Span<double> point = row[..variables.Count];
        Span<double> further = row[^columns.Count..];
        while (reader.TryRead(point))
        {
            further.Fill(double.NaN);
            bool inside = fill(point, further);
            row[variables.Count] = inside ? 1 : 0;
            table.WriteRow(row);
            points++;
            outside += inside ? 0 : 1;
        }

        return (points, outside);
    }
}
