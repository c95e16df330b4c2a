using System.Diagnostics;
using FemCoarse.Reduction;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Summaries;

/// <summary>How a column differs from the fine run's, over the rows that both have.</summary>
/// <param name="Rms">The root mean square of the difference.</param>
/// <param name="Largest">Its largest size.</param>
/// <param name="Scale">The fine column's range or, if that is larger, the spread of its observable about it.</param>
public sealed record ColumnError(double Rms, double Largest, double Scale);

/// <summary>A coarse run against the fine run of the same problem.</summary>
public sealed class RunComparison
{
    /// <summary>An RMS error above this part of a column's scale is worth a warning.</summary>
    private const double FarError = 0.05;

    /// <summary>A constant column has no range and its round-off is no error, so a scale is at least this part of it.</summary>
    private const double LeastRelativeScale = 1e-3;

    /// <summary>The same, for a column that is 0.</summary>
    private const double LeastScale = 1e-10;

    /// <summary>So is an error above this part of the column's size there, in this part of the rows.</summary>
    private const double FarRelativeError = 0.25;
    private const double FarRowsPart = 0.2;

    /// <summary>Below this part of its largest value a column counts as 0, whatever its relative error.</summary>
    private const double VanishedPart = 1e-6;

    private const int MostColumnsNamed = 5;

    // The default fine run is sized by these costs in nanoseconds. It is not timed, so that a run repeats.
    private const double DefaultBudget = 1.5e9;
    private const double CostOfStep = 200;
    private const double CostOfVariable = 20;
    private const double CostOfArithmetic = 0.5;
    private const double CostOfFunction = 10;
    private const int EvaluationsPerStep = 6;

    private readonly CoarseRun _coarse;
    private readonly bool _wasCutShort;

    /// <summary>Makes the fine run, and compares each column with it.</summary>
    /// <param name="coarse">The run to check.</param>
    /// <param name="maxSteps">The fine run stops after these. Null means as many as take a second or two.</param>
    /// <param name="progress">Told how far the fine run is.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public RunComparison(
        CoarseRun coarse,
        long? maxSteps = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(coarse);
        _coarse = coarse;
        long started = Stopwatch.GetTimestamp();
        SimulationOptions limits = maxSteps is long most ? new() { MaxSteps = most } : new() { MaxWork = AffordableSteps(coarse.Problem) };
        RunRecorder fine = Simulation.Record(coarse.Problem, limits, progress, cancellation);
        Fine = fine.Finish(converged: fine.Warnings.Count == 0);
        _wasCutShort = fine.WasCutShort;
        Elapsed = Stopwatch.GetElapsedTime(started);
        Rows = Math.Min(coarse.Times.Count, Fine.Times.Count);
        Errors = MeasureErrors();

