namespace FemCoarse.Reduction;

/// <summary>Something that happened in a run, such as a fold or a jump.</summary>
/// <param name="Time">When.</param>
/// <param name="Kind">One word that programs may rely on.</param>
/// <param name="Description">An account for people.</param>
public sealed record RunEvent(double Time, string Kind, string Description);

/// <summary>What the fine run or a coarse model gives: a table against time, and how far to trust it.</summary>
public sealed class CoarseRun
{
    private readonly Dictionary<string, IReadOnlyList<double>> _series;

    internal CoarseRun(RunRecorder recorder, bool converged)
    {
        Problem = recorder.Problem;
        Method = recorder.Method;
        Converged = converged;
        SkipsInitialLayer = recorder.SkipsInitialLayer;
        Times = recorder.Times;
        Columns = recorder.Columns;
        Details = recorder.Details;
        Warnings = recorder.Warnings;
        Events = recorder.Events;
        Figures = recorder.Figures;
        Findings = recorder.Findings;
        MeansOfMotion = recorder.MeansOfMotion;
        _series = recorder.Series;
    }

    /// <summary>What was run.</summary>
    public SlowFastProblem Problem { get; }

    /// <summary><c>simulate</c>, <c>plim</c>, <c>dae</c> or <c>pta</c>.</summary>
    public string Method { get; }

    /// <summary>
    /// Whether the run reached its end, with every solve within its tolerance. If not, a warning says why.
    /// </summary>
    public bool Converged { get; }

    /// <summary>
    /// Whether the fast variables start on the method's limit, not at their initial values. The fine run needs a short
    /// time, its initial layer, to get there, so their first row cannot be compared with it.
    /// </summary>
    public bool SkipsInitialLayer { get; }

    /// <summary>The time of each row. A run that failed has the rows up to its failure.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>
    /// The names of the main series: the slow variables, the averages and, for some methods, the fast variables.
    /// </summary>
    public IReadOnlyList<string> Columns { get; }

    /// <summary>The names of further series, such as reconstructed fine states. Each method lists its own.</summary>
    public IReadOnlyList<string> Details { get; }

    /// <summary>Reasons to distrust the result.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>What happened, in order.</summary>
    public IReadOnlyList<RunEvent> Events { get; }

    /// <summary>The method's counts and residuals, under their keys in <c>summary.json</c>.</summary>
    public IReadOnlyDictionary<string, double> Figures { get; }

    /// <summary>
    /// What the method found out in words, such as the <c>regime</c>, under their keys in <c>summary.json</c>.
    /// </summary>
    public IReadOnlyDictionary<string, string> Findings { get; }

    /// <inheritdoc cref="RunRecorder.MeansOfMotion"/>
    internal IReadOnlySet<string> MeansOfMotion { get; }

    /// <summary>
    /// One of the <see cref="Columns"/> or <see cref="Details"/>, with a value for each of the <see cref="Times"/>.
    /// </summary>
    /// <exception cref="KeyNotFoundException">There is no such series.</exception>
    public IReadOnlyList<double> this[string name] => _series.TryGetValue(name, out IReadOnlyList<double>? series)
        ? series
        : throw new KeyNotFoundException(
            $"The run has no series {Wording.Quote(name)}. {Wording.Suggest(name, _series.Keys)}");

    /// <summary>A line on the rows and whether the run converged, and then a line for each warning.</summary>
    public override string ToString()
    {
        string rows = Times.Count == 0
            ? "no rows"
            : $"{Wording.Count(Times.Count)} rows of {SlowFastProblem.List(Columns)} "
                + $"up to t = {Wording.Number(Times[^1])}";
        string head = $"{Method}: {rows}, {(Converged ? "converged" : "not converged")}";
        return head + string.Concat(Warnings.Select(warning => $"{Environment.NewLine}Warning: {warning}"));
    }
}
