using FemCoarse.Mesh;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>A value from a problem file or from the command line: one piece of text, a list, or a table of named settings.</summary>
/// <param name="Name">Its key.</param>
/// <param name="Place">Where it was written, to begin a message with.</param>
internal sealed record Setting(string Name, string Place)
{
    /// <summary>A string, or a number written out.</summary>
    public string? Text { get; init; }

    public List<Setting>? Items { get; init; }

    public List<Setting>? Entries { get; init; }

    /// <summary>The items of a list. A single value counts as a list of one.</summary>
    public List<Setting> AsList() => Items ?? [this];

    public List<Setting> AsTable() => Entries ?? throw Error($"{Wording.Quote(Name)} must be a section or a table of name = value pairs.");

    public Definition AsDefinition() => new(Name, Text ?? throw Error($"{Wording.Quote(Name)} must be one number, or an expression in quotes."), Place);

    public double AsNumber(NameScope scope) => scope.Constant(AsDefinition().Text, Place);

    public int AsCount(NameScope scope, int most = int.MaxValue, int least = 1)
    {
        double value = AsNumber(scope);
        return double.IsInteger(value) && value >= least && value <= most
            ? (int)value
            : throw Error($"{Name} must be a whole number from {least} to {Wording.Count(most)}, not {Wording.Number(value, 15)}.");
    }

    /// <summary>The position among <paramref name="variables"/> of a name that this setting gives.</summary>
    public int VariableIndex(string name, IReadOnlyList<string> variables) => variables.ToList().IndexOf(name) is >= 0 and int index
        ? index
        : throw Error($"{Wording.Quote(name)} is not a variable of [equations]. {Wording.Suggest(name, variables)}");

    public Axis AsRange(NameScope scope, int cells = 1, bool periodic = false)
    {
        if (Items is not [Setting lower, Setting upper])
        {
            throw Error($"the range of {Name} must be two numbers, as in {Name} = [-1.5, 1.5].");
        }

        (double min, double max) = (lower.AsNumber(scope), upper.AsNumber(scope));
        return Blame(() => new Axis(min, max, cells, periodic), Name + ": ");
    }

    /// <summary>Makes something of this setting, and puts its place before a refusal.</summary>
    public T Blame<T>(Func<T> make, string preface = "")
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

    /// <summary>The entry with one of the format's own keys, which may be written in any case.</summary>
    public Setting? Find(string key) => AsTable().Find(entry => entry.Is(key));

    /// <summary>Refuses any key but these, so that a misspelt one is not silently ignored.</summary>
    public Setting Allow(string kind, params string[] keys)
    {
        foreach (Setting entry in AsTable())
        {
            if (!Array.Exists(keys, entry.Is))
            {
                throw entry.Error($"unknown {kind} {Wording.Quote(entry.Name)}. {Wording.Suggest(entry.Name, keys)}");
            }

            if (Find(entry.Name) is { } first && !ReferenceEquals(first, entry))
            {
                throw entry.Error($"{Wording.Quote(entry.Name)} is already defined ({first.Place}).");
            }
        }

        return this;
    }

    public InvalidInputException Error(string cause) => new($"{Place}: {cause}");

    private bool Is(string key) => Name.Equals(key, StringComparison.OrdinalIgnoreCase);
}
