using System.Diagnostics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;

namespace FemCoarse.Bench.Tables;

/// <summary>Poisson's equation with a variable coefficient, by multigrid, against its closed form.</summary>
internal static class PoissonTable
{
    /// <summary>-∇·((2 + x) ∇u) for u = sin(πx) sin(πy) sin(πz).</summary>
    private const string Load = "pi*(3*pi*(2 + x)*sin(pi*x) - cos(pi*x))*sin(pi*y)*sin(pi*z)";

    public static void Print(Checks checks)
    {
        Markdown.Head("Poisson's equation", "Cells, degree 1", "Iterations", "Time", "Error at the centre");
        foreach (int cells in new[] { 32, 64, 128 })
        {
            var axis = new Axis(0, 1, cells);
            var space = new SplineSpace(new Grid(axis, axis, axis), degree: 1);
            long start = Stopwatch.GetTimestamp();
            FormSolution u = Form.Diffusion(space, "2 + x")
                .Solve(Load, Constraints.Boundary(space, 0), options: new() { Solver = GridSolver.Multigrid });
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            double error = Math.Abs(u.Field.ValueAt(0.5, 0.5, 0.5) - 1);
            checks.Require(u.Converged && error < 2.0 / cells / cells, $"Poisson on {cells}³: {u}, error {error}");
            Markdown.Row($"{cells}³", $"{u.Iterations}", Markdown.Time(seconds), Wording.Number(error, 2));
        }
    }
}
