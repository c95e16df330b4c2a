using System.Text;
using FemCoarse.Cli.Hosting;

namespace FemCoarse.Cli.Reports;

/// <summary>Prints a run in brief.</summary>
internal static class RunTable
{
    private const int MostLines = 20;
    private const int ColumnGap = 3;

    public static void Print(RunOutput output, OutputFolder folder, TimeSpan total)
    {
        var text = new StringBuilder();
        text.AppendLine(output.Outcome.Headline + ". " + output.DescribeReach());
        if (output.Comparison is { } comparison)
        {
            text.AppendLine(comparison.ToString());
        }

        AppendTable(text, output.ColumnRows());
        AppendTable(text, output.FigureRows());
        AppendTable(text, [.. output.Run.Events.Select(RunOutput.EventRow)]);
        text.AppendLine();
        text.AppendLine(Terminal.Closing(total, $"{folder.PathOf(OutputFolder.Report)} in a browser."));
        Terminal.Print(text.ToString());
        Terminal.Warn(output.Warnings);
    }

    private static void AppendTable(StringBuilder text, List<string[]> rows)
    {
        if (rows.Count == 0)
        {
            return;
        }

        string[][] shown = [.. rows.Take(MostLines)];
        int Width(int column) => ColumnGap + shown.Max(row => row.ElementAtOrDefault(column)?.Length ?? 0);

        text.AppendLine();
        foreach (string[] row in shown)
        {
            text.AppendLine(string.Concat(row.Select((cell, column) => cell.PadRight(Width(column)))).TrimEnd());
        }

        if (rows.Count > MostLines)
        {
            text.AppendLine("and " + Wording.Count(rows.Count - MostLines) + " more");
        }
    }
}
