using System.Globalization;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Bench;

/// <summary>A problem file of examples/ on a grid, written as in "lorenz 64 1", and perhaps a solver.</summary>
internal sealed record Case(string System, int Cells, int Degree, string Solver = "auto")
{
    public string File => $"examples/{System}.toml";

    public static Case Parse(string text) => text.Split(' ') is [string system, string cells, string degree, .. string[] rest]
        ? new(system, int.Parse(cells, CultureInfo.InvariantCulture), int.Parse(degree, CultureInfo.InvariantCulture), rest.FirstOrDefault("auto"))
        : throw new ArgumentException($"'{text}' is not a system, a cell count and a degree.", nameof(text));

    public PiProblem Problem(bool bounded = false)
    {
        PiProblem problem = ProblemFile.Load(System).PiProblem;
        return new(problem.System, new SplineSpace(new Grid([.. problem.Space.Grid.Axes.Select(axis => new Axis(axis.Min, axis.Max, Cells, axis.Periodic && !bounded))]), Degree));
    }

    public override string ToString() => (System == "abc" ? "ABC" : char.ToUpperInvariant(System[0]) + System[1..])
        + $" {Cells}{(System == "hald" ? '⁴' : '³')}, degree {Degree}{(Solver == "auto" ? "" : ", " + Solver)}";
}
