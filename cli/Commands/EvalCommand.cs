using System.CommandLine;
using System.Text;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO;

namespace FemCoarse.Cli.Commands;

internal sealed class EvalCommand : Command
{
    private const string Purpose =
        "Prints a field's values at points, as CSV. A point outside the domain gets inside = 0 and the value NaN.";

    private const int BufferLength = 1 << 16;

    private readonly Argument<string> _result = new("RESULT.h5")
    {
        Description = "A result of the pi command, or fields saved from C#.",
    };

    private readonly Argument<string> _points = new("POINTS.csv")
    {
        Description = "A column for each variable, matched by header name, or by order if there is no header.",
    };

    private readonly TextOption _field = new(
        "--field", "NAME", "pi, particular, mode_0, mode_1, ... [default: pi if one was selected, else the first]");

    public EvalCommand()
        : base("eval", Purpose)
    {
        Add(_result);
        Add(_points);
        Add(_field);
        SetAction(Run);
    }

    private static (long Points, long Outside) PrintValues(StoredResult result, string pointsPath)
    {
        using var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), BufferLength);
        return result.EvaluateTable(result.Fields.Keys.Single(), pointsPath, output);
    }

    private int Run(ParseResult parsed)
    {
        StoredResult result = ResultFile.LoadField(parsed.GetValue(_result)!, parsed.GetValue(_field));
        (long points, long outside) = PrintValues(result, parsed.GetValue(_points)!);
        if (outside > 0)
        {
            Terminal.Warn(
                $"{Wording.Count(outside)} of {Wording.Count(points)} points {(outside == 1 ? "is" : "are")} outside "
                + "the domain, and marked with inside = 0 and NaN.");
        }

        if (!result.Converged)
        {
            Terminal.Warn("The solve that gave this result did not converge.");
        }

        return ExitCode.Done;
    }
}
