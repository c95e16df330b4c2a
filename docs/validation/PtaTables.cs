using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Systems;
using static FemCoarse.Validation.Figures;

namespace FemCoarse.Validation;

/// <summary>The tables for section 3.2 of the paper.</summary>
internal static class PtaTables
{
    private static readonly (string Name, string Label, Func<double, double> Mean)[] LorenzMeans =
        [("xbar", "x", load => load), ("ybar", "y", _ => 0), ("zbar", "z", _ => 20.58), ("x2bar", "x²", load => (load * load) + 54.88)];

    public static IEnumerable<string[]> ArtsteinMeans()
    {
        SlowFastProblem problem = Load("artstein", "eps", 1e-7);
        yield return ["x", "Mean of y₁: reference", "`pta`", "`simulate`", "Of y₁²: reference", "`pta`", "`simulate`"];
        foreach ((double x, double mean, double square) in ((double, double, double)[])[(-1.875, 1.5, 7.850), (-1, 1.3247, 4.774), (0, 1, 1.770)])
        {
            // The fine run's second row is past its transient, and x has hardly moved.
            SlowFastProblem there = problem.With([x, 1.6, 0, 1.5], new(1e-4, 1e-4, 1e-3));
            (CoarseRun run, CoarseRun fine) = (there.TimeAverage(), there.Simulate());
            yield return [$"{x}", $"{mean:F4}", $"{run["y1bar"][0]:F4}", $"{fine["y1bar"][1]:F4}", $"{square:F3}", $"{run["y1sq"][0]:F3}", $"{fine["y1sq"][1]:F3}"];
        }
    }

    public static IEnumerable<string[]> ArtsteinLoop()
    {
        SlowFastProblem problem = Load("artstein", "eps", 1e-4);
        CoarseRun[] fine = [problem.Simulate(), Load("artstein", "eps", 1e-6).Simulate()];
        yield return ["Procedure", "Bursts", "Jumps", "Against `simulate` at", "RMS difference in x", "Median in the mean of y₁", "Of y₁²"];
        foreach (Procedure procedure in Enum.GetValues<Procedure>())
        {
            CoarseRun run = problem.TimeAverage(new() { Procedure = procedure });
            string Median(string name, CoarseRun truth) => Figure(run[name + ".window"].Zip(truth[name], (ours, theirs) => Math.Abs(ours - theirs)).Order().ElementAt(run.Times.Count / 2));
            foreach (CoarseRun truth in procedure == Procedure.Direct ? fine : fine[1..])
            {
                yield return
                [
                    run.Findings["procedure"], $"{run.Figures["bursts"]}", string.Join(", ", run.Events.Select(jump => $"{jump.Time:F4}")),
                    $"ε = {Small(truth.Problem.System.Parameters["eps"])}", Figure(Rms(run["x"], truth["x"])), Median("y1bar", truth), Median("y1sq", truth),
                ];
            }
        }
    }

    public static IEnumerable<string[]> Lorenz()
    {
        SlowFastProblem problem = Load("oscillating-lorenz", "omega", 1e-7);
        yield return ["Tolerance", "Rows", .. LorenzMeans.Select(mean => $"{mean.Label}: RMS error, mean bar, covered"), "Largest error in L"];
        foreach ((double tolerance, int seeds) in ((double, int)[])[(0.1, 50), (0.03, 20), (0.01, 5)])
        {
            CoarseRun[] runs = [.. Enumerable.Range(0, seeds).Select(seed => problem.TimeAverage(new() { Tolerance = tolerance, Seed = seed }))];
            double[] All(string name) => [.. runs.SelectMany(run => run[name])];
            string Cell((string Name, string Label, Func<double, double> Mean) column)
            {
                double[] errors = [.. All(column.Name).Zip(All("L"), (value, load) => Math.Abs(value - column.Mean(load)))], bars = All(column.Name + ".error");
                return $"{Rms(errors, new double[errors.Length]):G2}, {bars.Average():G2}, {100 * errors.Zip(bars, (error, bar) => error <= bar ? 1 : 0).Average():F0}%";
            }

            yield return [$"{tolerance}", $"{All("L").Length}", .. LorenzMeans.Select(Cell), Small(Largest(All("L"), runs.SelectMany(run => run.Times).Select(t => 10 * Math.Sin(1e-7 * t))))];
        }
    }

