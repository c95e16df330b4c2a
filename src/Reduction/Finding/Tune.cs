namespace FemCoarse.Reduction.Finding;

internal static class Tune
{
    private static readonly System.Diagnostics.Stopwatch Watch = System.Diagnostics.Stopwatch.StartNew();
    public static double Get(string name, double value) => Environment.GetEnvironmentVariable(name) is { } text ? double.Parse(text) : value;
    public static void Log(string text)
    {
        if (Environment.GetEnvironmentVariable("LOG") is not null) Console.Error.WriteLine($"[{Watch.Elapsed.TotalSeconds:F2}] {text}");
    }
}
