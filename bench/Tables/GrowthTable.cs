using FemCoarse.Reduction.Pi;

namespace FemCoarse.Bench.Tables;

/// <summary>How the whole process grows, and how well its memory is foretold.</summary>
internal static class GrowthTable
{
    public static void Print(Checks checks, params string[] cases)
    {
        double idle = Programs.Tool(new("lorenz", 2, 1), runs: 1).PeakBytes;
        Markdown.Head($"Growth; the runtime itself takes {Wording.Bytes(idle)}", "Problem", "Unknowns", "Solver", "Iterations", "Time", "Memory", "Estimate, runtime added");
        foreach (Case problem in cases.Select(Case.Parse))
        {
            ToolRun run = Programs.Tool(problem, runs: 1);
            double estimate = idle + problem.Problem().EstimateMemory(new() { Solver = Enum.Parse<PiSolver>(problem.Solver, ignoreCase: true) });
            checks.Require(run.Summary.Is("converged"), $"{problem}: not converged");
            Markdown.Row(
                $"{problem}", Wording.Count(run.Summary.Number("unknowns")), $"{run.Summary.GetProperty("solver")}", $"{run.Summary.Number("iterations")}",
                Markdown.Time(run.Seconds), Wording.Bytes(run.PeakBytes), $"{(int)Math.Round(100 * ((estimate / run.PeakBytes) - 1)):+0;-0;0}%");
        }
    }
}