    public static IEnumerable<string[]> Instantaneous()
    {
        static string Rate(IReadOnlyList<double> series, double spacing) =>
            Rms(series.Skip(1), series) / spacing is var rate && rate > 1e3 ? $"{rate:0.0e0}" : $"{rate:G3}";
        yield return ["RMS rate on the slow time scale", .. LorenzMeans.Select(mean => mean.Label)];
        foreach (double omega in (double[])[1e-2, 1e-3, 1e-4])
        {
            SlowFastProblem problem = Load("oscillating-lorenz", "omega", omega);
            CoarseRun fine = problem.With(schedule: problem.Schedule with { End = Math.Min(problem.Schedule.End, 1e4), Step = 0.01 }).Simulate();
            double spacing = omega * fine.Problem.Schedule.Step;
            yield return [$"Instantaneous, ω = {Small(omega)}", Rate(fine["x"], spacing), Rate(fine["y"], spacing), Rate(fine["z"], spacing), Rate([.. fine["x"].Select(x => x * x)], spacing)];
        }

        CoarseRun run = Load("oscillating-lorenz", "omega", 1e-4).TimeAverage();
        yield return ["`pta`, any ω", .. LorenzMeans.Select(mean => Rate(run[mean.Name], 2 * Math.PI / 40))];
    }

    public static IEnumerable<string[]> ClosedForms()
    {
        const string Hopf = "x' = s*x - y - x*(x^2 + y^2); y' = x + s*y - y*(x^2 + y^2)";
        static string[] Row(string name, string equations, double[] start, string observable, Func<double, double> exact)
        {
            CoarseRun run = new SlowFastProblem(OdeSystem.Parse(equations.Split(';')), start, ["s"], new(1e7, 5e5, 1e3), new Average("c", observable)).TimeAverage();
            return [name, $"`{observable}`", $"{run.Figures["bursts"]}", Small(Largest(run["c"], run.Times.Select(t => exact(1e-7 * t))))];
        }

        yield return ["Fast flow", "Observable", "Bursts for 21 rows", "Largest error"];
        yield return Row("A point, which drives s", "y' = s^2 - y; s' = -1e-7*y", [3, 1], "y", t => Math.Pow(1 + t, -2));
        yield return Row("A Hopf bifurcation", Hopf + "; s' = 2e-7", [0, 0, -1], "x^2 + y^2", t => Math.Max(0, (2 * t) - 1));
        yield return Row("A cycle, and a part 1,000 times stiffer", Hopf + "; z' = 1e3*(x^2 - z); s' = 1e-7", [1, 0, 0, 1], "z", t => (1 + t) / 2);
        yield return Row("A forced resonance", "x' = v; v' = s*cos(p) - x - v; p' = 1; s' = 1e-7", [0, 0, 0, 0], "x^2", t => t * t / 2);
        yield return Row("A slipping phase", "a' = s - sin(a); s' = 1e-7", [0, 1.2], "s - sin(a)", t => Math.Sqrt(Math.Pow(1.2 + t, 2) - 1));
        yield return Row("A torus, which drives s", "a' = 1; b' = sqrt(2); s' = 1e-7*(sin(a) + s*cos(b))^2", [0, 0, 0], "s", t => Math.Tan(t / 2));
        yield return Row("An undamped spring that stiffens", "x' = v; v' = -s^2*x; s' = 1e-7", [1, 0, 1], "v^2 + s^2*x^2", t => 1 + t);
    }

    private static SlowFastProblem Load(string name, string parameter, double value) => ProblemFile.Load(name, new Dictionary<string, double> { [parameter] = value }).SlowFastProblem;
}
