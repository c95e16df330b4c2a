using System.Globalization;
using FemCoarse.IO.Problems;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Plim;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO;

/// <summary>
/// A problem written in TOML, as docs/formats.md describes. It may pose a Π problem, a slow-fast problem or both, and
/// each is read when it is first asked for.
/// </summary>
public sealed class ProblemFile
{
    internal const int MaxLength = 250_000;
    private const int MaxEquations = 10_000;

    internal static readonly string[] BuiltInNames = ["lorenz", "hald", "abc", "forced-lorenz", "oscillating-lorenz", "artstein"];

    private readonly Lazy<PiProblem> _piProblem;
    private readonly Lazy<PiOptions> _piOptions;
    private readonly Lazy<SelectionOptions> _selection;
    private readonly Lazy<SlowFastProblem> _slowFast;
    private readonly DaeSection _dae;
    private readonly PtaSection _pta;

    private ProblemFile(Setting root, IEnumerable<Setting> parameters, IEnumerable<Setting> options)
    {
        if (root.AsTable().Find(entry => entry.Entries is null) is { } stray)
        {
            throw stray.Error($"{Wording.Quote(stray.Name)} is outside any section. Put it under a heading such as [parameters] or [equations].");
        }

        root.Allow("section", "parameters", "definitions", "equations", "domain", "mesh", "pi", "select", "initial", "averages", "run", "plim", "dae", "pta");
        Setting section = root.Find("equations") ?? throw root.Error("the section [equations] is missing. It gives d/dt of each variable, as in x = \"-y\".");
        List<Definition> equations = section.AsTable().ConvertAll(entry => entry.AsDefinition());
        if (equations.Count == 0)
        {
            throw section.Error("[equations] needs at least one equation.");
        }

        if (equations.Count > MaxEquations)
        {
            throw section.Error($"[equations] has {Wording.Count(equations.Count)} equations, and the limit is {Wording.Count(MaxEquations)}.");
        }

        string[] variables = [.. equations.Select(equation => equation.Name)];
        NewStart = [.. parameters.Where(setting => variables.Contains(setting.Name))];
        List<Definition> named = root.Find("definitions")?.AsTable().ConvertAll(entry => entry.AsDefinition()) ?? [];
        Scope = new NameScope(equations, Override(root.Find("parameters")?.AsTable() ?? [], parameters.Where(setting => !variables.Contains(setting.Name)), variables), named);
        var system = new OdeSystem(equations, Scope);
        foreach (Setting entry in ((Setting[])[.. root.Find("domain")?.AsTable() ?? [], .. root.Find("initial")?.AsTable() ?? []]).ExceptBy(variables, entry => entry.Name))
        {
            entry.VariableIndex(entry.Name, variables);
        }

        _dae = new(root, Scope, options);
        _pta = new(root, Scope, options);
        var pi = new PiSections(root, system, Scope, options);
        var slowFast = new SlowFastSections(root, system, Scope, options);
        (_piProblem, _piOptions, _selection) = (new(pi.ReadProblem), new(pi.ReadOptions), new(pi.ReadSelection));
        (_slowFast, Plim) = (new(() => slowFast.Read(NewStart)), new(root, system, Scope, options));
    }

    /// <summary>The system, the spline space, a and b.</summary>
    /// <exception cref="InvalidInputException">A section that this needs is missing or has a wrong value. The message gives the line.</exception>
    public PiProblem PiProblem => _piProblem.Value;

    /// <summary>The default options, with the file's number of modes.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public PiOptions PiOptions => _piOptions.Value;

    /// <summary>The section [select], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public SelectionOptions SelectionOptions => _selection.Value;

    /// <summary>The system with [initial], [averages] and [run].</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public SlowFastProblem SlowFastProblem => _slowFast.Value;

    /// <summary>The section [plim], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public PlimOptions PlimOptions => Plim.Read(SlowFastProblem, []);

    /// <summary>The section [dae], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public DaeOptions DaeOptions => _dae.Read();

    /// <summary>The section [pta], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public PtaOptions PtaOptions => _pta.Read();

    internal PlimSection Plim { get; }

    /// <summary>The new values that were given to variables, not to parameters.</summary>
    internal Setting[] NewStart { get; }

    /// <summary>The parameters, by which options may be written as expressions.</summary>
    internal NameScope Scope { get; }

    /// <summary>Reads a file, or a built-in problem such as <c>lorenz</c> or <c>forced-lorenz</c>.</summary>
    /// <param name="pathOrBuiltInName">A file of this name wins over a built-in problem.</param>
    /// <param name="parameters">New values for some of the file's parameters or initial values. Whatever depends on them follows.</param>
    /// <exception cref="InvalidInputException">The file cannot be read, or has an unknown key or a mistake in its system. The message gives the line.</exception>
    public static ProblemFile Load(string pathOrBuiltInName, IReadOnlyDictionary<string, double>? parameters = null)
    {
        ArgumentNullException.ThrowIfNull(pathOrBuiltInName);
        IEnumerable<Setting>? settings = parameters?.Select(p => new Setting(p.Key, $"parameter {p.Key}") { Text = p.Value.ToString("R", CultureInfo.InvariantCulture) });
        return Load(pathOrBuiltInName, settings ?? [], []);
    }

    /// <summary>Reads a problem. <paramref name="options"/> replace keys of the same name.</summary>
    internal static ProblemFile Load(string pathOrBuiltInName, IEnumerable<Setting> parameters, IEnumerable<Setting> options) =>
        new(TomlReader.Read(ReadText(pathOrBuiltInName), pathOrBuiltInName), parameters, options);

    internal static ProblemFile Parse(string text, string source) => new(TomlReader.Read(text, source), [], []);

    private static string ReadText(string name)
    {
        bool builtIn = !File.Exists(name) && name.AsSpan().IndexOfAny("./\\") < 0;
        using StreamReader reader = !builtIn ? UserFile.OpenText(name) : new StreamReader(
            typeof(ProblemFile).Assembly.GetManifestResourceStream(name.Length > 0 ? name.ToLowerInvariant() : "?")
            ?? throw new InvalidInputException($"{Wording.Quote(name)} is neither a file nor a built-in problem. {Wording.Suggest(name, File.Exists(name + ".toml") ? [name + ".toml"] : BuiltInNames)}"));
        char[] buffer = GC.AllocateUninitializedArray<char>(MaxLength + 1);
        string text = new(buffer, 0, reader.ReadBlock(buffer));
        if (text.Contains('\0'))
        {
            throw UserFile.NotText(name, "plain text in TOML");
        }

        return text.Length <= MaxLength ? text : throw new InvalidInputException($"{name} has more than {Wording.Count(MaxLength)} characters, the limit for a problem file.");
    }

    private static List<Definition> Override(List<Setting> written, IEnumerable<Setting> replacements, string[] variables)
    {
        List<Definition> parameters = written.ConvertAll(entry => entry.AsDefinition());
        foreach (Setting replacement in replacements)
        {
            int index = parameters.FindIndex(parameter => parameter.Name == replacement.Name);
            if (index < 0)
            {
                throw replacement.Error($"the problem has no parameter {Wording.Quote(replacement.Name)}. {Wording.Suggest(replacement.Name, written.Select(entry => entry.Name).Concat(variables))}");
            }

            parameters[index] = replacement.AsDefinition();
        }

        return parameters;
    }
}
