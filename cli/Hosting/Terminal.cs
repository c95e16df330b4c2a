namespace FemCoarse.Cli.Hosting;

/// <summary>Results go to standard output, and warnings to standard error.</summary>
internal static class Terminal
{
    public static void Print(string text) => Console.Out.Write(text);

    /// <summary>The last line of a command's output.</summary>
    public static string Closing(TimeSpan total, string whatToOpen) =>
        $"Took {Wording.Number(total.TotalSeconds, 3)} s. Open {whatToOpen}";

    public static void Warn(string warning) => Console.Error.WriteLine("warning: " + warning);

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
        {
            Warn(warning);
        }
    }
}
