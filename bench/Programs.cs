using System.Diagnostics;
using System.Globalization;
using System.Text.Json;

namespace FemCoarse.Bench;

/// <summary>A run of the tool, from its start to its exit.</summary>
internal sealed record ToolRun(double Seconds, double PeakBytes, JsonElement Summary);

/// <summary>Runs the tool and the peers as processes of their own. The working folder is the checkout.</summary>
internal static class Programs
{
    /// <summary>The run with the median time.</summary>
    public static ToolRun Tool(Case problem, int runs) => Tool(
        runs,
        ["pi", problem.File, "--cells", $"{problem.Cells}", "--degree", $"{problem.Degree}", "--modes", "6", "--solver", problem.Solver, "--solve-only"]);

    /// <summary>The run of any command with the median time.</summary>
    public static ToolRun Tool(int runs, string[] arguments)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("femcoarse-");
        try
        {
            return Enumerable.Range(0, runs).Select(_ =>
            {
                string peak = Path.Combine(folder.FullName, "peak");
                long start = Stopwatch.GetTimestamp();
                Output("/usr/bin/time", ["-q", "-f", "%M", "-o", peak, "cli/bin/Release/net10.0/FemCoarse.Cli", .. arguments, "--out", folder.FullName]);
                double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
                return new ToolRun(seconds, 1024 * double.Parse(File.ReadAllText(peak), CultureInfo.InvariantCulture), JsonElement.Parse(File.ReadAllText(Path.Combine(folder.FullName, "summary.json"))));
            }).OrderBy(run => run.Seconds).ElementAt(runs / 2);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The report that peers/peer.py describes.</summary>
    public static JsonElement Peer(string name, Case problem, params string[] options) => JsonElement.Parse(Output(
        "/usr/bin/python3", ["bench/peers/peer.py", name, "--system", problem.System, "--cells", $"{problem.Cells}", "--degree", $"{problem.Degree}", .. options]).Trim().Split('\n')[^1]);

    /// <summary>What a script of peers/ prints.</summary>
    public static JsonElement Script(string name, params string[] arguments) =>
        JsonElement.Parse(Output("/usr/bin/python3", [$"bench/peers/{name}.py", .. arguments]));

    public static double Number(this JsonElement report, string key) => report.GetProperty(key).GetDouble();

    public static double[] Numbers(this JsonElement report, string key) => [.. report.GetProperty(key).EnumerateArray().Select(item => item.GetDouble())];

    public static bool Is(this JsonElement report, string key) => report.GetProperty(key).GetBoolean();

    private static string Output(string program, string[] arguments)
    {
        using Process process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        Task<string> errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();

        // The tool's code 3 leaves a summary that says what went wrong.
        return process.ExitCode is 0 or 3 ? output : throw new InvalidOperationException($"{program} {string.Join(' ', arguments)} failed:\n{errors.Result}");
    }
}
