using System.Text;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO;
using FemCoarse.IO.Summaries;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.Cli.Reports;

/// <summary>The folder and the terminal output of a search for coarse variables.</summary>
/// <param name="name">The problem's.</param>
/// <param name="path">The folder.</param>
/// <param name="threads">Null for one on each processor.</param>
/// <param name="elapsed">The time since the tool started.</param>
internal sealed class FindOutput(string name, string path, int? threads, Func<TimeSpan> elapsed)
{
    /// <summary>Claims the folder, searches, writes, and returns the exit code.</summary>
    public int Write(Func<IProgress<SolveProgress>?, CancellationToken, FindResult> search)
    {
        Background.WarmUp(WarmUp, threads);
        using var interruption = new Interruption();
        using var folder = new OutputFolder(path);
        PendingResult fields = folder.ClaimResult("pi.h5");
        Stream report = folder.Claim(OutputFolder.Report);
        Stream summary = folder.Claim(OutputFolder.Summary);
        FindResult result;
        List<string> warnings;
        using (var progress = ProgressBar.OnTerminal())
        {
            result = search(progress, interruption.Token);
            warnings = [.. result.Warnings];
            progress?.Report(new("writing", 1));
            folder.Commit(() =>
            {
                Task<byte[]> page = threads == 1 ? Task.FromResult(Render(result, warnings)) : Task.Run(() => Render(result, warnings));
                fields.Write(result, interruption.Token);
                report.Write(page.Result);
                (Summary.Of(result) with { Name = name, Elapsed = elapsed(), Warnings = warnings }).Write(summary);
            });
        }

        Print(result, folder);
        Terminal.Warn(warnings);
        folder.WarnOfLeftovers();
        return result.Converged ? ExitCode.Done : ExitCode.NumericalFailure;
    }

    private static void WarmUp()
    {
        ResultFile.WarmUp();
        Plot.WarmUp();
    }

    /// <summary>No failure of a plot is allowed to cost the result.</summary>
    private byte[] Render(FindResult result, List<string> warnings)
    {
        try
        {
            return new FindReport(name, result).Render(withPlots: true, threads);
        }
        catch (Exception failure)
        {
            warnings.Add("The report's plots could not be drawn. " + Failure.Describe(failure));
            return new FindReport(name, result).Render(withPlots: false);
        }
    }

    private void Print(FindResult result, OutputFolder folder)
    {
        var text = new StringBuilder();
        text.AppendLine(result.Survey.Description);
        text.AppendLine();
        if (result.Found.Count == 0)
        {
            text.AppendJoin(Environment.NewLine, [FindReport.NothingFound + ".", .. result.Notes]).AppendLine();
        }
        else
        {
            List<string[]> rows = FindReport.Rows(result);
            int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length) + 2)];
            rows.ForEach(row => text.AppendLine(string.Concat(row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()));
        }

        string fields = result.Found.Count == 0 ? "" : $", or {folder.PathOf("pi.xdmf")} in ParaView";
        text.AppendLine();
        text.AppendLine(Terminal.Closing(elapsed(), $"{folder.PathOf(OutputFolder.Report)} in a browser{fields}."));
        Terminal.Print(text.ToString());
    }
}
