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
        Description = "A result of find or pi, or fields saved from C#.",
    };

    private readonly Argument<string> _points = new("POINTS.csv")
    {
        Description = "A column for each variable, matched by header name, or by order if there is no header.",
    };

    private readonly TextOption _field = new(
        "--field", "NAME", "pi, mode_1, phase_1, phase_1_arg, ... [default: pi if one was selected, else the first]");

    private readonly Option<bool> _gradient = new("--gradient")
    {
        Description = "Adds a column for the derivative by each variable, before the value.",
        Arity = ArgumentArity.Zero,
    };

    public EvalCommand()
        : base("eval", Purpose)
    {
        Add(_result);
        Add(_points);
        Add(_field);
        Add(_gradient);
        SetAction(Run);
    }

    /// <summary>Lets a table be written to standard output, and then warns of what its reader should know.</summary>
    public static void PrintTable(Func<TextWriter, (long Points, long Outside)> write, bool converged)
    {
        long points;
        long outside;
        using (var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), BufferLength))
        {
            (points, outside) = write(output);
        }

        if (outside > 0)
        {
            Terminal.Warn(
                $"{Wording.Count(outside)} of {Wording.Count(points)} points {(outside == 1 ? "is" : "are")} outside "
                + "the domain, and marked with inside = 0 and NaN.");
        }

        if (!converged)
        {
            Terminal.Warn("The solve that gave this result did not converge.");
        }
    }

    private int Run(ParseResult parsed)
    {
        var field = StoredField.Load(parsed.GetValue(_result)!, parsed.GetValue(_field));
        PrintTable(output => field.EvaluateTable(parsed.GetValue(_points)!, output, parsed.GetValue(_gradient)), field.Converged);
        return ExitCode.Done;
    }
}
