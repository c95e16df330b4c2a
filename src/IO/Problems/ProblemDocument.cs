using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>
/// What the readers of all sections share: a file whose sections and keys are all known, its overrides, and its system
/// or its trajectories.
/// </summary>
internal sealed class ProblemDocument
{
    private const int MaxEquations = 10_000;

    private readonly List<ProblemOverride> _overrides;
    private readonly OdeSystem? _system;

    public ProblemDocument(Setting root, IEnumerable<ProblemOverride> overrides)
    {
        Root = root;
        _overrides = [.. overrides];
        CheckSections();
        CheckKeys();

        DataSection? data = FindData();
        Record = data is { IsGridded: false } ? data.ReadTrajectories() : null;
        List<Definition> variables = data is null ? ReadEquations() : DeclareVariables(data);
        Variables = Record?.Variables ?? [.. variables.Select(variable => variable.Name)];
        List<Setting> newValues = OverridesOf(section: null);
        NewStart = newValues.FindAll(setting => Variables.Contains(setting.Name));
        List<Setting> newParameters = newValues.FindAll(setting => !Variables.Contains(setting.Name));
        Scope = new NameScope(variables, ReadParameters(newParameters), DefinitionsOf("definitions"));
        _system = data switch
        {
            null => new OdeSystem(variables, Scope),
            { IsGridded: true } => OdeSystem.FromSamples(Variables, new(data.ReadGrid(), data.Interpolation), Scope),
            _ => null,
        };

        RequireVariables("domain");
        RequireVariables("initial");
    }

    public Setting Root { get; }

    /// <summary>The names by which any number may be written as an expression.</summary>
    public NameScope Scope { get; }

    public IReadOnlyList<string> Variables { get; }

    /// <exception cref="InvalidInputException">There is a <see cref="Record"/> instead.</exception>
    public OdeSystem System => _system ?? throw this["data"].Error(
        "the data are trajectories, which only the command find takes. The others need [equations], or velocities on a grid.");

    /// <summary>The trajectories, if [data] holds those.</summary>
    public TrajectoryRecord? Record { get; }

    /// <summary>The overrides that name a variable, and so replace entries of [initial].</summary>
    public List<Setting> NewStart { get; }

    public Section this[string name] => new(Root, name, OverridesOf(name));

    /// <summary>Reads a table that has a range for every variable, as [domain] does.</summary>
    /// <param name="box">The table.</param>
    /// <param name="makeAxis">Makes the axis of an index from its range.</param>
    public Grid ReadBox(Setting box, Func<Setting, int, Axis> makeAxis)
    {
        var axes = new Axis[System.Dimension];
        foreach (Setting range in box.AsTable())
        {
            int axis = range.VariableIndex(range.Name, System.Variables);
            axes[axis] = makeAxis(range, axis);
        }

        int missing = Array.FindIndex(axes, axis => axis is null);
        if (missing >= 0)
        {
            throw box.Error($"{box.Name} has no range for {Wording.Quote(System.Variables[missing])}.");
        }

        return new Grid(axes);
    }

    private static bool IsFor(ProblemOverride replacement, string? section) =>
        string.Equals(replacement.Section, section, StringComparison.OrdinalIgnoreCase);

    private List<Setting> OverridesOf(string? section) =>
        _overrides.FindAll(replacement => IsFor(replacement, section)).ConvertAll(Setting.Of);

    private List<Definition> DefinitionsOf(string section) =>
        this[section].Entries.ConvertAll(entry => entry.AsDefinition());

    private void CheckSections()
    {
        if (Root.AsTable().Find(entry => entry.Entries is null) is { } stray)
        {
            throw stray.Error(
                $"{Wording.Quote(stray.Name)} is outside any section. "
                + "Put it under a heading such as [parameters] or [equations].");
        }

        Root.Allow("section", Array.ConvertAll(SectionFormat.All, format => format.Name));
    }

    /// <summary>Refuses a misspelt key in the file or among the overrides, which would otherwise be ignored.</summary>
    private void CheckKeys()
    {
        SectionFormat[] formats = Array.FindAll(SectionFormat.All, format => format.Keys is not null);
        foreach (SectionFormat format in formats)
        {
            Root.Find(format.Name)?.Allow("key", format.Keys!);
        }

        // The keys of [boundary] are variables, which its reader checks.
        bool NeedsCheck(ProblemOverride replacement) => replacement.Section is not null && !IsFor(replacement, "boundary");
        foreach (ProblemOverride replacement in _overrides.FindAll(NeedsCheck))
        {
            var setting = Setting.Of(replacement);
            SectionFormat format = Array.Find(formats, format => IsFor(replacement, format.Name)) ?? throw setting.Error(
                $"{Wording.Quote(replacement.Section!)} is not a section whose keys can be replaced. "
                + Wording.Suggest(replacement.Section!, formats.Select(format => format.Name)));
            setting.RequireOneOf("key", format.Keys!);
        }
    }

    private void RequireVariables(string section)
    {
        if (this[section].Entries.ExceptBy(Variables, entry => entry.Name).FirstOrDefault() is { } entry)
        {
            throw entry.NotAVariable(entry.Name, Variables);
        }
    }

    private DataSection? FindData()
    {
        Section data = this["data"];
        if (!data.Exists && data.EntriesAndOverrides.Count == 0)
        {
            return null;
        }

        return this["equations"].Exists
            ? throw data.Error("[data] takes the place of [equations]. Give one or the other.")
            : new DataSection(data, Root.Name);
    }

    /// <summary>
    /// A column of trajectories may be headed by any text. One that is no name cannot be used in expressions.
    /// </summary>
    private List<Definition> DeclareVariables(DataSection data)
    {
        if (Record is null)
        {
            return [.. data.GridVariables.AsNames().Select(name => new Definition(name, "", data.GridVariables.Place))];
        }

        string NameOf(string column, int index) => ExpressionParser.IsName(column) ? column : $"column_{index + 1}";
        return [.. Record.Variables.Select(NameOf).Select(name => new Definition(name, "", this["data"].Heading.Place))];
    }

    private List<Definition> ReadEquations()
    {
        Section section = this["equations"];
        if (!section.Exists)
        {
            throw section.Error("the section [equations] is missing. It gives d/dt of each variable, as in x = \"-y\".");
        }

        List<Definition> equations = DefinitionsOf("equations");
        return equations.Count switch
        {
            0 => throw section.Error("[equations] needs at least one equation."),
            > MaxEquations => throw section.Error(
                $"[equations] has {Wording.Count(equations.Count)} equations, "
                + $"and the limit is {Wording.Count(MaxEquations)}."),
            _ => equations,
        };
    }

    private List<Definition> ReadParameters(List<Setting> replacements)
    {
        List<Definition> parameters = DefinitionsOf("parameters");
        foreach (Setting replacement in replacements)
        {
            int index = parameters.FindIndex(parameter => parameter.Name == replacement.Name);
            if (index < 0)
            {
                IEnumerable<string> known = parameters.Select(parameter => parameter.Name).Concat(Variables);
                throw replacement.Error(
                    $"the problem has no parameter {Wording.Quote(replacement.Name)}. "
                    + Wording.Suggest(replacement.Name, known));
            }

            parameters[index] = replacement.AsDefinition();
        }

        return parameters;
    }
}
