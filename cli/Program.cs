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
    private static int Main(string[] arguments)
    {
        Console.OutputEncoding = new UTF8Encoding(false);
        try
        {
            return Run(arguments is [] ? ["--help"] : arguments);
        }
        catch (OperationCanceledException)
        {
            Console.Error.WriteLine("Cancelled. Any earlier result is unchanged.");
            return ExitCode.Cancelled;
        }
        catch (Exception failure)
        {
            int code = Failure.ExitCodeOf(failure);
            MpiJob.Fail(code, "error: " + Failure.Describe(failure));
            return code;
        }
    }

    private static int Run(string[] arguments)
    {
        var root = new Command("femcoarse", "Finds the coarse variables of an ODE system.")
        {
            new FindCommand(),
            new ForecastCommand(),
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
        };
        ParseResult parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            Command command = parsed.CommandResult.Command;
            string name = command == root ? root.Name : $"{root.Name} {command.Name}";
            throw new InvalidInputException($"{DescribeMistake(parsed, command == root)} See '{name} --help'.");
        }

        return parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
    }

    private static string DescribeMistake(ParseResult parsed, bool commandIsMissing)
    {
        // An unknown option that comes first is taken for the argument, which leaves the real argument unmatched.
        Token? optionAsArgument = commandIsMissing ? null : parsed.Tokens.FirstOrDefault(IsOptionTakenForArgument);
        string? unknown = optionAsArgument?.Value ?? parsed.UnmatchedTokens.ElementAtOrDefault(0);
        if (unknown is null)
        {
            return parsed.Errors[0].Message;
        }

        Command command = parsed.CommandResult.Command;
        string shown = Wording.Quote(unknown);
        if (commandIsMissing)
        {
            return $"unknown command {shown}. {Wording.Suggest(unknown, command.Subcommands.Select(known => known.Name))}";
        }

        return unknown.StartsWith('-')
            ? $"unknown option {shown}. {Wording.Suggest(unknown, command.Options.Select(known => known.Name))}"
            : $"unexpected argument {shown}.";
    }

    private static bool IsOptionTakenForArgument(Token token) =>
        token.Type == TokenType.Argument && token.Value.StartsWith("--", StringComparison.Ordinal);
}
