using System.CommandLine;
using System.Diagnostics;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Commands;

/// <summary>What a method may need to run. It may claim further files in the folder.</summary>
internal sealed record RunRequest(ProblemFile File, ParseResult Parsed, OutputFolder Folder, int? Threads, int Seed, IProgress<SolveProgress>? Progress, CancellationToken Cancellation)
{
    public SlowFastProblem Problem => File.SlowFastProblem;
}

/// <summary>A command that runs a slow-fast problem, and writes coarse.csv, details.csv, summary.json and report.html.</summary>
internal abstract class SlowFastCommand : Command
{
    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly RunOptions _run;
    private readonly TextOption? _reference;
    private readonly TextOption[] _keys;

    /// <param name="name">The command's.</param>
    /// <param name="description">For the help.</param>
    /// <param name="isCoarse">Whether the result is compared with the fine run.</param>
    /// <param name="keys">Options that replace the problem file's keys of the same name.</param>
    protected SlowFastCommand(string name, string description, bool isCoarse = true, params TextOption[] keys)
        : base(name, description)
    {
        _keys =
        [
            new("--end", "T", "The last time."),
            new("--step", "DT", "The coarse step, and the spacing of the rows."),
            new("--window", "TAU", "The period of the running averages."),
            .. keys,
        ];
        (_run = new(folderSuffix: "-" + name)).AddTo(this, _keys);
        if (isCoarse)
        {
            Add(_reference = new("--reference", "HOW", "The fine run to compare with: none, auto (a second or two of it) or full. [default: auto]"));
        }

        SetAction(Execute);
    }

    protected abstract RunOutput Run(RunRequest request);

    private int Execute(ParseResult parsed)
    {
        using var interruption = new Interruption();
        ProblemFile file = _run.Load(parsed, _keys.Select(key => key.AsSetting(parsed)), hasStart: true);
        (string name, int? threads, int seed, long fineSteps) = (_run.Problem(parsed), _run.Threads(parsed), _run.Seed(parsed), FineSteps(parsed, file.SlowFastProblem));
        if ((threads ?? Environment.ProcessorCount) > 1)
        {
            new Thread(Plot.Rehearse) { IsBackground = true }.Start();
        }

        using var folder = new OutputFolder(_run.Folder(parsed));
        Stream table = folder.Claim("coarse.csv"), details = folder.Claim("details.csv"), report = folder.Claim(OutputFolder.Report), summary = folder.Claim(OutputFolder.Summary);
        RunOutput output;
        using (var progress = ProgressBar.OnTerminal())
        {
            long begun = Stopwatch.GetTimestamp();
            output = Run(new(file, parsed, folder, threads, seed, progress, interruption.Token));
            TimeSpan running = Stopwatch.GetElapsedTime(begun);
            if (fineSteps > 0 && output.Run.Times.Count > 0)
            {
                output.Compare(new(output.Run, fineSteps, progress, interruption.Token));
            }

            progress?.Report(new("writing", 1));
            folder.Commit(() =>
            {
                RunFiles.WriteTable(table, output.Run, output.Run.Columns, interruption.Token);
                RunFiles.WriteTable(details, output.Run, output.Run.Details, interruption.Token);
                output.WriteOwnFiles?.Invoke();
                report.Write(RunReport.Render(name, output, threads ?? Environment.ProcessorCount));
                RunFiles.WriteSummary(summary, name, output, running, Stopwatch.GetElapsedTime(_started));
                interruption.Token.ThrowIfCancellationRequested();
            });
        }

        RunTable.Print(output, _run.Folder(parsed), Stopwatch.GetElapsedTime(_started));
        PiTable.Warn(folder.Leftovers());
        return output.Run.Converged ? ExitCode.Done : ExitCode.NumericalFailure;
    }

    private long FineSteps(ParseResult parsed, SlowFastProblem problem) => _reference is null ? 0 : parsed.GetValue(_reference)?.ToLowerInvariant() switch
    {
        null or "auto" => Comparison.AffordableSteps(problem),
        "none" => 0,
        "full" => long.MaxValue,
        string other => throw _reference.Refuse(other, "none, auto or full"),
    };
}
