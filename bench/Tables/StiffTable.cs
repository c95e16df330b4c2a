using System.Text.Json;
using System.Text.RegularExpressions;
using FemCoarse.Reduction;
using FemCoarse.Systems;

namespace FemCoarse.Bench.Tables;

/// <summary>
/// The fine run against SciPy's LSODA on four problems of the Bari test set. Each takes the time of its loosest tolerance
/// from which on every variable ends within 1e-6 of the published value.
/// </summary>
internal static partial class StiffTable
{
    private const double Goal = 1e-6;
    private const int Runs = 20;

    private static readonly (string Name, double End, double[] Start, string[] Rates, double[] Published)[] Problems =
    [
        ("ROBER", 1e11, [1, 0, 0],
            ["-0.04*y0 + 1e4*y1*y2", "0.04*y0 - 1e4*y1*y2 - 3e7*y1*y1", "3e7*y1*y1"],
            [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505]),
        ("HIRES", 321.8122, [1, 0, 0, 0, 0, 0, 0, 0.0057],
            [
                "-1.71*y0 + 0.43*y1 + 8.32*y2 + 0.0007", "1.71*y0 - 8.75*y1", "-10.03*y2 + 0.43*y3 + 0.035*y4",
                "8.32*y1 + 1.71*y2 - 1.12*y3", "-1.745*y4 + 0.43*y5 + 0.43*y6",
                "-280*y5*y7 + 0.69*y3 + 1.71*y4 - 0.43*y5 + 0.69*y6", "280*y5*y7 - 1.81*y6", "-280*y5*y7 + 1.81*y6",
            ],
            [
                7.371312573325668e-4, 1.442485726316185e-4, 5.888729740967575e-5, 1.175651343283149e-3,
                2.386356198831331e-3, 6.238968252742796e-3, 2.849998395185769e-3, 2.850001604814231e-3,
            ]),
        ("OREGO", 360, [1, 2, 3],
            ["77.27*(y1 + y0*(1 - 8.375e-6*y0 - y1))", "(y2 - (1 + y0)*y1)/77.27", "0.161*(y0 - y2)"],
            [1.000814870318523, 1228.178521549917, 132.0554942846706]),
        ("VDPOL", 2, [2, 0], ["y1", "((1 - y0*y0)*y1 - y0)/1e-6"], [1.706167732170483, -0.8928097010247975]),
    ];

    public static void Print(Checks checks)
    {
        Markdown.Head("Stiff problems against LSODA", "Problem", "Error at the default tolerance", "Time then", "Time for 1e-6", "LSODA's");
        foreach ((string name, double end, double[] start, string[] rates, double[] published) in Problems)
        {
            var system = OdeSystem.Parse([.. rates.Select((rate, i) => $"y{i}' = {rate}")]);
            var problem = new SlowFastProblem(system, start, [], new Schedule(end, end));
            (double Error, double Seconds) Ours(double tolerance)
            {
                CoarseRun run = problem.Simulate(new() { Tolerance = tolerance });
                double seconds = Workload.Seconds(() => problem.Simulate(new() { Tolerance = tolerance }), Runs);
                return (Error([.. system.Variables.Select(variable => run[variable][^1])], published), seconds);
            }

            (double error, double usual) = Ours(new SimulationOptions().Tolerance);
            double ours = TimeForGoal(Enumerable.Range(8, 11).Select(half => Ours(Math.Pow(10, -half / 2.0))));
            JsonElement peer = Programs.Script(
                "lsoda", [$"{end:R}", string.Join(',', start), .. rates.Select(rate => Variable().Replace(rate, "y[$1]"))]);
            IEnumerable<double> peerErrors = peer.GetProperty("states").EnumerateArray()
                .Select(state => Error([.. state.EnumerateArray().Select(value => value.GetDouble())], published));
            double theirs = TimeForGoal(peerErrors.Zip(peer.Numbers("seconds")));
            checks.Require(error <= Goal && ours <= theirs, $"{name}: an error of {error}, or slower than LSODA");
            Markdown.Row(name, $"{error:0.0e0}", Markdown.Time(usual), Markdown.Time(ours), Markdown.Against(theirs, ours));
        }
    }

    private static double Error(double[] state, double[] published) => state.Zip(published, (ours, exact) => Math.Abs((ours / exact) - 1)).Max();

    /// <summary>The runs are in the order of falling tolerances.</summary>
    private static double TimeForGoal(IEnumerable<(double Error, double Seconds)> runs) =>
        runs.Reverse().TakeWhile(run => run.Error <= Goal).Select(run => run.Seconds).DefaultIfEmpty(double.PositiveInfinity).Min();

    [GeneratedRegex(@"y(\d)")]
    private static partial Regex Variable();
}
