using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Text;
using FemCoarse.Cli.Commands;
using FemCoarse.Cli.Hosting;

namespace FemCoarse.Cli;

internal static class Program
{
    /// <summary>The exit code and the message for a failure.</summary>
    public static (int Code, string Message) Describe(Exception failure)
    {
        (int code, string message) = failure switch
        {
            InvalidInputException or IOException or UnauthorizedAccessException => (ExitCode.BadInput, failure.Message),
            OutOfMemoryException => (ExitCode.BadInput, "The memory ran out. Use fewer cells, a lower degree or fewer modes."),
            ArithmeticException => (ExitCode.NumericalFailure, failure.Message),
            _ => (ExitCode.NumericalFailure, $"FemCoarse failed with {failure.GetType().Name}: {failure.Message} This is a bug; FEMCOARSE_TRACE=1 shows where."),
        };
        return (code, Environment.GetEnvironmentVariable("FEMCOARSE_TRACE") == "1" ? failure.ToString() : message);
    }

    private static int Main(string[] arguments)
    {
        Console.OutputEncoding = new UTF8Encoding(false);
        try
        {
            ParseResult parsed = new Command("femcoarse", "Finds the coarse variables of an ODE system.")
            {
                new PiCommand(),
                new ScanCommand(),
                new EvalCommand(),
                new ExportCommand(),
                new SimulateCommand(),
                new PlimCommand(),
                new DaeCommand(),
                new PtaCommand(),
                new HelpOption { Recursive = true },
                new VersionOption(),
            }.Parse(arguments is [] ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
            return parsed.Action is ParseErrorAction
                ? throw UsageError(parsed)
                : parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        }
        catch (OperationCanceledException)
        {
            Console.Error.WriteLine("Cancelled. Any earlier result is unchanged.");
            return ExitCode.Cancelled;
        }
        catch (Exception failure)
        {
            (int code, string message) = Describe(failure);
            MpiJob.Fail(code, "error: " + message);
            return code;
        }
    }

    private static InvalidInputException UsageError(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        bool root = command.Subcommands.Count > 0;
        string help = $"See 'femcoarse {(root ? "" : command.Name + " ")}--help'.";

        // An unknown option that comes first is taken for the argument, which leaves the real argument unmatched.
        string? unknown = parsed.Tokens
            .FirstOrDefault(token => !root && token.Type == TokenType.Argument && token.Value.StartsWith("--", StringComparison.Ordinal))?.Value
            ?? (parsed.UnmatchedTokens is [string first, ..] ? first : null);
        return new(unknown switch
        {
            null => $"{parsed.Errors[0].Message} {help}",
            _ when root => $"unknown command {Wording.Quote(unknown)}. {Wording.Suggest(unknown, command.Subcommands.Select(known => known.Name))} {help}",
            ['-', ..] => $"unknown option {Wording.Quote(unknown)}. {Wording.Suggest(unknown, command.Options.Select(known => known.Name))} {help}",
            _ => $"unexpected argument {Wording.Quote(unknown)}. {help}",
        });
    }
}
