using System.Text;
using FemCoarse.Cli.Commands;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO.Results;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Reports;

/// <summary>Prints a solution in brief: the table to standard output, the warnings to standard error.</summary>
internal static class PiTable
{
    public static void Print(PiSolution solution, Findings? findings, string folder, TimeSpan total)
    {
        string steps = solution.Iterations == 0 ? "" : $" after {solution.Iterations} iteration{(solution.Iterations == 1 ? "" : "s")}";
        var text = new StringBuilder();
        text.AppendLine(Discretisation(solution.Problem.Space));
        text.AppendLine(ResultHeader.NameOf(solution.Solver) + $" solver: {(solution.Converged ? "converged" : "NOT CONVERGED")}{steps}, nullity {solution.Nullity}");
        text.AppendLine().AppendLine(Row("field", "eigenvalue", "residual"));
        text.AppendLine(Row("particular", "", Wording.Number(solution.ParticularResidual)));
        for (int i = 0; i < solution.Modes.Count; i++)
        {
            text.AppendLine(Row($"mode_{i}", Wording.Number(solution.Eigenvalues[i]), Wording.Number(solution.ModeResiduals[i]), i < solution.Nullity ? "null" : ""));
        }

        if (findings is not null)
        {
            Append(text, findings);
        }

        string report = findings is null ? "" : $"{Path.Combine(folder, OutputFolder.Report)} in a browser, or ";
        text.AppendLine().AppendLine("Took " + Wording.Number(total.TotalSeconds, 3) + $" s. Open {report}{Path.Combine(folder, "pi.xdmf")} in ParaView.");
        Console.Out.Write(text.ToString());
        Warn(findings?.Warnings ?? solution.Warnings);
    }

    public static string Discretisation(SplineSpace space) =>
        $"{string.Join(" x ", space.Grid.Axes.Select(axis => Wording.Count(axis.Cells)))} cells of degree {space.Degree}, {Wording.Count(space.Unknowns)} unknowns";

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
        {
            Console.Error.WriteLine("warning: " + warning);
        }
    }

    private static void Append(StringBuilder text, Findings findings)
    {
        if (findings.Evidence?.Selection is { } selection)
        {
            text.AppendLine().AppendLine(Row("variable", "closure error", ""));
            text.AppendLine(Row("pi", Wording.Number(selection.Assessment.Closure.Error, 3), ""));
            foreach ((string name, Closure closure) in findings.Solution.Problem.System.Variables.Zip(selection.Test.Coordinates))
            {
                text.AppendLine(Row(name + " ", Wording.Number(closure.Error, 3), ""));
            }
        }

        text.AppendLine().AppendLine("Verdict: " + findings.VerdictName + ". " + findings.Explanation);
        if (findings.Evidence?.TargetOutcome is { } outcome)
        {
            text.AppendLine(outcome);
        }
    }

    private static string Row(string field, string eigenvalue, string residual, string note = "") => $"{field,-12}{eigenvalue,-14}{residual,-14}{note}".TrimEnd();
}
