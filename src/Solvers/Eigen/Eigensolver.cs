using System.Diagnostics;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Solvers.Eigen;

/// <summary>Carries out a <see cref="SolverPlan"/>.</summary>
internal static class Eigensolver
{
    /// <param name="source">The problem.</param>
    /// <param name="basis">The finest basis.</param>
    /// <param name="request">What to find.</param>
    /// <param name="plan">How.</param>
    /// <param name="team">The threads.</param>
    /// <param name="progress">Told of each stage, and of the part that is done.</param>
    /// <exception cref="InvalidInputException">There are fewer unknowns than modes.</exception>
    public static Spectrum Solve(
        IPencilSource source, TensorBasis basis, SpectrumRequest request, SolverPlan plan, ThreadTeam team, Action<string, double> progress)
    {
        if (plan.Hierarchy is { } hierarchy)
        {
            using var pencils = new PencilHierarchy(source, hierarchy.Levels, team);
            using var solver = new NestedEigensolver(pencils, request, plan, team, progress);
            return solver.Solve();
        }

        const double DecomposingStarts = 0.1;
        using var arena = new Arena();
        long started = Stopwatch.GetTimestamp();
        Pencil pencil = source.Discretise(basis, matrixFree: false, arena, team);
        TimeSpan assemblyTime = Stopwatch.GetElapsedTime(started);
        request.RequireUnknowns(pencil);
        progress("decomposing", DecomposingStarts);
        return new DenseEigensolver(pencil, request, team.Cancellation).Solve() with { AssemblyTime = assemblyTime };
    }
}
