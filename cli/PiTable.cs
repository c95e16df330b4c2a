using System.Text;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Cli;

/// <summary>Prints a solution in brief: the table to standard output, the warnings to standard error.</summary>
internal static class PiTable
{
    public static void Print(PiSolution solution, string folder, TimeSpan total)
    {
        SplineSpace space = solution.Problem.Space;
        string cells = string.Join(" x ", space.Grid.Axes.Select(axis => Wording.Count(axis.Cells)));
        string steps = solution.Iterations == 0 ? "" : $" after {solution.Iterations} iteration{(solution.Iterations == 1 ? "" : "s")}";
        var text = new StringBuilder();
        text.AppendLine(cells + $" cells of degree {space.Degree}, {Wording.Count(space.Unknowns)} unknowns");
        text.AppendLine(ResultHeader.NameOf(solution.Solver) + $" solver: {(solution.Converged ? "converged" : "NOT CONVERGED")}{steps}, nullity {solution.Nullity}");
        text.AppendLine().AppendLine(Row("field", "eigenvalue", "residual"));
        text.AppendLine(Row("particular", "", Wording.Number(solution.ParticularResidual)));
        for (int i = 0; i < solution.Modes.Count; i++)
        {
            text.AppendLine(Row($"mode_{i}", Wording.Number(solution.Eigenvalues[i]), Wording.Number(solution.ModeResiduals[i]), i < solution.Nullity ? "null" : ""));
        }

        text.AppendLine().AppendLine("Took " + Wording.Number(total.TotalSeconds, 3) + $" s. Open {Path.Combine(folder, "pi.xdmf")} in ParaView.");
        Console.Out.Write(text.ToString());
        foreach (string warning in solution.Warnings)
        {
            Console.Error.WriteLine("warning: " + warning);
        }
    }

    private static string Row(string field, string eigenvalue, string residual, string note = "") => $"{field,-12}{eigenvalue,-14}{residual,-14}{note}".TrimEnd();
}
