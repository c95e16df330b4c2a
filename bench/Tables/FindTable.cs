using System.Runtime.InteropServices;
using System.Text.Json;
using FemCoarse.IO;
using FemCoarse.Systems;

namespace FemCoarse.Bench.Tables;

/// <summary>The phases of chaotic flows against those of EDMD with 500 thin-plate functions on 50,000 states.</summary>
internal static class FindTable
{
    private const int PeerRows = 50_000;
    private const int RowsPerHorizon = 9;

    /// <summary>Each starts from (1, 0.5, 0.2). The horizon is about one turn.</summary>
    private static readonly (string Name, double Horizon, string[] Rates)[] Flows =
    [
        ("Lorenz, γ = 35", 0.65, ["10*(y - x)", "35*x - y - x*z", "x*y - 8/3*z"]),
        ("Rössler (0.15, 0.2, 10)", 6.1, ["-y - z", "x + 0.15*y", "0.2 + z*(x - 10)"]),
        ("Shimizu-Morioka", 9, ["y", "x - 0.75*y - x*z", "x^2 - 0.45*z"]),
        ("Rucklidge", 3.5, ["-2*x + 6.7*y - y*z", "x", "y^2 - z"]),
        ("Halvorsen", 1.5, ["-1.4*x - 4*y - 4*z - y^2", "-1.4*y - 4*z - 4*x - z^2", "-1.4*z - 4*x - 4*y - x^2"]),
    ];

    public static void Print(Checks checks)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("femcoarse-");
        Markdown.Head("Phases against EDMD", "Flow", "Horizon", "Error", "EDMD's error", "Ratio", "Time", "Memory", "EDMD's fit");
        foreach ((string name, double horizon, string[] rates) in Flows)
        {
            string problem = Path.Combine(folder.FullName, "flow.toml");
            File.WriteAllText(problem, $$"""
                equations = { x = "{{rates[0]}}", y = "{{rates[1]}}", z = "{{rates[2]}}" }
                initial = { x = 1, y = 0.5, z = 0.2 }
                """);
            ToolRun ours = Programs.Tool(runs: 1, ["find", problem, "--horizon", Wording.Number(horizon)]);
            double error = ours.Summary.GetProperty("found").EnumerateArray().Select(found => found.Number("forecast_error")).FirstOrDefault(double.NaN);
            JsonElement peer = Edmd(ProblemFile.Load(problem).System, horizon, folder.FullName);
            checks.Require(error < peer.Number("error"), $"{name}: no phase, or a worse one than EDMD's");
            Markdown.Row(
                name,
                Wording.Number(horizon),
                Wording.Number(error, 2),
                Wording.Number(peer.Number("error"), 2),
                Wording.Number(error / peer.Number("error"), 2),
                Markdown.Time(ours.Seconds),
                Wording.Bytes(ours.PeakBytes),
                Markdown.Time(peer.Number("seconds")));
        }

        folder.Delete(recursive: true);
    }

    private static JsonElement Edmd(OdeSystem system, double horizon, string folder)
    {
        const int TransientRows = 1000;
        double spacing = horizon / RowsPerHorizon;
        Trajectory run = system.Integrate(
            [1, 0.5, 0.2], spacing * (TransientRows + (2 * PeerRows)), new() { RelativeTolerance = 1e-8, MaxSteps = 10_000_000 });
        string Write(int half)
        {
            double[] states = [.. Enumerable.Range(TransientRows + (half * PeerRows), PeerRows).SelectMany(row => run.StateAt(row * spacing))];
            string path = Path.Combine(folder, $"{half}.bin");
            File.WriteAllBytes(path, MemoryMarshal.AsBytes(states.AsSpan()));
            return path;
        }

        return Programs.Script("edmd", Write(0), Write(1), $"{system.Dimension}", $"{RowsPerHorizon}");
    }
}
