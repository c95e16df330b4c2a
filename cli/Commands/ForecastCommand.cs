using System.CommandLine;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Finding.Forecasting;

namespace FemCoarse.Cli.Commands;

internal sealed class ForecastCommand : Command
{
    private const string Purpose = "Prints, as CSV, the coarse variables at a later time for each state of a table, "
        + "and the expected value of each fine variable given them, with its spread.";

    private readonly Argument<string> _result = new("RESULT.h5") { Description = "A result of the find command." };

    private readonly Argument<string> _points = new("POINTS.csv")
    {
        Description = "The states: a column for each variable, matched by header name, or by order if there is no header.",
    };

    private readonly TextOption _time = new("--time", "T", "How far ahead to look. [default: the first variable's horizon]");

    public ForecastCommand()
        : base("forecast", Purpose)
    {
        Add(_result);
        Add(_points);
        Add(_time);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        double? time = _time.AsNumber(parsed, value => value >= 0, "a number that is not negative");
        FindResult result = ResultFile.LoadFound(parsed.GetValue(_result)!);
        var forecaster = new Forecaster(result, time ?? result.Found.Select(variable => variable.Horizon).FirstOrDefault());
        EvalCommand.PrintTable(output => forecaster.ForecastFrom(parsed.GetValue(_points)!, output), result.Converged);
        Terminal.Warn(forecaster.Warnings);
        return ExitCode.Done;
    }
}
