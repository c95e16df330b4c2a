using System.Globalization;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO;

/// <summary>A problem written in TOML, as docs/formats.md describes.</summary>
public sealed class ProblemFile
{
    internal const int MaxLength = 250_000;

    internal static readonly string[] BuiltInNames = ["lorenz", "hald", "abc"];

    private ProblemFile(Setting root, IEnumerable<Setting> parameters, IEnumerable<Setting> options)
    {
        if (root.AsTable().Find(entry => entry.Entries is null) is { } stray)
        {
            throw stray.Error($"{Wording.Quote(stray.Name)} is outside any section. Put it under a heading such as [parameters] or [equations].");
        }

        root.Allow("section", "parameters", "equations", "domain", "mesh", "pi", "select");
        Setting section = root.Find("equations") ?? throw root.Error("the section [equations] is missing. It gives d/dt of each variable, as in x = \"-y\".");
        List<Definition> equations = section.AsTable().ConvertAll(entry => entry.AsDefinition());
        if (equations.Count is 0 or > Mesh.Grid.MaxDimension)
        {
            throw section.Error($"[equations] needs 1 to {Mesh.Grid.MaxDimension} equations, not {equations.Count}.");
        }

        Scope = new NameScope(equations, Override(root.Find("parameters")?.AsTable() ?? [], parameters));
        var sections = new PiSections(root, new OdeSystem(equations, Scope), Scope, options);
        (PiProblem, PiOptions, SelectionOptions) = (sections.ReadProblem(), sections.ReadOptions(), sections.ReadSelection());
    }

    /// <summary>The system, the spline space, a and b.</summary>
    public PiProblem PiProblem { get; }

    /// <summary>The default options, with the file's number of modes.</summary>
    public PiOptions PiOptions { get; }

    /// <summary>The section [select], with defaults for what it leaves out.</summary>
    public SelectionOptions SelectionOptions { get; }

    /// <summary>The parameters, by which options may be written as expressions.</summary>
    internal NameScope Scope { get; }

    /// <summary>Reads a file, or one of the built-in problems <c>lorenz</c>, <c>hald</c> and <c>abc</c>.</summary>
    /// <param name="pathOrBuiltInName">A file of this name wins over a built-in problem.</param>
    /// <param name="parameters">New values for some of the file's parameters. Whatever depends on them follows.</param>
    /// <exception cref="InvalidInputException">The file cannot be read or has a mistake. The message gives the line.</exception>
    public static ProblemFile Load(string pathOrBuiltInName, IReadOnlyDictionary<string, double>? parameters = null)
    {
        ArgumentNullException.ThrowIfNull(pathOrBuiltInName);
        IEnumerable<Setting>? settings = parameters?.Select(p => new Setting(p.Key, $"parameter {p.Key}") { Text = p.Value.ToString("R", CultureInfo.InvariantCulture) });
        return Load(pathOrBuiltInName, settings ?? [], []);
    }

    /// <summary>Reads a problem. <paramref name="options"/> replace keys of [mesh], [pi] and [select].</summary>
    internal static ProblemFile Load(string pathOrBuiltInName, IEnumerable<Setting> parameters, IEnumerable<Setting> options) =>
        new(TomlReader.Read(ReadText(pathOrBuiltInName), pathOrBuiltInName), parameters, options);

    internal static ProblemFile Parse(string text, string source) => new(TomlReader.Read(text, source), [], []);

    private static string ReadText(string name)
    {
        bool builtIn = !File.Exists(name) && name.AsSpan().IndexOfAny("./\\") < 0;
        using StreamReader reader = !builtIn ? UserFile.OpenText(name) : new StreamReader(
            typeof(ProblemFile).Assembly.GetManifestResourceStream(name.Length > 0 ? name.ToLowerInvariant() : "?")
            ?? throw new InvalidInputException($"{Wording.Quote(name)} is neither a file nor a built-in problem. {Wording.Suggest(name, BuiltInNames)}"));
        char[] buffer = GC.AllocateUninitializedArray<char>(MaxLength + 1);
        string text = new(buffer, 0, reader.ReadBlock(buffer));
        if (text.Contains('\0'))
        {
            throw UserFile.NotText(name, "plain text in TOML");
        }

        return text.Length <= MaxLength ? text : throw new InvalidInputException($"{name} has more than {Wording.Count(MaxLength)} characters, the limit for a problem file.");
    }

    private static List<Definition> Override(List<Setting> written, IEnumerable<Setting> replacements)
    {
        List<Definition> parameters = written.ConvertAll(entry => entry.AsDefinition());
        foreach (Setting replacement in replacements)
        {
            int index = parameters.FindIndex(parameter => parameter.Name == replacement.Name);
            if (index < 0)
            {
                throw replacement.Error($"the problem has no parameter {Wording.Quote(replacement.Name)}. {Wording.Suggest(replacement.Name, written.Select(entry => entry.Name))}");
            }

            parameters[index] = replacement.AsDefinition();
        }

        return parameters;
    }
}
