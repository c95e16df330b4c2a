using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;
using static FemCoarse.Validation.Figures;

namespace FemCoarse.Validation;

/// <summary>The tables for section 3.1 of the paper.</summary>
internal static class DaeTables
{
    // The amplitude of the oscillating Lorenz system's load, and the long-run means of z and x² without it.
    private const double Load = 10;
    private const double MeanZ = 20.58;
    private const double MeanSquareX = 54.88;

    private static readonly double FirstFoldOfArtstein = (23.0 / 8) - Math.Log(1.5 * Math.Sqrt(3));

    /// <summary>The time between folds: half of van der Pol's relaxation period.</summary>
    private static readonly double HalfPeriod = 1.5 - Math.Log(2);

    public static IEnumerable<string[]> Folds()
    {
        SlowFastProblem artstein = BuiltIn("artstein", "eps", 1e-4);
        artstein = artstein.With(schedule: artstein.Schedule with { End = 10 });
        OdeSystem slow = OdeSystem.Parse("x' = -y", "y' = 1e9*(x + y - y^3/3)");
        OdeSystem code = OdeSystem.Create(slow.Variables, slow.Evaluate);
        OdeSystem fast = OdeSystem.Parse("x' = -1e-7*y", "y' = x + y - y^3/3");
        double[] start = [2.0 / 3, 2];
        yield return ["System", "Folds", "First", "Spacing", "Largest error in their times", "Residual"];
        yield return FoldRow("`artstein`, to s = 10", artstein, FirstFoldOfArtstein);
        yield return FoldRow("Van der Pol, 1/ε = 1e9", new(slow, start, ["x"], new(10, 0.1)), HalfPeriod);
        yield return FoldRow("The same in C#", new(code, start, ["x"], new(10, 0.1)), HalfPeriod);
        yield return FoldRow(
            "On the fast time scale, in units of 1e7", new(fast, start, ["x"], new(1e8, 1e6)), HalfPeriod, unit: 1e7);
    }

    public static IEnumerable<string[]> Artstein()
    {
        yield return
        [
            "ε", "Delay of the first jump", "Of the third",
            "RMS error in x", "Median error in the mean of y₁", "In the mean of y₁²",
        ];
        foreach (double eps in (double[])[1e-3, 1e-4, 1e-5])
        {
            SlowFastProblem problem = BuiltIn("artstein", "eps", eps);
            problem = problem.With(schedule: problem.Schedule with { Step = 1e-5 });
            CoarseRun run = problem.SolveDae();
            CoarseRun fine = problem.Simulate();
            double[] delays = [.. SignChanges(fine, "z").Zip(FoldsOf(run), (jump, fold) => jump - fold)];
            yield return
            [
                Small(eps), $"{delays[0]:G2}", $"{delays[2]:G2}",
                Figure(Rms(run["x"], fine["x"])), MedianError(run, fine, "y1bar"), MedianError(run, fine, "y1sq"),
            ];
        }
    }

    public static IEnumerable<string[]> Lorenz()
    {
        const double Omega = 1e-3;
        const double SlowerOmega = 1e-5;
        SlowFastProblem problem = BuiltIn("oscillating-lorenz", "omega", Omega);
        SlowFastProblem slower = BuiltIn("oscillating-lorenz", "omega", SlowerOmega);
        slower = slower.With(schedule: slower.Schedule with { Window = 5000 });
        var fromMean = new DaeOptions { Start = DaeStart.Mean };
        yield return ["Run", "x", "y", "z", "x²"];
        foreach (double[] rest in (double[][])[[8, 8, 24], [-8, -8, 24], [0, 0, 0]])
        {
            CoarseRun run = problem.With([.. rest, 0, Load]).SolveDae();
            yield return LorenzRow($"`dae` from ({string.Join(", ", rest)})", run, Omega);
        }

        yield return LorenzRow("`dae --start mean`", problem.SolveDae(fromMean), Omega);
        yield return LorenzRow("`simulate`", problem.Simulate(), Omega);
        yield return LorenzRow("`dae --start mean`, ω = 1e-5 and τ = 5,000", slower.SolveDae(fromMean), SlowerOmega);
        yield return LorenzRow("`simulate`, the same", slower.Simulate(), SlowerOmega);
    }

    private static string[] FoldRow(string name, SlowFastProblem problem, double firstFold, double unit = 1)
    {
        CoarseRun run = problem.SolveDae();
        double[] folds = [.. FoldsOf(run).Select(time => time / unit)];
        double spacing = (folds[^1] - folds[0]) / (folds.Length - 1);
        double error = Largest(folds, folds.Select((_, k) => firstFold + (k * HalfPeriod)));
        return [name, $"{folds.Length}", $"{folds[0]:F7}", $"{spacing:F7}", Small(error), Small(run.Figures["residual"])];
    }

    /// <summary>The errors against the attractor carried along by the load, which is a sine of frequency ω.</summary>
    private static string[] LorenzRow(string name, CoarseRun run, double omega)
    {
        double turn = omega * run.Problem.Schedule.Window;
        return
        [
            name,
            Error("xbar", MeanLoad),
            Error("ybar", _ => 0),
            Error("zbar", _ => MeanZ),
            Error("x2bar", time => MeanSquareLoad(time) + MeanSquareX),
        ];

        double MeanLoad(double time) => Load * (Math.Cos(omega * time) - Math.Cos((omega * time) + turn)) / turn;

        double MeanSquareLoad(double time)
        {
            double change = Math.Sin(2 * ((omega * time) + turn)) - Math.Sin(2 * omega * time);
            return Load * Load * (0.5 - (change / (4 * turn)));
        }

        string Error(string column, Func<double, double> mean) => $"{Rms(run[column], run.Times.Select(mean)):F2}";
    }

    private static string MedianError(CoarseRun run, CoarseRun fine, string column)
    {
        IEnumerable<double> errors = run[column].Zip(fine[column], (ours, theirs) => Math.Abs(ours - theirs));
        return Figure(errors.Order().ElementAt(run.Times.Count / 2));
    }

    private static IEnumerable<double> SignChanges(CoarseRun run, string column) => Enumerable.Range(1, run.Times.Count - 1)
        .Where(row => run[column][row] * run[column][row - 1] < 0)
        .Select(row => run.Times[row]);

    private static IEnumerable<double> FoldsOf(CoarseRun run) =>
        run.Events.Where(happened => happened.Kind == "fold").Select(happened => happened.Time);

    private static SlowFastProblem BuiltIn(string name, string parameter, double value) =>
        ProblemFile.Load(name, new Dictionary<string, double> { [parameter] = value }).SlowFastProblem;
}
