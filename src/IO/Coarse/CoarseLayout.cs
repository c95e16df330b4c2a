using System.Globalization;

namespace FemCoarse.IO.Coarse;

/// <summary>The names that the writer and the reader of a file of coarse variables share. docs/formats.md lists them.</summary>
internal static class CoarseLayout
{
    public const string Variables = "variables";
    public const string Found = "found";
    public const string Survey = "survey";
    public const string Trajectories = "trajectories";
    public const string View = "view";

    public static string SetKey(int set) => "set_" + set.ToString(CultureInfo.InvariantCulture);

    /// <summary>A kind, scope or verdict, as files spell it.</summary>
    public static string NameOf(Enum choice) => choice.ToString().ToLowerInvariant();

    /// <exception cref="InvalidDataException">The text names no such choice.</exception>
    public static T Parse<T>(string text)
        where T : struct, Enum
    {
        T[] matches = Array.FindAll(Enum.GetValues<T>(), choice => NameOf(choice) == text);
        return matches is [T match] ? match : throw new InvalidDataException($"{Wording.Quote(text)} is no known kind.");
    }
}
