using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;
using static FemCoarse.Validation.Figures;

namespace FemCoarse.Validation;

/// <summary>The tables for section 3.1 of the paper.</summary>
internal static class DaeTables
{
    private static readonly double FirstFold = (23.0 / 8) - Math.Log(1.5 * Math.Sqrt(3));
    private static readonly double Leg = 1.5 - Math.Log(2);

    public static IEnumerable<string[]> Folds()
    {
        static string[] Row(string name, SlowFastProblem problem, double first, double unit = 1)
        {
            CoarseRun run = problem.SolveDae();
            double[] folds = [.. FoldsOf(run).Select(time => time / unit)];
            double error = Largest(folds, folds.Select((_, k) => first + (k * Leg)));
            return [name, $"{folds.Length}", $"{folds[0]:F7}", $"{(folds[^1] - folds[0]) / (folds.Length - 1):F7}", Small(error), Small(run.Figures["residual"])];
        }

        SlowFastProblem artstein = Load("artstein", "eps", 1e-4);
        OdeSystem slow = OdeSystem.Parse("x' = -y", "y' = 1e9*(x + y - y^3/3)"), fast = OdeSystem.Parse("x' = -1e-7*y", "y' = x + y - y^3/3");
        yield return ["System", "Folds", "First", "Spacing", "Largest error in their times", "Residual"];
        yield return Row("`artstein`, to s = 10", artstein.With(schedule: artstein.Schedule with { End = 10 }), FirstFold);
        yield return Row("Van der Pol, 1/ε = 1e9", new(slow, [2.0 / 3, 2], ["x"], new(10, 0.1)), Leg);
        yield return Row("The same in C#", new(OdeSystem.Create(slow.Variables, slow.Evaluate), [2.0 / 3, 2], ["x"], new(10, 0.1)), Leg);
        yield return Row("On the fast time scale, in units of 1e7", new(fast, [2.0 / 3, 2], ["x"], new(1e8, 1e6)), Leg, 1e7);
    }

    public static IEnumerable<string[]> Artstein()
    {
        yield return ["ε", "Delay of the first jump", "Of the third", "RMS error in x", "Median error in the mean of y₁", "In the mean of y₁²"];
        foreach (double eps in (double[])[1e-3, 1e-4, 1e-5])
        {
            SlowFastProblem problem = Load("artstein", "eps", eps);
            problem = problem.With(schedule: problem.Schedule with { Step = 1e-5 });
            (CoarseRun run, CoarseRun fine) = (problem.SolveDae(), problem.Simulate());
            double[] delays = [.. Enumerable.Range(1, fine.Times.Count - 1).Where(row => fine["z"][row] * fine["z"][row - 1] < 0).Zip(FoldsOf(run), (row, fold) => fine.Times[row] - fold)];
            string Median(string name) => Figure(run[name].Zip(fine[name], (ours, theirs) => Math.Abs(ours - theirs)).Order().ElementAt(run.Times.Count / 2));
            yield return [Small(eps), $"{delays[0]:G2}", $"{delays[2]:G2}", Figure(Rms(run["x"], fine["x"])), Median("y1bar"), Median("y1sq")];
        }
    }

    public static IEnumerable<string[]> Lorenz()
    {
        static string[] Row(string name, CoarseRun run, double omega)
        {
            double turn = omega * run.Problem.Schedule.Window;
            double Load(double time) => 10 * (Math.Cos(omega * time) - Math.Cos((omega * time) + turn)) / turn;
            double Square(double time) => 50 - (25 * (Math.Sin(2 * ((omega * time) + turn)) - Math.Sin(2 * omega * time)) / turn);
            string Error(string column, Func<double, double> mean) => $"{Rms(run[column], run.Times.Select(mean)):F2}";
            return [name, Error("xbar", Load), Error("ybar", _ => 0), Error("zbar", _ => 20.58), Error("x2bar", time => Square(time) + 54.88)];
        }

        SlowFastProblem problem = Load("oscillating-lorenz", "omega", 1e-3), slower = Load("oscillating-lorenz", "omega", 1e-5);
        slower = slower.With(schedule: slower.Schedule with { Window = 5000 });
        yield return ["Run", "x", "y", "z", "x²"];
        foreach (double[] rest in (double[][])[[8, 8, 24], [-8, -8, 24], [0, 0, 0]])
        {
            yield return Row($"`dae` from ({string.Join(", ", rest)})", problem.With([.. rest, 0, 10]).SolveDae(), 1e-3);
        }

        yield return Row("`dae --start mean`", problem.SolveDae(new() { Start = DaeStart.Mean }), 1e-3);
        yield return Row("`simulate`", problem.Simulate(), 1e-3);
        yield return Row("`dae --start mean`, ω = 1e-5 and τ = 5,000", slower.SolveDae(new() { Start = DaeStart.Mean }), 1e-5);
        yield return Row("`simulate`, the same", slower.Simulate(), 1e-5);
    }

    private static SlowFastProblem Load(string name, string parameter, double value) => ProblemFile.Load(name, new Dictionary<string, double> { [parameter] = value }).SlowFastProblem;

    private static IEnumerable<double> FoldsOf(CoarseRun run) => run.Events.Where(happened => happened.Kind == "fold").Select(happened => happened.Time);
}
