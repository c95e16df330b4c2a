namespace FemCoarse.IO.Problems;

/// <summary>A section of a problem file, which may be absent, with the overrides that replace its keys.</summary>
internal sealed class Section(Setting root, string name, List<Setting> overrides)
{
    private readonly Setting? _written = root.Find(name);

    /// <summary>Whether the file has the section.</summary>
    public bool Exists => _written is not null;

    /// <summary>The entries in the file, without overrides.</summary>
    public List<Setting> Entries => _written?.AsTable() ?? [];

    /// <summary>The entries in the file, and then the overrides.</summary>
    public List<Setting> EntriesAndOverrides => [.. Entries, .. overrides];

    /// <summary>What a message about the whole section points to: its heading, or else the file.</summary>
    public Setting Heading => _written ?? root;

    /// <summary>The value of one of the format's own keys, or null if nothing gives it.</summary>
    public Setting? Find(string key) => overrides.FindLast(setting => setting.Is(key)) ?? _written?.Find(key);

    public InvalidInputException Error(string cause) => Heading.Error(cause);
}
