using System.Diagnostics.CodeAnalysis;
using System.Text;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;

namespace FemCoarse.IO.Summaries;

/// <summary>The time that one part of the work took.</summary>
/// <param name="Name">Its key in <c>stage_seconds</c>.</param>
/// <param name="Time">The time.</param>
public sealed record StageTime(string Name, TimeSpan Time);

/// <summary>
/// A result's <c>summary.json</c>, whose keys docs/formats.md lists. It prints as that JSON. What only the caller knows,
/// such as the problem's name, is added by a <c>with</c> expression.
/// </summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads of Of take unrelated types.")]
[SuppressMessage("ApiDesign", "RS0027", Justification = "The overloads of Of take unrelated types.")]
public sealed record Summary
{
    private readonly Action<SummaryWriter> _writeResult;

    private Summary(Action<SummaryWriter> writeResult) => _writeResult = writeResult;

    /// <summary>The name of the problem.</summary>
    public string Name { get; init; } = "";

    /// <summary>Further numbers by key. A key such as <c>a.b</c> makes an object <c>a</c>.</summary>
    public IReadOnlyDictionary<string, double> Figures { get; init; } = new Dictionary<string, double>();

    /// <summary>Reasons to distrust the result. They are at first the result's own.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The time of the whole work.</summary>
    public TimeSpan Elapsed { get; init; }

    /// <summary>The times of its parts. They are at first those that the result recorded.</summary>
    public IReadOnlyList<StageTime> Stages { get; init; } = [];

    /// <summary>Of a solve with no selected Π.</summary>
    /// <param name="solution">The solve's result.</param>
    /// <param name="selectionFailure">Why a selection failed, for the verdict <c>none</c>. Null if none was tried.</param>
    public static Summary Of(PiSolution solution, string? selectionFailure = null)
    {
        ArgumentNullException.ThrowIfNull(solution);
        return OfSolve(solution, evidence: null, selectionFailure);
    }

    /// <summary>Of a solve, its selected Π and the evidence about that.</summary>
    public static Summary Of(Evidence evidence)
    {
        ArgumentNullException.ThrowIfNull(evidence);
        PiSolution solution = evidence.Selection.Solution;
        Summary summary = OfSolve(solution, evidence, evidence.Selection.Assessment.Explanation);
        return summary with { Warnings = [.. solution.Warnings, .. evidence.Warnings] };
    }

    /// <summary>Of a search for coarse variables.</summary>
    public static Summary Of(FindResult result)
    {
        ArgumentNullException.ThrowIfNull(result);
        return new Summary(json => new FindKeys(json).Write(result)) { Warnings = result.Warnings, Elapsed = result.Elapsed };
    }

    /// <summary>Of a scan over the rate b.</summary>
    public static Summary Of(PiProblem problem, RateScan scan)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(scan);
        return new Summary(json => new PiKeys(json).Scan(problem, scan)) { Warnings = scan.Warnings };
    }

    /// <summary>Of a problem's matrices.</summary>
    public static Summary Of(PiProblem problem, PiMatrices matrices)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(matrices);
        return new Summary(json => new PiKeys(json).Matrices(problem, matrices)) { Warnings = [.. PiWarnings.OnInput(problem)] };
    }

    /// <summary>Of a slow-fast run, and of its comparison with the fine run if there is one.</summary>
    public static Summary Of(CoarseRun run, RunComparison? comparison = null)
    {
        ArgumentNullException.ThrowIfNull(run);
        return new Summary(json => new RunKeys(json).Write(run, comparison))
        {
            Warnings = [.. run.Warnings, .. comparison?.Warnings ?? []],
            Stages = [new("reference", comparison?.Elapsed ?? TimeSpan.Zero)],
        };
    }

    /// <summary>Writes the JSON in UTF-8. The stream stays open.</summary>
    public void Write(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        using var json = new SummaryWriter(stream);
        json.Text("problem", Name);
        _writeResult(json);
        if (Figures.Count > 0)
        {
            json.Tree(Figures.Select(figure => new SummaryEntry(figure.Key, figure.Value)));
        }

        json.Texts("warnings", Warnings);
        json.Seconds("seconds", Elapsed);
        if (Stages.Count > 0)
        {
            json.Object("stage_seconds", Stages, stages =>
            {
                foreach (StageTime stage in stages)
                {
                    json.Seconds(stage.Name, stage.Time);
                }
            });
        }

        json.Finish();
    }

    /// <summary>The JSON.</summary>
    public override string ToString()
    {
        using var stream = new MemoryStream();
        Write(stream);
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    private static Summary OfSolve(PiSolution solution, Evidence? evidence, string? explanation)
    {
        return new Summary(WriteResult)
        {
            Warnings = solution.Warnings,
            Elapsed = solution.Elapsed,
            Stages = [new("assembly", solution.AssemblyTime), new("solve", solution.Elapsed - solution.AssemblyTime)],
        };

        void WriteResult(SummaryWriter json)
        {
            new PiKeys(json).Solution(solution);
            if (explanation is not null)
            {
                new SelectionKeys(json).Write(evidence, explanation);
            }
        }
    }
}
