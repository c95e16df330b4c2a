using System.Diagnostics;
using FemCoarse.Cli.Reports;
using FemCoarse.IO.Results;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Commands;

/// <summary>What came of the selection after a solve: a Π with its evidence, or the reason why there is none.</summary>
internal sealed class Findings
{
    public Findings(PiSolution solution, SelectionOptions options, CancellationToken cancellation)
    {
        long started = Stopwatch.GetTimestamp();
        Solution = solution;
        try
        {
            Evidence = new(solution.Select(options, cancellation), cancellation);
            Explanation = Evidence.Selection.Assessment.Explanation;
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            // Whatever went wrong here, the solve may have taken hours.
            Crashed = failure is not SelectionException;
            Explanation = "No Π was selected. " + (Crashed ? Program.Describe(failure).Message : failure.Message);
        }

        Warnings = [.. solution.Warnings, .. Evidence?.Selection.Warnings ?? [Explanation]];
        if (Evidence?.Selection.Assessment.Verdict == Verdict.Trivial)
        {
            Warnings.Add("The selected Π is trivial. " + Explanation);
        }

        if (Evidence is { TargetOutcome: { } outcome, Alpha: null or { Smallest: null } or { OnlyShifts: true } })
        {
            Warnings.Add(outcome);
        }

        Elapsed = Stopwatch.GetElapsedTime(started);
    }

    public PiSolution Solution { get; }

    public Evidence? Evidence { get; }

    /// <summary>Whether the selection or the report failed for a reason other than the system's own nature.</summary>
    public bool Crashed { get; private set; }

    public string VerdictName => Evidence is null ? "none" : ResultHeader.NameOf(Evidence.Selection.Assessment.Verdict);

    public string Explanation { get; }

    /// <summary>The solve's, then the selection's.</summary>
    public List<string> Warnings { get; }

    public TimeSpan Elapsed { get; }

    /// <summary>The bytes of report.html. A plot that cannot be drawn does not cost the result either.</summary>
    public byte[] Report(string name)
    {
        try
        {
            return PiReport.Render(name, this);
        }
        catch (Exception failure)
        {
            Crashed = true;
            Warnings.Add("The report could not be drawn. " + Program.Describe(failure).Message);
            return PiReport.RenderWithoutPlots(name, this);
        }
    }
}
