namespace FemCoarse.Solvers;
internal static class Tune
{
    public static readonly bool Trace = Get("TRACE", 0) > 0;
    public static readonly System.Diagnostics.Stopwatch Clock = System.Diagnostics.Stopwatch.StartNew();
    public static double Get(string n, double d) => Environment.GetEnvironmentVariable(n) is { } v ? double.Parse(v, System.Globalization.CultureInfo.InvariantCulture) : d;
    public static void Log(string s) { if (Trace) Console.Error.WriteLine($"{Clock.Elapsed.TotalMilliseconds,8:F1} jit {System.Runtime.JitInfo.GetCompilationTime().TotalMilliseconds,5:F0} {s}"); }
}
