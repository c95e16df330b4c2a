using System.Text.Json;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Bench.Tables;

/// <summary>Assembly against DOLFINx, with as many threads as it has ranks and the same Gauss points.</summary>
internal static class AssemblyTable
{
    public static void Print(Checks checks)
    {
        Markdown.Head("Assembly", "Problem", "Threads", "DOLFINx", "FemCoarse, separable", "FemCoarse, any field");
        foreach (Case name in new Case[] { new("lorenz", 64, 1), new("abc", 64, 1) })
        {
            PiProblem problem = name.Problem(bounded: true);
            int points = problem.Discretise().Quadrature.PointsInCell(0);

            // DOLFINx integrates, where FemCoarse takes the mean.
            double volume = problem.Space.Grid.Axes.Aggregate(1.0, (product, axis) => product * (axis.Max - axis.Min));
            for (int threads = 1; threads <= 2; threads++)
            {
                JsonElement peer = Programs.Peer("dolfinx", name, "--ranks", $"{threads}", "--points", $"{points}");
                using var work = new Workload(problem, threads);
                string Measure(bool general)
                {
                    (double trace, double loadNorm) = work.Assemble(general);
                    checks.Agree($"{name}, trace of K", volume * trace, peer.Number("stiffness_trace"), 1e-9);
                    checks.Agree($"{name}, norm of f", volume * loadNorm, peer.Number("load_norm"), 1e-9);
                    double seconds = Workload.Seconds(() => work.Assemble(general), 15);
                    return $"{Markdown.Time(seconds)} ({peer.Number("seconds") / seconds:F0}×)";
                }

                Markdown.Row($"{name}", $"{threads}", Markdown.Time(peer.Number("seconds")), Measure(general: false), Measure(general: true));
            }
        }
    }
}
