using System.CommandLine;
using System.Diagnostics;
using FemCoarse.IO;

namespace FemCoarse.Cli.Commands;

/// <summary>A command that reads a problem and writes a folder.</summary>
internal abstract class ProblemCommand : Command
{
    private const int MostThreads = 1024;

    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly string _folderSuffix;
    private readonly TextOption _out;
    private readonly TextOption _threads = new("--threads", "N", "Threads to use. [default: one for each processor]");
    private readonly TextOption _seed = new("--seed", "N", "Seeds the random numbers. [default: 0]");

    private readonly Argument<string> _problem = new("PROBLEM")
    {
        Description = $"A TOML file, or a built-in problem: {string.Join(", ", ProblemFile.BuiltInNames)}.",
    };

    private readonly Option<string[]> _set = new("--set")
    {
        HelpName = "NAME=VALUE",
        Description = "Gives a parameter, a variable at the start, or a key such as region.inside another value. "
            + "May be repeated.",
        Arity = ArgumentArity.OneOrMore,
    };

    /// <param name="name">The command's.</param>
    /// <param name="purpose">For the help.</param>
    /// <param name="folderSuffix">What follows the problem's name in that of the default folder.</param>
    protected ProblemCommand(string name, string purpose, string folderSuffix)
        : base(name, purpose)
    {
        _folderSuffix = folderSuffix;
        _out = new TextOption(
            "--out",
            "DIR",
            $"The folder to write into. An earlier result there is replaced. [default: out/NAME{folderSuffix}]");
        Add(_problem);
        AddOptions(_out, _set, _threads, _seed);
        SetAction(Execute);
    }

    /// <summary>The time since the tool started.</summary>
    protected TimeSpan Elapsed => Stopwatch.GetElapsedTime(_started);

    /// <summary>Whether the command reads [initial], so that --set may name a variable.</summary>
    protected virtual bool UsesInitialValues => false;

    protected static Option<bool> Flag(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>Does the work, and returns the exit code.</summary>
    protected abstract int Execute(ParseResult parsed);

    protected void AddOptions(params Option[] options) => Array.ForEach(options, Add);

    protected string ProblemName(ParseResult parsed) => parsed.GetValue(_problem)!;

    protected string FolderPath(ParseResult parsed) => parsed.GetValue(_out) switch
    {
        null => Path.Combine("out", Path.GetFileNameWithoutExtension(ProblemName(parsed)) + _folderSuffix),
        "" => throw _out.Refuse("", "a folder"),
        string folder => folder,
    };

    protected int? Threads(ParseResult parsed) => _threads.AsInteger(parsed, 1, MostThreads);

    protected int Seed(ParseResult parsed) => _seed.AsInteger(parsed, 0) ?? 0;

    /// <summary>Reads the problem, with what --set and every <see cref="KeyOption"/> replace.</summary>
    protected ProblemFile Load(ParseResult parsed)
    {
        ProblemOverride[] values = Array.ConvertAll(parsed.GetValue(_set) ?? [], ParseAssignment);
        IEnumerable<ProblemOverride?> keys = Options.OfType<KeyOption>().Select(option => option.AsOverride(parsed));
        var file = ProblemFile.LoadWith(ProblemName(parsed), [.. values, .. keys.OfType<ProblemOverride>()]);
        bool IsInitialValue(ProblemOverride value) => value.Section is null && file.Variables.Contains(value.Key);
        if (!UsesInitialValues && Array.Find(values, IsInitialValue) is { } start)
        {
            throw new InvalidInputException(
                $"{start.Origin}: {Wording.Quote(start.Key)} is a variable, not a parameter, "
                + "and this command uses no initial values.");
        }

        return file;
    }

    private static ProblemOverride ParseAssignment(string text)
    {
        if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [string name, string value])
        {
            throw new InvalidInputException($"--set must be NAME=VALUE, not {Wording.Quote(text)}.");
        }

        ProblemOverride replacement = name.Split('.', 2) is [string section, string key] ? new(section, key, value) : new(name, value);
        return replacement with { Origin = $"--set {name}" };
    }
}
