using System.Text.Json;
using FemCoarse.Mesh;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>A value from a problem file or an override: one piece of text, a list, or a table of named settings.</summary>
/// <param name="Name">Its key.</param>
/// <param name="Place">Where it was written, to begin a message with.</param>
internal sealed record Setting(string Name, string Place)
{
    /// <summary>A string, or a number written out.</summary>
    public string? Text { get; init; }

    public List<Setting>? Items { get; init; }

    public List<Setting>? Entries { get; init; }

    /// <summary>An override has only text, in which commas separate the items of a list.</summary>
    public bool IsOverride { get; private init; }

    /// <summary>A key of a section such as <c>z.min</c> makes a table, as in TOML.</summary>
    public static Setting Of(ProblemOverride replacement)
    {
        var setting = new Setting(replacement.Key, replacement.Origin) { Text = replacement.Value, IsOverride = true };
        return replacement.Section is not null && replacement.Key.Split('.', 2) is [string table, string key]
            ? new Setting(table, replacement.Origin) { Entries = [setting with { Name = key }] }
            : setting;
    }

    /// <summary>The items of a list. A single value counts as a list of one.</summary>
    public List<Setting> AsList() => IsOverride
        ? [.. Text!.Split(',').Select(item => new Setting(Name, Place) { Text = item.Trim() })]
        : Items ?? [this];

    public List<Setting> AsTable() =>
        Entries ?? throw Error($"{Wording.Quote(Name)} must be a section or a table of name = value pairs.");

    public string AsName() => Text ?? throw Error($"{Name} must be one name in quotes.");

    public string[] AsNames() =>
        [.. AsList().Select(item => item.Text ?? throw Error($"{Name} must be a list of names in quotes."))];

    public Definition AsDefinition() => Text is null
        ? throw Error($"{Wording.Quote(Name)} must be one number, or an expression in quotes.")
        : new Definition(Name, Text, Place);

    public double AsNumber(NameScope scope) => scope.Constant(AsDefinition().Text, Place);

    public int AsCount(NameScope scope, int least = 1, int most = int.MaxValue)
    {
        double value = AsNumber(scope);
        if (!(double.IsInteger(value) && value >= least && value <= most))
        {
            throw Error(
                $"{Name} must be a whole number from {least} to {Wording.Count(most)}, not {Wording.Number(value, 15)}.");
        }

        return (int)value;
    }

    /// <summary>The member of an enumeration that the text names, as "under-resolved" names UnderResolved.</summary>
    public T AsChoice<T>()
        where T : struct, Enum
    {
        string[] words = Array.ConvertAll(Enum.GetNames<T>(), JsonNamingPolicy.KebabCaseLower.ConvertName);
        int index = Array.IndexOf(words, Text?.ToLowerInvariant());
        if (index < 0)
        {
            string allButLast = string.Join("\", \"", words[..^1]);
            throw Error($"{Name.ToLowerInvariant()} must be \"{allButLast}\" or \"{words[^1]}\".");
        }

        return Enum.GetValues<T>()[index];
    }

    public Axis AsRange(NameScope scope, int cells = 1, bool periodic = false)
    {
        if (Items is not [Setting lower, Setting upper])
        {
            throw Error($"the range of {Name} must be two numbers, as in {Name} = [-1.5, 1.5].");
        }

        double min = lower.AsNumber(scope);
        double max = upper.AsNumber(scope);
        return WithPlace(() => new Axis(min, max, cells, periodic), preface: Name + ": ");
    }

    /// <summary>The position among the variables of the one that an item of the list <paramref name="key"/> names.</summary>
    public int AsVariable(string key, IReadOnlyList<string> variables) =>
        VariableIndex(Text ?? throw Error($"{key} must be a list of variables' names in quotes."), variables);

    /// <summary>The position among the variables of a name that this setting gives.</summary>
    public int VariableIndex(string name, IReadOnlyList<string> variables)
    {
        int index = variables.ToList().IndexOf(name);
        return index >= 0 ? index : throw NotAVariable(name, variables);
    }

    /// <summary>Makes something of this setting. If that is refused, the message gets this setting's place.</summary>
    public T WithPlace<T>(Func<T> make, string preface = "")
    {
        try
        {
            return make();
        }
        catch (InvalidInputException refusal)
        {
            throw Error(preface + refusal.Message);
        }
    }

    /// <summary>Whether this has one of the format's own keys, which may be written in any case.</summary>
    public bool Is(string key) => Name.Equals(key, StringComparison.OrdinalIgnoreCase);

    /// <summary>The entry with one of the format's own keys.</summary>
    public Setting? Find(string key) => AsTable().Find(entry => entry.Is(key));

    /// <summary>Refuses an entry with any other key, and two with the same one.</summary>
    /// <param name="kind">What a message calls the entries.</param>
    /// <param name="keys">Those allowed.</param>
    public void Allow(string kind, string[] keys)
    {
        foreach (Setting entry in AsTable())
        {
            entry.RequireOneOf(kind, keys);
            Setting first = Find(entry.Name)!;
            if (!ReferenceEquals(first, entry))
            {
                throw entry.Error($"{Wording.Quote(entry.Name)} is already defined ({first.Place}).");
            }
        }
    }

    /// <summary>Refuses this setting unless it has one of the keys.</summary>
    public void RequireOneOf(string kind, string[] keys)
    {
        if (!Array.Exists(keys, Is))
        {
            throw Error($"unknown {kind} {Wording.Quote(Name)}. {Wording.Suggest(Name, keys)}");
        }
    }

    public InvalidInputException NotAVariable(string name, IReadOnlyList<string> variables) =>
        Error($"{Wording.Quote(name)} is not a variable of [equations]. {Wording.Suggest(name, variables)}");

    public InvalidInputException Error(string cause) => new($"{Place}: {cause}");
}
