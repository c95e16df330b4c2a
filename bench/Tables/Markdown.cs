namespace FemCoarse.Bench.Tables;

internal static class Markdown
{
    public static void Head(string title, params string[] columns)
    {
        Console.WriteLine($"\n{title}\n");
        Row(columns);
        Console.WriteLine("|---" + string.Concat(Enumerable.Repeat("|--:", columns.Length - 1)) + "|");
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static string Time(double seconds) => seconds < 0.5 ? $"{Wording.Number(1000 * seconds, 3)} ms" : $"{Wording.Number(seconds, 3)} s";

    /// <summary>A peer's time, and how many times ours that is.</summary>
    public static string Against(double theirs, double ours) => $"{Time(theirs)} ({theirs / ours:F1}×)";
}
