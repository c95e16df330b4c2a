using System.CommandLine;
using System.Globalization;
using FemCoarse.IO.Problems;

namespace FemCoarse.Cli.Commands;

/// <summary>An option with one value, which is converted here so that a mistake gets a message that says what is wanted.</summary>
internal sealed class TextOption : Option<string>
{
    public TextOption(string name, string valueName, string description)
        : base(name) => (HelpName, Description) = (valueName, description);

    /// <summary>The option as a replacement for the problem file's key of the same name.</summary>
    public Setting? AsSetting(ParseResult parsed, bool list = false)
    {
        if (parsed.GetValue(this) is not { } text)
        {
            return null;
        }

        var setting = new Setting(Name[2..].Replace('-', '_'), Name) { Text = text };
        return list ? setting with { Text = null, Items = [.. text.Split(',').Select(item => setting with { Text = item })] } : setting;
    }

    public int? AsInteger(ParseResult parsed, int least, int most = int.MaxValue) => parsed.GetValue(this) switch
    {
        null => null,
        string text when int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value) && value >= least && value <= most => value,
        string text => throw Refuse(text, $"a whole number from {Wording.Count(least)} to {Wording.Count(most)}"),
    };

    public double? AsNumber(ParseResult parsed, Func<double, bool> allowed, string wanted) => parsed.GetValue(this) switch
    {
        null => null,
        string text when TryNumber(text, out double value) && allowed(value) => value,
        string text => throw Refuse(text, wanted),
    };

    public long? AsBytes(ParseResult parsed)
    {
        if (parsed.GetValue(this) is not { } text)
        {
            return null;
        }

        string size = text.ToUpperInvariant() switch { [.. string start, 'I', 'B'] => start, [.. string start, 'B'] => start, string whole => whole };
        int power = size.Length == 0 ? 0 : "KMGT".IndexOf(size[^1]) + 1;
        return power > 0 && TryNumber(size[..^1], out double count) && count > 0
            ? (long)Math.Ceiling(count * Math.Pow(1024, power))
            : throw Refuse(text, "a size with a unit, such as 500M or 4G");
    }

    public InvalidInputException Refuse(string text, string wanted) => new($"{Name} must be {wanted}, not {Wording.Quote(text)}.");

    private static bool TryNumber(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);
}
