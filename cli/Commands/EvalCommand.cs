using System.CommandLine;
using System.Text;
using FemCoarse.Cli.Hosting;
using FemCoarse.IO;
using FemCoarse.IO.Results;
using FemCoarse.IO.Tables;
using FemCoarse.Mesh;

namespace FemCoarse.Cli.Commands;

internal sealed class EvalCommand : Command
{
    private readonly Argument<string> _result = new("RESULT.h5") { Description = "A result of the pi command." };
    private readonly Argument<string> _points = new("POINTS.csv") { Description = "A column for each variable, matched by header name, or by order if there is no header." };
    private readonly TextOption _field = new("--field", "NAME", "pi, particular, mode_0, mode_1, ... [default: pi if the result has it, else particular]");

    public EvalCommand()
        : base("eval", "Prints a field's values at points, as CSV. A point outside the domain gets inside = 0 and the value NaN.")
    {
        Add(_result);
        Add(_points);
        Add(_field);
        SetAction(Run);
    }

    private static string Choose(string? wanted, string[] stored)
    {
        wanted ??= stored.Contains("pi") ? "pi" : "particular";
        return stored.Contains(wanted) ? wanted : throw new InvalidInputException($"The result has no field {Wording.Quote(wanted)}. It has {string.Join(", ", stored)}.");
    }

    private int Run(ParseResult parsed)
    {
        string path = parsed.GetValue(_points)!;
        StoredResult result = ResultReader.Read(parsed.GetValue(_result)!, stored => [Choose(parsed.GetValue(_field), stored)]);
        (string name, SplineField field) = result.Fields.Single();
        using StreamReader text = UserFile.OpenText(path);
        var points = new PointReader(text, path, result.Variables);

        int dimension = result.Variables.Count;
        long count = 0, outside = 0;
        using (var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16))
        {
            var table = new CsvWriter(output, [.. result.Variables, "inside", name]);
            Span<double> row = stackalloc double[dimension + 2];
            for (; points.TryRead(row[..dimension]); count++)
            {
                bool inside = field.TryEvaluate(row[..dimension], out row[^1]);
                row[^2] = inside ? 1 : 0;
                outside += inside ? 0 : 1;
                table.WriteRow(row);
            }
        }

        if (outside > 0)
        {
            Console.Error.WriteLine($"warning: {Wording.Count(outside)} of {Wording.Count(count)} points {(outside == 1 ? "is" : "are")} outside the domain, and marked with inside = 0 and NaN.");
        }

        if (!result.Converged)
        {
            Console.Error.WriteLine("warning: The solve that gave this result did not converge.");
        }

        return ExitCode.Done;
    }
}
