using System.CommandLine;
using System.Text;
using FemCoarse.Cli.Hosting;
using FemCoarse.Cli.Reports;
using FemCoarse.IO;
using FemCoarse.IO.Summaries;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Finding.Forecasting;

namespace FemCoarse.Cli.Commands;

internal sealed class ForecastCommand : Command
{
    private const string Purpose = "Prints, as CSV, the coarse variables at a later time for each state of a table, "
        + "and the expected value of each fine variable given them, with its spread.";

    private const string Table = "forecast.csv";

    private readonly Argument<string> _result = new("RESULT.h5") { Description = "A result of the find command." };

    private readonly Argument<string> _points = new("POINTS.csv")
    {
        Description = "The states: a column for each variable, matched by header name, or by order if there is no header.",
    };

    private readonly TextOption _time = new("--time", "T", "How far ahead to look. [default: the first variable's horizon]");

    private readonly TextOption _out = new("--out", "DIR", "Also writes forecast.csv, summary.json and report.html there.");
    private readonly TextOption _threads = new("--threads", "N", "Threads to draw the report with. [default: one for each processor]");

    /// <summary>Scripts pass these to every command. A forecast draws no random numbers, and streams its table.</summary>
    private readonly TextOption _seed = new("--seed", "N", "Has no effect.") { Hidden = true };
    private readonly TextOption _memory = new("--memory", "SIZE", "Has no effect.") { Hidden = true };
    private readonly TextOption _set = new("--set", "NAME=VALUE", "Is refused.") { Hidden = true };

    public ForecastCommand()
        : base("forecast", Purpose)
    {
        Add(_result);
        Add(_points);
        Array.ForEach([_time, _out, _threads, _seed, _memory, _set], Add);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        if (parsed.GetValue(_set) is not null)
        {
            throw new InvalidInputException("A result holds for the parameters that it was found with. Give --set to find instead.");
        }

        double? time = _time.AsNumber(parsed, value => value >= 0, "a number that is not negative");
        int? threads = _threads.AsInteger(parsed, 1);
        string name = parsed.GetValue(_result)!;
        string points = parsed.GetValue(_points)!;
        FindResult result = ResultFile.LoadFound(name);
        var forecaster = new Forecaster(result, time ?? result.Found.Select(variable => variable.Horizon).FirstOrDefault());
        EvalCommand.PrintTable(
            output => parsed.GetValue(_out) is { } folder
                ? WriteFolder(folder, name, forecaster, points, output, threads)
                : forecaster.ForecastFrom(points, output),
            result.Converged);
        Terminal.Warn(forecaster.Warnings);
        return ExitCode.Done;
    }

    private static (long Points, long Outside) WriteFolder(
        string path, string name, Forecaster forecaster, string points, TextWriter output, int? threads)
    {
        using var folder = new OutputFolder(path);
        Stream table = folder.Claim(Table);
        Stream summary = folder.Claim(OutputFolder.Summary);
        Stream report = folder.Claim(OutputFolder.Report);
        (long Points, long Outside) counts = default;
        folder.Commit(() =>
        {
            using (var text = new StreamWriter(table, new UTF8Encoding(false), leaveOpen: true))
            {
                counts = forecaster.ForecastFrom(points, text);
            }

            var figures = new Dictionary<string, double>
            {
                ["time"] = forecaster.Time,
                ["points"] = counts.Points,
                ["outside"] = counts.Outside,
            };
            (Summary.Of(forecaster.Result) with { Name = name, Figures = figures, Warnings = forecaster.Warnings }).Write(summary);
            report.Write(new FindReport(name, forecaster.Result).Render(withPlots: true, threads));
        });
        foreach (string line in File.ReadLines(folder.PathOf(Table)))
        {
            output.Write(line + '\n');
        }

        return counts;
    }
}
