using FemCoarse.IO.Results;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Cli.Commands;

/// <summary>Writes the summary.json of the pi command.</summary>
internal static class PiSummary
{
    public static void Write(Stream stream, string name, PiSolution solution, Findings? findings, TimeSpan setUp, TimeSpan total)
    {
        using var json = new SummaryWriter(stream);
        json.Problem(name, solution.Problem);
        json.Number("a", solution.Problem.A);
        json.Number("b", solution.Problem.B);
        json.Numbers("eigenvalues", solution.Eigenvalues);
        json.Numbers("mode_residuals", solution.ModeResiduals);
        json.Number("nullity", solution.Nullity);
        json.Number("particular_residual", solution.ParticularResidual);
        json.Flag("converged", solution.Converged);
        json.Text("solver", ResultHeader.NameOf(solution.Solver));
        json.Number("iterations", solution.Iterations);
        json.Number("error_estimate", solution.ErrorEstimate);
        json.Texts("warnings", findings?.Warnings ?? solution.Warnings);
        if (findings is not null)
        {
            new SelectionSummary(json).Write(findings);
        }

        json.Seconds("seconds", total);
        json.Object("stage_seconds", solution, _ =>
        {
            TimeSpan selection = findings?.Elapsed ?? TimeSpan.Zero;
            json.Seconds("setup", setUp);
            json.Seconds("assembly", solution.AssemblyTime);
            json.Seconds("solve", solution.Elapsed - solution.AssemblyTime);
            json.Seconds("selection", selection);
            json.Seconds("output", total - setUp - solution.Elapsed - selection);
        });
        json.Finish();
    }
}
