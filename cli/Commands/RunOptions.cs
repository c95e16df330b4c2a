using System.CommandLine;
using FemCoarse.IO;
using FemCoarse.IO.Problems;

namespace FemCoarse.Cli.Commands;

/// <summary>The argument and options of every command that reads a problem and writes a folder.</summary>
internal sealed class RunOptions(string folderSuffix = "")
{
    private const int MostThreads = 1024;

    private readonly Argument<string> _problem = new("PROBLEM") { Description = $"A TOML file, or a built-in problem: {string.Join(", ", ProblemFile.BuiltInNames)}." };
    private readonly TextOption _out = new("--out", "DIR", $"The folder to write into. An earlier result there is replaced. [default: out/NAME{folderSuffix}]");
    private readonly TextOption _threads = new("--threads", "N", "Threads to use. [default: one for each processor]");
    private readonly TextOption _seed = new("--seed", "N", "Seeds the random numbers. [default: 0]");
    private readonly Option<string[]> _set = new("--set") { HelpName = "NAME=VALUE", Description = "Gives a parameter, or a variable at the start, another value. May be repeated.", Arity = ArgumentArity.OneOrMore };

    public void AddTo(Command command, params Option[] own)
    {
        command.Add(_problem);
        foreach (Option option in (Option[])[_out, _set, _threads, _seed, .. own])
        {
            command.Add(option);
        }
    }

    public string Problem(ParseResult parsed) => parsed.GetValue(_problem)!;

    public string Folder(ParseResult parsed) => parsed.GetValue(_out) switch
    {
        null => Path.Combine("out", Path.GetFileNameWithoutExtension(Problem(parsed)) + folderSuffix),
        "" => throw _out.Refuse("", "a folder"),
        string folder => folder,
    };

    public int? Threads(ParseResult parsed) => _threads.AsInteger(parsed, 1, MostThreads);

    public int Seed(ParseResult parsed) => _seed.AsInteger(parsed, 0) ?? 0;

    /// <summary>Reads the problem. <paramref name="keys"/> replace its keys of the same name.</summary>
    public ProblemFile Load(ParseResult parsed, IEnumerable<Setting?> keys, bool hasStart = false)
    {
        var file = ProblemFile.Load(Problem(parsed), Parameters(parsed), [.. keys.OfType<Setting>()]);
        return !hasStart && file.NewStart is [Setting variable, ..]
            ? throw variable.Error($"{Wording.Quote(variable.Name)} is a variable, not a parameter, and this command uses no initial values.")
            : file;
    }

    private Setting[] Parameters(ParseResult parsed) => Array.ConvertAll(parsed.GetValue(_set) ?? [], text =>
        text.Split('=', 2, StringSplitOptions.TrimEntries) is [string name, string value]
            ? new Setting(name, $"--set {name}") { Text = value }
            : throw new InvalidInputException($"--set must be NAME=VALUE, not {Wording.Quote(text)}."));
}
