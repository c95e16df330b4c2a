using System.CommandLine;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.IO.Summaries;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Commands;

/// <summary>What a method may need to run. It may claim further files in the folder.</summary>
internal sealed record RunRequest(
    ProblemFile File,
    ParseResult Parsed,
    OutputFolder Folder,
    IProgress<SolveProgress>? Progress,
    CancellationToken Cancellation)
{
    public SlowFastProblem Problem => File.SlowFastProblem;
}

/// <summary>A command that runs a slow-fast problem, and writes its tables, summary and report.</summary>
internal abstract class SlowFastCommand : ProblemCommand
{
    protected const string UsualFiles = "Writes coarse.csv, details.csv, summary.json and report.html.";

    private readonly TextOption? _reference;

    /// <param name="name">The command's.</param>
    /// <param name="purpose">For the help.</param>
    /// <param name="isCoarse">Whether the result is compared with the fine run.</param>
    protected SlowFastCommand(string name, string purpose, bool isCoarse = true)
        : base(name, purpose, folderSuffix: "-" + name)
    {
        AddOptions(
            new KeyOption("run", "--end", "T", "The last time."),
            new KeyOption("run", "--step", "DT", "The coarse step, and the spacing of the rows."),
            new KeyOption("run", "--window", "TAU", "The period of the running averages."),
            new KeyOption("run", "--integrator", "NAME", "The method of the fine run: auto, explicit or stiff. [default: auto]"));
        if (isCoarse)
        {
            _reference = new TextOption(
                "--reference",
                "HOW",
                "The fine run to compare with: none, auto (a second or two of it) or full. [default: auto]");
            Add(_reference);
        }
    }

    private enum Reference
    {
        None,
        Brief,
        Full,
    }

    protected override bool UsesInitialValues => true;

    protected abstract RunOutput Run(RunRequest request);

    /// <summary>Adds an option for a key of the section that is named after the command.</summary>
    protected void AddKey(string name, string valueName, string description) =>
        Add(new KeyOption(Name, name, valueName, description));

    protected sealed override int Execute(ParseResult parsed)
    {
        using var interruption = new Interruption();
        string name = ProblemName(parsed);
        ProblemFile file = Load(parsed);
        int? threads = Threads(parsed);

        // A mistake in these is refused before the folder is made.
        _ = Seed(parsed);
        _ = file.SlowFastProblem;
        Reference reference = ReadReference(parsed);
        Background.WarmUp(Plot.WarmUp, threads);

        using var folder = new OutputFolder(FolderPath(parsed));
        Stream table = folder.Claim("coarse.csv");
        Stream details = folder.Claim("details.csv");
        Stream report = folder.Claim(OutputFolder.Report);
        Stream summary = folder.Claim(OutputFolder.Summary);
        RunOutput output;
        TimeSpan runTime;
        using (var progress = ProgressBar.OnTerminal())
        {
            TimeSpan begun = Elapsed;
            output = Run(new RunRequest(file, parsed, folder, progress, interruption.Token));
            runTime = Elapsed - begun;
            if (reference != Reference.None && output.Run.Times.Count > 0)
            {
                long? maxSteps = reference == Reference.Full ? long.MaxValue : null;
                output.Add(new RunComparison(output.Run, maxSteps, progress, interruption.Token));
            }

            progress?.Report(new("writing", 1));
            folder.Commit(WriteFiles);
        }

        RunTable.Print(output, folder, Elapsed);
        folder.WarnOfLeftovers();
        return output.Run.Converged ? ExitCode.Done : ExitCode.NumericalFailure;

        void WriteFiles()
        {
            TableFile.Write(table, output.Run, output.Run.Columns, interruption.Token);
            TableFile.Write(details, output.Run, output.Run.Details, interruption.Token);
            output.WriteOwnFiles?.Invoke();
            report.Write(RunReport.Render(name, output, threads));
            Summarise(name, output, runTime).Write(summary);
            interruption.Token.ThrowIfCancellationRequested();
        }
    }

    private Summary Summarise(string name, RunOutput output, TimeSpan runTime)
    {
        var summary = Summary.Of(output.Run, output.Comparison);
        return summary with
        {
            Name = name,
            Figures = output.AddedFigures,
            Warnings = output.Warnings,
            Elapsed = Elapsed,
            Stages = [new("run", runTime), .. summary.Stages],
        };
    }

    private Reference ReadReference(ParseResult parsed)
    {
        if (_reference is null)
        {
            return Reference.None;
        }

        return parsed.GetValue(_reference)?.ToLowerInvariant() switch
        {
            null or "auto" => Reference.Brief,
            "none" => Reference.None,
            "full" => Reference.Full,
            string other => throw _reference.Refuse(other, "none, auto or full"),
        };
    }
}
