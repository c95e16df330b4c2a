using System.Diagnostics;
using FemCoarse.Reduction;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Cli.Commands;

/// <summary>How a column differs from the fine run's, over the rows that both have.</summary>
/// <param name="Rms">The root mean square of the difference.</param>
/// <param name="Largest">Its largest size.</param>
/// <param name="Scale">The fine column's range or, if that is larger, the spread of its observable about it.</param>
internal sealed record ColumnError(double Rms, double Largest, double Scale);

/// <summary>A coarse run against the fine run of the same problem.</summary>
internal sealed class Comparison
{
    /// <summary>An RMS error above this part of a column's scale is worth a warning.</summary>
    private const double Far = 0.05;

    private const int MostNamed = 5;

    public Comparison(CoarseRun coarse, long mostSteps, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        long started = Stopwatch.GetTimestamp();
        Fine = coarse.Problem.Simulate(new() { MaxSteps = mostSteps }, progress, cancellation);
        (Elapsed, Rows) = (Stopwatch.GetElapsedTime(started), Math.Min(coarse.Times.Count, Fine.Times.Count));
        bool cut = !Fine.Converged && Fine.Figures["fine_steps"] >= mostSteps;
        Account = (Rows == 0 ? "No row could be compared with the fine run." : $"It was compared with the fine run up to t = {Wording.Number(Fine.Times[Rows - 1])}.")
            + (cut ? $" The fine run was cut short after {Wording.Count(mostSteps)} steps; --reference full lets it finish." : "");
        Warnings.AddRange(cut ? [] : Fine.Warnings);
        foreach (string name in coarse.Columns.Where(name => Rows > 0 && Has(name)))
        {
            // A limit has no initial layer to compare, and a DAE no averages over windows that its stop cut short.
            int first = coarse.SkipsInitialLayer && coarse.Problem.Fast.Contains(name) ? 1 : 0;
            double[] errors = [.. Difference(coarse, name).Where((_, row) => row >= first && (coarse.Converged || !double.IsNaN(coarse[name][row])))];
            if (errors.Length > 0)
            {
                Errors[name] = new(Math.Sqrt(errors.Average(error => error * error)), errors.Max(Math.Abs), Scale(name));
            }
        }

        string[] far = [.. Errors.Where(error => coarse.Converged && !(error.Value.Rms <= Far * error.Value.Scale)).Select(error => error.Key)];
        IsFar = far.Length > 0;
        Warnings.AddRange(far.Take(MostNamed).Select(name =>
            $"{name} is far from the fine run's: its RMS error is {Wording.Number(Errors[name].Rms, 3)}, against a range of {Wording.Number(Errors[name].Scale, 3)}."));
        if (IsFar && coarse.Events.Any(happened => happened.Kind == "jump"))
        {
            Warnings.Add("A fine run jumps later than its limit, so a row between the two jumps differs much. The delay falls as the time scales part.");
        }
    }

    public CoarseRun Fine { get; }

    /// <summary>The rows that both runs reached.</summary>
    public int Rows { get; }

    public OrderedDictionary<string, ColumnError> Errors { get; } = [];

    public bool IsFar { get; }

    /// <summary>How much was compared, in words.</summary>
    public string Account { get; }

    public List<string> Warnings { get; } = [];

    public TimeSpan Elapsed { get; }

    /// <summary>The fine steps of a second or two. They are counted from the size of the equations, not timed, so that a run repeats.</summary>
    public static long AffordableSteps(SlowFastProblem problem)
    {
        List<Expression> nodes = Expression.InEvaluationOrder([.. problem.System.Expressions ?? [], .. problem.Observables.Expressions ?? []]);
        double evaluation = nodes.Sum(node => node.Operation is Operation.Constant or Operation.Variable or Operation.Add or Operation.Subtract or Operation.Multiply ? 0.5 : 10);
        return (long)(1.5e9 / (200 + (20 * problem.System.Dimension) + (6 * evaluation)));
    }

    public bool Has(string name) => Fine.Columns.Contains(name) || Fine.Details.Contains(name);

    public double[] Difference(CoarseRun coarse, string name) => [.. coarse[name].Zip(Fine[name], (value, truth) => value - truth)];

    private double Scale(string name)
    {
        double[] column = [.. Fine[name].Take(Rows)];
        double spread = !Has(name + ".min") ? 0
            : column.Zip(Fine[name + ".max"], (mean, most) => most - mean).Max() + column.Zip(Fine[name + ".min"], (mean, least) => mean - least).Max();

        // A constant column has no range, and its round-off is no error.
        return Math.Max(Math.Max(column.Max() - column.Min(), spread), 1e-10 + (1e-3 * column.Max(Math.Abs)));
    }
}
