using FemCoarse.IO.Data;

namespace FemCoarse.IO.Problems;

/// <summary>Finds the text of a problem: in a user's file, or among the examples that are built in.</summary>
internal static class ProblemSource
{
    /// <summary>Longer text is refused unread, since the time to parse it would be felt.</summary>
    private const int MaxLength = 250_000;

    private static readonly string[] TableExtensions = [".csv", ".tsv", ".txt", ".dat"];

    public static IReadOnlyList<string> BuiltInNames { get; } =
        ["lorenz", "hald", "abc", "forced-lorenz", "oscillating-lorenz", "artstein"];

    /// <summary>The settings of a problem. A table stands for a problem that has only that table as its [data].</summary>
    public static Setting Read(string name)
    {
        if (TableExtensions.Contains(Path.GetExtension(name), StringComparer.OrdinalIgnoreCase) && !BeginsWithSection(name))
        {
            return DataSection.DocumentOf(name);
        }

        return ArrayFile.IsNamedAsOne(name) && File.Exists(name)
            ? throw new InvalidInputException($"{name} is not a problem file. Write one that names it as the file of [data].")
            : TomlReader.Read(ReadText(name), name);
    }

    /// <summary>A problem file may have any extension, and some editors add .txt.</summary>
    private static bool BeginsWithSection(string path)
    {
        using StreamReader reader = UserFile.OpenText(path);
        string? line;
        do
        {
            line = reader.ReadLine()?.Trim();
        }
        while (line is "" or ['#', ..]);

        return line is ['[', ..] || SectionFormat.All.Any(format => line?.Split('.', '=')[0].Trim() == format.Name);
    }

    private static string ReadText(string name)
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
