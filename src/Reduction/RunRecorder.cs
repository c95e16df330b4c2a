namespace FemCoarse.Reduction;

/// <summary>A <see cref="CoarseRun"/> in the making.</summary>
internal sealed class RunRecorder(SlowFastProblem problem, string method)
{
    /// <summary>Two gigabytes of results.</summary>
    private const double MostNumbers = 2.5e8;

    public SlowFastProblem Problem { get; } = problem;

    public string Method { get; } = method;

    public bool SkipsInitialLayer { get; init; }

    /// <summary>Whether a fine run was stopped by a limit on its work, and not by its equations.</summary>
    public bool WasCutShort { get; set; }

    /// <summary>Whether a warning says that a variable listed as fast is not.</summary>
    public bool DoubtsSplit { get; set; }

    /// <summary>The columns that hold the mean of a variable that keeps moving, which no row of a fine run does.</summary>
    public HashSet<string> MeansOfMotion { get; } = [];

    public List<double> Times { get; } = new(problem.Schedule.Rows);

    public List<string> Columns { get; } = [];

    public List<string> Details { get; } = [];

    public Dictionary<string, IReadOnlyList<double>> Series { get; } = [];

    public List<string> Warnings { get; } = [];

    public List<RunEvent> Events { get; } = [];

    public OrderedDictionary<string, double> Figures { get; } = [];

    public OrderedDictionary<string, string> Findings { get; } = [];

    /// <summary>
    /// Starts a series, which the caller fills. A derived one is named <c>name.what</c>, which no user's name can be.
    /// </summary>
    public List<double> Add(string name, bool isColumn)
    {
        int rows = Problem.Schedule.Rows;
        if ((Series.Count + 1.0) * rows > MostNumbers)
        {
            throw new InvalidInputException(
                $"{Wording.Count(rows)} rows of over {Series.Count} values each are too many to keep. Use a longer step.");
        }

        var values = new List<double>(rows);
        Series.Add(name, values);
        (isColumn ? Columns : Details).Add(name);
        return values;
    }

    /// <summary>Starts a column for each name.</summary>
    public List<double>[] AddColumns(IEnumerable<string> names) => [.. names.Select(name => Add(name, isColumn: true))];

    /// <summary>Starts a detail for each name, with a suffix such as <c>.error</c>.</summary>
    public List<double>[] AddDetails(IEnumerable<string> names, string suffix = "") =>
        [.. names.Select(name => Add(name + suffix, isColumn: false))];

    public CoarseRun Finish(bool converged) => new(this, converged);
}
