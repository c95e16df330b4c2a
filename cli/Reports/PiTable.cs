using System.Text;
using FemCoarse.Cli.Hosting;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Reports;

/// <summary>Prints a solution in brief.</summary>
internal static class PiTable
{
    public static void Print(PiSolution solution, Findings? findings, OutputFolder folder, TimeSpan total)
    {
        var text = new StringBuilder();
        text.AppendLine(Describe(solution.Problem.Space, solution.Unknowns));
        text.AppendLine(DescribeSolve(solution));
        AppendFields(text, solution);
        if (findings is not null)
        {
            AppendFindings(text, findings);
        }

        string report = findings is null ? "" : $"{folder.PathOf(OutputFolder.Report)} in a browser, or ";
        text.AppendLine();
        text.AppendLine(Terminal.Closing(total, $"{report}{folder.PathOf("pi.xdmf")} in ParaView."));
        Terminal.Print(text.ToString());
        Terminal.Warn(findings?.Warnings ?? solution.Warnings);
    }

    public static string Describe(SplineSpace space, long? unknowns = null)
    {
        string cells = string.Join(" x ", space.Grid.Axes.Select(axis => Wording.Count(axis.Cells)));
        return $"{cells} cells of degree {space.Degree}, {Wording.Count(unknowns ?? space.Unknowns)} unknowns";
    }

    public static string NameOf(Enum choice) => choice.ToString().ToLowerInvariant();

    private static string DescribeSolve(PiSolution solution)
    {
        string outcome = solution.Converged ? "converged" : "NOT CONVERGED";
        string iterations = solution.Iterations switch
        {
            0 => "",
            1 => " after 1 iteration",
            int count => $" after {count} iterations",
        };
        return $"{NameOf(solution.Solver)} solver: {outcome}{iterations}, nullity {solution.Nullity}";
    }

    private static void AppendFields(StringBuilder text, PiSolution solution)
    {
        text.AppendLine();
        text.AppendLine(Row("field", "eigenvalue", "residual"));
        text.AppendLine(Row("particular", "", Wording.Number(solution.ParticularResidual)));
        for (int mode = 0; mode < solution.Modes.Count; mode++)
        {
            string eigenvalue = Wording.Number(solution.Eigenvalues[mode]);
            string residual = Wording.Number(solution.ModeResiduals[mode]);
            text.AppendLine(Row($"mode_{mode}", eigenvalue, residual, mode < solution.Nullity ? "null" : ""));
        }
    }

    private static void AppendFindings(StringBuilder text, Findings findings)
    {
        if (findings.Evidence?.Selection is { } selection)
        {
            IReadOnlyList<string> variables = findings.Solution.Problem.System.Variables;
            IReadOnlyList<Closure> closures = selection.Test.Coordinates;
            text.AppendLine();
            text.AppendLine(Row("variable", "closure error"));
            text.AppendLine(Row("pi", Wording.Number(selection.Assessment.Closure.Error, 3)));
            for (int axis = 0; axis < variables.Count; axis++)
            {
                text.AppendLine(Row(variables[axis], Wording.Number(closures[axis].Error, 3)));
            }
        }

        string verdict = findings.Verdict is { } given ? NameOf(given) : "none";
        text.AppendLine();
        text.AppendLine("Verdict: " + verdict + ". " + findings.Explanation);
        if (findings.Evidence?.TargetOutcome is { } outcome)
        {
            text.AppendLine(outcome);
        }
    }

    private static string Row(string name, string first, string second = "", string note = "") =>
        $"{name,-11} {first,-13} {second,-13} {note}".TrimEnd();
}
