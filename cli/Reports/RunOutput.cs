using FemCoarse.Cli.Commands;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>A finished run, with what its command adds to it.</summary>
internal sealed class RunOutput(CoarseRun run)
{
    public CoarseRun Run { get; } = run;

    public List<string> Warnings { get; } = [.. run.Warnings];

    public OrderedDictionary<string, double> Figures { get; } = new(run.Figures);

    /// <summary>Fills the files that the method claimed.</summary>
    public Action? WriteOwnFiles { get; init; }

    /// <summary>Adds the method's own sections to the report.</summary>
    public Action<HtmlPage, CoarseRun>? Illustrate { get; init; }

    public Comparison? Comparison { get; private set; }

    public string Headline => this switch
    {
        { Run.Converged: false } => "The run did not converge",
        { Comparison.IsFar: true } => "The run converged, but it is far from the fine run",
        { Warnings.Count: > 0 } => "The run converged, with warnings",
        _ => "The run converged",
    };

    public string Reach => Run.Times.Count == 0 ? "It has no rows."
        : $"It has {Wording.Count(Run.Times.Count)} row{(Run.Times.Count == 1 ? "" : "s")}, up to t = {Wording.Number(Run.Times[^1])}"
            + (Run.Times[^1] < Run.Problem.Schedule.End ? $" of {Wording.Number(Run.Problem.Schedule.End)}." : ".");

    /// <summary>A header, and each column's ends and errors.</summary>
    public IEnumerable<string[]> Rows => Run.Times.Count == 0 ? [] :
    [
        ["column", "first", "last", .. Comparison?.Rows > 0 ? (string[])["RMS error", "largest error"] : []],
        .. Run.Columns.Select(name => (string[])
        [
            name, Wording.Number(Run[name][0]), Wording.Number(Run[name][^1]),
            .. Comparison?.Errors.GetValueOrDefault(name) is { } error ? (string[])[Wording.Number(error.Rms, 3), Wording.Number(error.Largest, 3)] : [],
        ]),
    ];

    /// <summary>The findings, and the figures that apply, as text.</summary>
    public IEnumerable<string[]> Facts => Run.Findings.Select(finding => new[] { finding.Key, finding.Value }).Concat(
        Figures.Where(figure => !double.IsNaN(figure.Value))
            .Select(figure => new[] { figure.Key, double.IsInteger(figure.Value) ? Wording.Count(figure.Value) : Wording.Number(figure.Value, 4) }));

    public void Compare(Comparison comparison)
    {
        Comparison = comparison;
        Warnings.AddRange(comparison.Warnings);
    }
}
