namespace FemCoarse.IO;

/// <summary>A value that replaces one of a problem file's, as an option of the command-line tool does.</summary>
public sealed record ProblemOverride
{
    /// <summary>Replaces a parameter, or the initial value of a variable.</summary>
    /// <param name="name">The parameter or the variable.</param>
    /// <param name="value">A number or a constant expression, such as <c>8/3</c>.</param>
    public ProblemOverride(string name, string value)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(value);
        Key = name;
        Value = value;
        Origin = $"parameter {name}";
    }

    /// <summary>Replaces or adds one of the format's own keys, such as <c>cells</c> of <c>[mesh]</c>.</summary>
    /// <param name="section">The section's name, without brackets.</param>
    /// <param name="key">The key.</param>
    /// <param name="value">A number, a constant expression or a word. Commas separate the items of a list.</param>
    public ProblemOverride(string section, string key, string value)
        : this(key, value)
    {
        ArgumentNullException.ThrowIfNull(section);
        Section = section;
        Origin = $"{section}.{key}";
    }

    /// <summary>The section, or null for a parameter or an initial value.</summary>
    public string? Section { get; }

    /// <summary>The key, parameter or variable.</summary>
    public string Key { get; }

    /// <summary>The new value, as text.</summary>
    public string Value { get; }

    /// <summary>Where the value came from, such as <c>--cells</c>. A message about a fault in it begins with this.</summary>
    public string Origin { get; init; }

    /// <summary>Such as <c>[mesh] cells = 32</c>.</summary>
    public override string ToString() => Section is null ? $"{Key} = {Value}" : $"[{Section}] {Key} = {Value}";
}
