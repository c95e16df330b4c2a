using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;

namespace FemCoarse.Bench.Tables;

/// <summary>What a period of the oscillating Lorenz system costs as its load slows.</summary>
internal static class PtaTable
{
    /// <summary>The fine run is timed over this much at most, and its time scaled up to the period.</summary>
    private const double FinePart = 2e4;

    public static void Print(Checks checks)
    {
        Markdown.Head("Practical Time Averaging", "ω", "Tolerance", "Fine steps", "Largest error in z", "`pta`", "`simulate`");
        foreach ((double omega, double tolerance) in ((double, double)[])[(1e-3, 0.01), (1e-5, 0.01), (1e-7, 0.01), (1e-9, 0.01), (1e-7, 0.05)])
        {
            SlowFastProblem problem = ProblemFile.Load("oscillating-lorenz", new Dictionary<string, double> { ["omega"] = omega }).SlowFastProblem;
            SlowFastProblem part = problem.With(schedule: problem.Schedule with { End = Math.Min(problem.Schedule.End, FinePart) });
            CoarseRun? run = null;
            double coarse = Workload.Seconds(() => run = problem.TimeAverage(new() { Tolerance = tolerance }), 1);
            double fine = Workload.Seconds(() => part.Simulate(), 2) * (problem.Schedule.End + problem.Window) / (part.Schedule.End + part.Window);
            double error = run!["zbar"].Max(z => Math.Abs((z / 20.58) - 1));
            checks.Require(run.Converged && error <= 0.01, $"PTA at ω = {omega}: z is off by {error}");
            Markdown.Row($"{omega:0e0}", $"{tolerance}", $"{run.Figures["fine_steps"]:0.0e0}", $"{100 * error:F2}%", Markdown.Time(coarse), Markdown.Against(fine, coarse));
        }
    }
}
