using System.Text;
using FemCoarse.Cli.Hosting;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>Prints a run in brief: the table to standard output, the warnings to standard error.</summary>
internal static class RunTable
{
    private const int MostLines = 20;

    public static void Print(RunOutput output, string folder, TimeSpan total)
    {
        var text = new StringBuilder();
        text.AppendLine(output.Headline + ". " + output.Reach);
        if (output.Comparison is { } comparison)
        {
            text.AppendLine(comparison.Account);
        }

        Append(text, [.. output.Rows]);
        Append(text, [.. output.Facts]);
        Append(text, [.. output.Run.Events.Select(Cells)]);
        text.AppendLine().AppendLine("Took " + Wording.Number(total.TotalSeconds, 3) + $" s. Open {Path.Combine(folder, OutputFolder.Report)} in a browser.");
        Console.Out.Write(text.ToString());
        PiTable.Warn(output.Warnings);
    }

    public static string[] Cells(RunEvent happened) => [$"t = {Wording.Number(happened.Time)}", happened.Kind, happened.Description];

    private static void Append(StringBuilder text, string[][] rows)
    {
        string[][] shown = [.. rows.Take(MostLines)];
        int Width(int column) => 3 + shown.Max(row => row.ElementAtOrDefault(column)?.Length ?? 0);
        text.Append(rows.Length > 0 ? Environment.NewLine : "");
        foreach (string[] row in shown)
        {
            text.AppendLine(string.Concat(row.Select((cell, column) => cell.PadRight(Width(column)))).TrimEnd());
        }

        if (rows.Length > MostLines)
        {
            text.AppendLine("and " + Wording.Count(rows.Length - MostLines) + " more");
        }
    }
}
