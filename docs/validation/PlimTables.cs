using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;
using static FemCoarse.Validation.Figures;

namespace FemCoarse.Validation;

/// <summary>The tables for section 2 of the paper.</summary>
internal static class PlimTables
{
    private const int Starts = 400;

    public static IEnumerable<string[]> Manifolds()
    {
        var sine = OdeSystem.Parse("x' = 2 + y", "y' = (2 + y)*cos(x) - 3*(y - sin(x))*(1 + y^2)");
        double Error(int cells, int degree)
        {
            SplineField graph = new InvarianceProblem(sine, ["x"], new(new(new Axis(0, 3, cells)), degree)).Solve([0, 0], pinned: true)["y"];
            return Enumerable.Range(0, 1000).Select(i => 0.003 * i).Max(x => Math.Abs(graph.ValueAt(x) - Math.Sin(x)));
        }

        static string Run(SlowFastProblem problem, Func<double, double> exact)
        {
            CoarseRun run = new Atlas(problem).Evolve();
            return Small(run["x"].Zip(run["y"], (x, y) => Math.Abs(y - exact(x))).Max());
        }

        yield return ["Manifold", "Solve", "Largest error", "Order"];
        yield return ["y = λx²/(λ - 2μ)", "`plim`, defaults", Run(new(OdeSystem.Parse("x' = -0.05*x", "y' = x^2 - y"), [1, 1 / 0.9], ["x"], new(40, 0.1)), x => x * x / 0.9), ""];
        yield return ["y = sin x", "`plim`, defaults", Run(new(sine, [0, 0], ["x"], new(10, 0.01)), Math.Sin), ""];
        for (int degree = 1; degree <= 3; degree++)
        {
            yield return ["y = sin x", $"degree {degree}, 16 and 64 cells", $"{Small(Error(16, degree))}, {Small(Error(64, degree))}", $"{Math.Log(Error(16, degree) / Error(64, degree), 4):F2}"];
        }
    }

    public static IEnumerable<string[]> Resolved()
    {
        SlowFastProblem problem = ProblemFile.Load("examples/forced-oscillator.toml").SlowFastProblem;
        CoarseRun fine = problem.Simulate(new() { Tolerance = 1e-13 });
        yield return ["Tolerance", "Patches", "Largest error in x̄", "In the reconstructed x"];
        foreach (double tolerance in (double[])[1e-2, 1e-3, 1e-5, 1e-7, 1e-9])
        {
            CoarseRun run = new Atlas(problem, new() { Tolerance = tolerance }).Evolve();
            yield return [Small(tolerance), $"{run.Figures["patches"]}", Small(Largest(run["xbar"], fine["xbar"])), Small(Largest(run["x"], fine["x"]))];
        }
    }

    public static IEnumerable<string[]> ForcedLorenz()
    {
        SlowFastProblem problem = ProblemFile.Load("forced-lorenz").SlowFastProblem;
        var lorenz = ProblemFile.Load("lorenz").PiProblem.System;
        var random = new Random(0);
        Atlas atlas = new(problem, new() { Regime = Regime.UnderResolved });
        PlimStart Start()
        {
            double[] state = [(30 * random.NextDouble()) - 15, (40 * random.NextDouble()) - 20, 40 * random.NextDouble()];
            lorenz.Advance(state, duration: 20, steps: 4000, threads: 1);
            return new(problem.With([.. state, 0]));
        }

        PlimStart[] starts = [.. Enumerable.Range(0, Starts).Select(_ => Start())];
        CoarseRun[] runs = Array.ConvertAll(starts, start => new Atlas(problem).Evolve(start)), fine = Array.ConvertAll(starts, start => start.Problem.Simulate());
        double[] errors = [.. runs.Zip(fine, (run, reference) => Rms(run["xbar"], reference["xbar"]))];
        double[] remembering = [.. runs.Zip(fine, (run, reference) =>
            Rms([.. run["xbar"].Select((value, row) => value + (run.Figures.GetValueOrDefault("forgotten.xbar") * Math.Min(1, run.Times[row] / 50)))], reference["xbar"]))];
        static string Tally(double[] errors) => $"{errors.Count(error => error <= 2)} of {errors.Length} are at most 2; median {Figure(errors.Order().ElementAt(errors.Length / 2))}, largest {Figure(errors.Max())}";
        IReadOnlyList<double> AtStep(int ratio) => [.. atlas.Evolve(new(problem.With(schedule: problem.Schedule with { Step = ratio / 1000.0 })))["xbar"].Where((_, row) => row % (10_000 / ratio) == 0)];
        int[] order = [.. Enumerable.Range(0, Starts).OrderBy(i => starts[i].Averages[0])];
        (int One, int Other)[] pairs = [.. order.Zip(order[1..]).Where(pair => starts[pair.Second].Averages[0] - starts[pair.First].Averages[0] < 1e-3)];
        string Apart(CoarseRun[] each)
        {
            double[] distances = [.. pairs.Select(pair => Largest(each[pair.One]["xbar"], each[pair.Other]["xbar"])).Order()];
            return $"median {Figure(distances[distances.Length / 2])}; {distances.Count(distance => distance < 2e-3)} of {distances.Length} stay within 2e-3";
        }

        yield return ["Measure", "Result"];
        yield return ["RMS error in x̄, first 20 starts", Tally(errors[..20])];
        yield return [$"All {Starts} starts", Tally(errors)];
        yield return ["The same, if the first window is never forgotten", Tally(remembering)];
        yield return ["Starts that were run resolved", $"{runs.Count(run => run.Findings["regime"] == "resolved")}"];
        yield return ["Largest difference between step ratios 10, 100, 1,000 and 10⁴", Small(((int[])[100, 1000, 10_000]).Max(ratio => Largest(AtStep(ratio), AtStep(10))))];
        yield return ["Largest distance of two coarse runs whose x̄(0) are within 1e-3", Apart(runs)];
        yield return ["The same pairs' fine runs", Apart(fine)];
    }
}
