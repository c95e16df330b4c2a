namespace FemCoarse.IO.Problems;

/// <summary>Finds the text of a problem: in a user's file, or among the examples that are built in.</summary>
internal static class ProblemSource
{
    /// <summary>Longer text is refused unread, since the time to parse it would be felt.</summary>
    private const int MaxLength = 250_000;

    public static IReadOnlyList<string> BuiltInNames { get; } =
        ["lorenz", "hald", "abc", "forced-lorenz", "oscillating-lorenz", "artstein"];

    public static string Read(string name)
    {
        bool isPath = File.Exists(name) || name.AsSpan().ContainsAny("./\\");
        using StreamReader reader = isPath ? UserFile.OpenText(name) : OpenBuiltIn(name);
        char[] buffer = GC.AllocateUninitializedArray<char>(MaxLength + 1);
        string text = new(buffer, 0, reader.ReadBlock(buffer));
        if (text.Contains('\0'))
        {
            throw UserFile.NotText(name, "plain text in TOML");
        }

        if (text.Length > MaxLength)
        {
            throw new InvalidInputException(
                $"{name} has more than {Wording.Count(MaxLength)} characters, the limit for a problem file.");
        }

        return text;
    }

    private static StreamReader OpenBuiltIn(string name)
    {
        string resource = name.ToLowerInvariant();
        if (BuiltInNames.Contains(resource))
        {
            return new StreamReader(typeof(ProblemSource).Assembly.GetManifestResourceStream(resource)!);
        }

        string withExtension = name + ".toml";
        string hint = Wording.Suggest(name, File.Exists(withExtension) ? [withExtension] : BuiltInNames);
        throw new InvalidInputException($"{Wording.Quote(name)} is neither a file nor a built-in problem. {hint}");
    }
}
