using FemCoarse.IO.Tables;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Pi.Scanning;

namespace FemCoarse.IO;

/// <summary>Writes results as CSV, with the digits that give every number back exactly. The streams stay open.</summary>
public static class TableFile
{
    /// <summary>Writes the time and some series of a run, as <c>coarse.csv</c> and <c>details.csv</c> have them.</summary>
    /// <param name="stream">Gets the table.</param>
    /// <param name="run">The run.</param>
    /// <param name="names">Any of its <see cref="CoarseRun.Columns"/> and <see cref="CoarseRun.Details"/>.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="KeyNotFoundException">The run has no such series.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static void Write(
        Stream stream,
        CoarseRun run,
        IReadOnlyList<string> names,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(run);
        ArgumentNullException.ThrowIfNull(names);
        IReadOnlyList<double>[] series = [run.Times, .. names.Select(name => run[name])];
        using StreamWriter text = CsvWriter.TextOn(stream);
        var table = new CsvWriter(text, HeaderOf(names));
        double[] values = new double[series.Length];
        for (int row = 0; row < run.Times.Count; row++)
        {
            for (int column = 0; column < values.Length; column++)
            {
                values[column] = series[column][row];
            }

            table.WriteRow(values);
            cancellation.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Writes the lowest residual at each b, as <c>scan.csv</c> has it.</summary>
    public static void WriteCurve(Stream stream, RateScan scan)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(scan);
        using StreamWriter text = CsvWriter.TextOn(stream);
        var table = new CsvWriter(text, ["b", "residual"]);
        foreach (ScanPoint point in scan.Curve)
        {
            table.WriteRow([point.B, point.Residual]);
        }
    }

    /// <summary>The column t is the time, so a variable of that name gets one that no variable can have.</summary>
    internal static string[] HeaderOf(IEnumerable<string> names) =>
        ["t", .. names.Select(name => name == "t" ? "t.variable" : name)];
}