        string[] farColumns = coarse.Converged && WasCompared ? [.. Errors.Keys.Where(IsFarColumn)] : [];
        IsFar = farColumns.Length > 0;
        Warnings = CollectWarnings(farColumns);
    }

    /// <summary>The fine run, which may end before the coarse one.</summary>
    public CoarseRun Fine { get; }

    /// <summary>The number of rows that both runs reached.</summary>
    public int Rows { get; }

    /// <summary>The error of each column that both runs have.</summary>
    public IReadOnlyDictionary<string, ColumnError> Errors { get; }

    /// <summary>
    /// Whether the coarse run converged, and yet some column's RMS error is over 5% of its scale, or a fifth of its rows
    /// are off by over a quarter of their own size.
    /// </summary>
    public bool IsFar { get; }

    /// <summary>The fine run's warnings, and one for each of the first few columns that are far from it.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The time that the fine run took.</summary>
    public TimeSpan Elapsed { get; }

    /// <summary>Whether the fine run reached every row of the coarse one. If not, a warning says so.</summary>
    public bool IsComplete => Rows == _coarse.Times.Count;

    /// <summary>The first row alone says nothing of a longer run.</summary>
    private bool WasCompared => Rows > 1 || (Rows == 1 && IsComplete);

    /// <summary>How much was compared.</summary>
    public override string ToString() => WasCompared
        ? $"It was compared with the fine run up to t = {Wording.Number(Fine.Times[Rows - 1])}."
        : "It could not be compared with the fine run.";

    private static long AffordableSteps(SlowFastProblem problem)
    {
        Expression[] roots = [.. problem.System.Expressions ?? [], .. problem.Observables.Expressions ?? []];
        double evaluation = Expression.InEvaluationOrder(roots).Sum(CostOf);
        double step = CostOfStep + (CostOfVariable * problem.System.Dimension) + (EvaluationsPerStep * evaluation);
        return (long)(DefaultBudget / step);
    }

    private static double CostOf(Expression node) => node.Operation switch
    {
        Operation.Constant or Operation.Variable => CostOfArithmetic,
        Operation.Add or Operation.Subtract or Operation.Multiply => CostOfArithmetic,
        _ => CostOfFunction,
    };

    private bool FineHas(string name) => Fine.Columns.Contains(name) || Fine.Details.Contains(name);

    private bool IsFarColumn(string name) => IsFarForItsRange(name) || RowsFarForTheirSize(name).Count() > FarRowsPart * Rows;

    private bool IsFarForItsRange(string name) => !(Errors[name].Rms <= FarError * Errors[name].Scale);

    /// <summary>
    /// A row's size is the largest of its own and its neighbours', so a zero crossing has one. An average is left out,
    /// since it may be a small remainder of large values.
    /// </summary>
    private IEnumerable<int> RowsFarForTheirSize(string name)
    {
        IReadOnlyList<double> fine = Fine[name];
        double least = VanishedPart * fine.Take(Rows).Max(Math.Abs);
        return FineHas(name + ".min") ? [] : Enumerable.Range(1, Rows - 1).Where(IsFar);

        bool IsFar(int row)
        {
            double beside = Math.Max(Math.Abs(fine[row - 1]), Math.Abs(fine[Math.Min(row + 1, Rows - 1)]));
            double size = Math.Max(Math.Abs(fine[row]), Math.Max(beside, least));
            return Math.Abs(_coarse[name][row] - fine[row]) > FarRelativeError * size;
        }
    }

    private OrderedDictionary<string, ColumnError> MeasureErrors()
    {
        OrderedDictionary<string, ColumnError> errors = [];
        foreach (string name in _coarse.Columns.Where(FineHas).Except(_coarse.MeansOfMotion))
        {
            List<double> differences = Differences(name);
            if (differences.Count > 0)
            {
                double rms = Math.Sqrt(differences.Average(difference => difference * difference));
                errors[name] = new ColumnError(rms, differences.Max(Math.Abs), ScaleOf(name));
            }
        }

        return errors;
    }

    private List<double> Differences(string name)
    {
        IReadOnlyList<double> coarse = _coarse[name];
        IReadOnlyList<double> fine = Fine[name];
        int first = _coarse.SkipsInitialLayer && _coarse.Problem.Fast.Contains(name) ? 1 : 0;
        List<double> differences = [];
        for (int row = first; row < Rows; row++)
        {
            // A run that stopped has no averages over the windows that its stop cut short.
            if (_coarse.Converged || !double.IsNaN(coarse[row]))
            {
                differences.Add(coarse[row] - fine[row]);
            }
        }

        return differences;
    }

    private double ScaleOf(string name)
    {
        double[] column = [.. Fine[name].Take(Rows)];
        double scale = column.Max() - column.Min();
        if (!IsComplete)
        {
            // A short fine run has not shown the range.
            scale = double.MaxNumber(scale, _coarse[name].Max() - _coarse[name].Min());
        }

        if (FineHas(name + ".min"))
        {
            double above = column.Zip(Fine[name + ".max"], (mean, most) => most - mean).Max();
            double below = column.Zip(Fine[name + ".min"], (mean, least) => mean - least).Max();
            scale = Math.Max(scale, above + below);
        }

        return Math.Max(scale, LeastScale + (LeastRelativeScale * column.Max(Math.Abs)));
    }

    private List<string> CollectWarnings(string[] farColumns)
    {
        List<string> warnings = _wasCutShort ? [] : [.. Fine.Warnings];
        if (!IsComplete)
        {
            warnings.Add(Unchecked());
        }

        warnings.AddRange(farColumns.Take(MostColumnsNamed).Select(name => $"{name} is far from the fine run's: {HowFar(name)}."));
        if (IsFar && _coarse.Events.Any(happened => happened.Kind == "jump"))
        {
            warnings.Add(
                "A fine run jumps later than its limit, so a row between the two jumps differs much. "
                + "The delay falls as the time scales part.");
        }

        return warnings;
    }

    private string HowFar(string name)
    {
        if (IsFarForItsRange(name))
        {
            return $"its RMS error is {Wording.Number(Errors[name].Rms, 3)}, against a range of {Wording.Number(Errors[name].Scale, 3)}";
        }

        int row = RowsFarForTheirSize(name).Last();
        return $"at t = {Wording.Number(Fine.Times[row])} it is {Wording.Number(_coarse[name][row], 3)}, "
            + $"and not {Wording.Number(Fine[name][row], 3)}";
    }

    private string Unchecked()
    {
        string extent = Rows > 1
            ? $"The run could not be checked beyond t = {Wording.Number(Fine.Times[Rows - 1])}"
            : "The run could not be checked";
        return _wasCutShort
            ? $"{extent}: the fine run was cut short after {Wording.Count(Fine.Figures["fine_steps"])} steps. "
                + "Let it finish with --reference full, or check the method on a problem whose time scales are closer."
            : $"{extent}, since the fine run stopped.";
    }
}
