using FemCoarse.IO.Summaries;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>A finished run, with what its command adds to it. The terminal and the report show the same words.</summary>
internal sealed class RunOutput(CoarseRun run)
{
    public CoarseRun Run => run;

    public List<string> Warnings { get; } = [.. run.Warnings];

    /// <summary>The command's figures, beside those of the run.</summary>
    public OrderedDictionary<string, double> AddedFigures { get; } = [];

    /// <summary>Fills the files that the method claimed.</summary>
    public Action? WriteOwnFiles { get; init; }

    /// <summary>Adds the method's own sections to the report.</summary>
    public Action<HtmlPage, RunComparison?>? Illustrate { get; init; }

    public RunComparison? Comparison { get; private set; }

    public (Tone Tone, string Headline) Outcome => this switch
    {
        { Run.Converged: false } => (Tone.Poor, "The run did not converge"),
        { Comparison.IsFar: true } => (Tone.Poor, "The run converged, but it is far from the fine run"),
        { Warnings.Count: > 0 } => (Tone.Fair, "The run converged, with warnings"),
        _ => (Tone.Good, "The run converged"),
    };

    public static string[] EventRow(RunEvent happened) =>
        [$"t = {Wording.Number(happened.Time)}", happened.Kind, happened.Description];

    public void Add(RunComparison comparison)
    {
        Comparison = comparison;
        Warnings.AddRange(comparison.Warnings);
    }

    /// <summary>How far the run got, in a sentence.</summary>
    public string DescribeReach()
    {
        int rows = run.Times.Count;
        if (rows == 0)
        {
            return "It has no rows.";
        }

        double end = run.Problem.Schedule.End;
        string shortfall = run.Times[^1] < end ? $" of {Wording.Number(end)}" : "";
        return $"It has {Wording.Count(rows)} {(rows == 1 ? "row" : "rows")}, "
            + $"up to t = {Wording.Number(run.Times[^1])}{shortfall}.";
    }

    /// <summary>A header, and each column's ends and errors.</summary>
    public List<string[]> ColumnRows()
    {
        if (run.Times.Count == 0)
        {
            return [];
        }

        string[] errorHeader = Comparison is { Rows: > 0 } ? ["RMS error", "largest error"] : [];
        List<string[]> rows = [["column", "first", "last", .. errorHeader]];
        foreach (string name in run.Columns)
        {
            string[] errors = Comparison?.Errors.GetValueOrDefault(name) is { } error
                ? [Wording.Number(error.Rms, 3), Wording.Number(error.Largest, 3)]
                : [];
            rows.Add([name, Wording.Number(run[name][0]), Wording.Number(run[name][^1]), .. errors]);
        }

        return rows;
    }

    /// <summary>The key and the value of each finding, and of each figure that applies.</summary>
    public List<string[]> FigureRows()
    {
        List<string[]> rows = [];
        foreach ((string key, string finding) in run.Findings)
        {
            rows.Add([key, finding]);
        }

        foreach ((string key, double figure) in run.Figures.Concat(AddedFigures))
        {
            if (!double.IsNaN(figure))
            {
                rows.Add([key, double.IsInteger(figure) ? Wording.Count(figure) : Wording.Number(figure, 4)]);
            }
        }

        return rows;
    }
}
