using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Operators;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Bench.Tables;

/// <summary>Each kernel against its roofline: the longer of the times that its least memory traffic and its arithmetic need.</summary>
internal static class KernelTable
{
    public static void Print()
    {
        using var team = new ThreadTeam(Environment.ProcessorCount);
        double bandwidth = Machine.BytesPerSecond(team), peak = Machine.FlopsPerSecond(team);
        Markdown.Head($"Kernels on {team.Size} threads: {bandwidth / 1e9:F0} GB/s, and {peak / 1e9:F0} GFLOP/s in double precision", "Kernel", "Problem", "Time", "Limited by", "Share of limit");
        void Row(string kernel, Case problem, Action run, int runs, int size, double numbers, double flops)
        {
            double seconds = Workload.Seconds(run, runs), memory = size * numbers / bandwidth, arithmetic = flops * size / sizeof(double) / peak;
            Markdown.Row(kernel, $"{problem}", Markdown.Time(seconds), memory > arithmetic ? "memory" : "arithmetic", $"{100 * Math.Max(memory, arithmetic) / seconds:F0}%");
        }

        foreach (Case problem in new[] { "lorenz 64 1", "lorenz 128 1", "hald 16 1", "hald 32 1", "lorenz 48 2", "hald 12 2" }.Select(Case.Parse))
        {
            using var work = new Workload(problem.Problem(), team.Size);
            LevelPlan level = new PiPlan(problem.Problem(), new() { Solver = PiSolver.Multigrid }).Solver.Hierarchy!.Finest;
            double panel = work.Basis.Nodes * Panel.Lanes, entries = level.Chain is null ? StencilLayout.Entries(work.Basis) : 0;
            double flops = 2 * panel * (level.Chain?.Matrices * work.Basis.Width ?? Math.Pow(work.Basis.Width, work.Basis.Dimension));
            string product = level.Chain is null ? "Stencil product" : "Matrix-free product";
            Row($"{product}, double", problem, work.Product(single: false, level.Chain is not null), 20, sizeof(double), entries + (2 * panel), flops);
            Row($"{product}, single", problem, work.Product(single: true, level.Chain is not null), 20, sizeof(float), entries + (2 * panel), flops);
            if (problem.Cells is 64 or 16)
            {
                // Only the finest level's smoothing is counted as useful.
                int steps = 2 * level.SmoothingSteps;
                Row("Multigrid cycle", problem, work.Cycle(), 10, sizeof(float), steps * (entries + (4 * panel)), steps * flops);
                Row("Assembly, separable", problem, () => work.Assemble(general: false), 10, sizeof(double), entries, 0);
                Row("Cholesky, double", problem, work.Factor<double>, 1, sizeof(double), 0, new CholeskyPlan(work.Basis).Flops);
            }
        }
    }
}
