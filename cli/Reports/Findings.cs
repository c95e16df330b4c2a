using System.Diagnostics;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO.Summaries;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Reports;

/// <summary>
/// What came of the selection after a solve: a Π with its evidence, or the reason why there is none. The solve may have
/// taken hours, so no failure here is allowed to cost its result.
/// </summary>
internal sealed class Findings
{
    public Findings(PiSolution solution, SelectionOptions options, CancellationToken cancellation)
    {
        long started = Stopwatch.GetTimestamp();
        Solution = solution;
        Options = options;
        try
        {
            Evidence = new Evidence(solution.Select(options, cancellation), cancellation);
            Explanation = Evidence.Selection.Assessment.Explanation;
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            Crashed = failure is not SelectionException;
            Explanation = "No Π was selected. " + (Crashed ? Failure.Describe(failure) : failure.Message);
        }

        Warnings = [.. solution.Warnings, .. Evidence?.Warnings ?? [Explanation]];
        Elapsed = Stopwatch.GetElapsedTime(started);
    }

    public PiSolution Solution { get; }

    public SelectionOptions Options { get; }

    public Evidence? Evidence { get; }

    /// <summary>Whether the selection or the report failed for a reason other than the system's own nature.</summary>
    public bool Crashed { get; private set; }

    public Verdict? Verdict => Evidence?.Selection.Assessment.Verdict;

    public string Explanation { get; }

    /// <summary>The solve's, then the selection's.</summary>
    public List<string> Warnings { get; }

    public TimeSpan Elapsed { get; }

    public Summary Summarise()
    {
        Summary summary = Evidence is null ? Summary.Of(Solution, Explanation) : Summary.Of(Evidence);
        return summary with { Warnings = Warnings };
    }

    /// <summary>The bytes of report.html.</summary>
    public byte[] RenderReport(string name)
    {
        try
        {
            return PiReport.Render(name, this);
        }
        catch (Exception failure)
        {
            Crashed = true;
            Warnings.Add("The report could not be drawn. " + Failure.Describe(failure));
            return PiReport.RenderWithoutPlots(name, this);
        }
    }
}
