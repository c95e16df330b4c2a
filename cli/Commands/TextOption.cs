using System.CommandLine;
using System.Globalization;
using FemCoarse.IO;

namespace FemCoarse.Cli.Commands;

/// <summary>An option with one value. It is converted here, so that a refusal can say what is wanted.</summary>
internal class TextOption : Option<string>
{
    /// <summary>Each is 1024 times the one before.</summary>
    private const string SizePrefixes = "KMGT";

    public TextOption(string name, string valueName, string description)
        : base(name)
    {
        HelpName = valueName;
        Description = description;
    }

    public int? AsInteger(ParseResult parsed, int least, int most = int.MaxValue)
    {
        if (parsed.GetValue(this) is not { } text)
        {
            return null;
        }

        bool isInteger = int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value);
        return isInteger && value >= least && value <= most
            ? value
            : throw Refuse(text, $"a whole number from {Wording.Count(least)} to {Wording.Count(most)}");
    }

    /// <summary>Reads positive whole numbers between commas.</summary>
    public int[]? AsIntegers(ParseResult parsed) => parsed.GetValue(this) is { } text
        ? Array.ConvertAll(text.Split(','), item => int.TryParse(item, CultureInfo.InvariantCulture, out int count) && count > 0
            ? count
            : throw Refuse(text, "a positive whole number, or one for each variable between commas"))
        : null;

    public double? AsNumber(ParseResult parsed, Func<double, bool> allowed, string wanted) => parsed.GetValue(this) switch
    {
        null => null,
        string text when TryNumber(text, out double value) && allowed(value) => value,
        string text => throw Refuse(text, wanted),
    };

    /// <summary>Reads a size such as 4G, 4GB or 4GiB.</summary>
    public long? AsBytes(ParseResult parsed)
    {
        if (parsed.GetValue(this) is not { } text)
        {
            return null;
        }

        string size = text.ToUpperInvariant() switch
        {
            [.. string start, 'I', 'B'] => start,
            [.. string start, 'B'] => start,
            string whole => whole,
        };
        int power = size.Length == 0 ? 0 : SizePrefixes.IndexOf(size[^1]) + 1;
        return power > 0 && TryNumber(size[..^1], out double count) && count > 0
            ? (long)Math.Ceiling(count * Math.Pow(1024, power))
            : throw Refuse(text, "a size with a unit, such as 500M or 4G");
    }

    public InvalidInputException Refuse(string text, string wanted) =>
        new($"{Name} must be {wanted}, not {Wording.Quote(text)}.");

    private static bool TryNumber(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);
}

/// <summary>An option that replaces the key of the same name in a section of the problem file.</summary>
internal sealed class KeyOption(string section, string name, string valueName, string description)
    : TextOption(name, valueName, description)
{
    public ProblemOverride? AsOverride(ParseResult parsed)
    {
        string key = Name.TrimStart('-').Replace('-', '_');
        return parsed.GetValue(this) is { } text ? new ProblemOverride(section, key, text) { Origin = Name } : null;
    }
}
