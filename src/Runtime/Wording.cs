using System.Globalization;
using System.Numerics;

namespace FemCoarse.Runtime;

/// <summary>Pieces of messages, the same in every locale.</summary>
internal static class Wording
{
    /// <summary>Beyond this, a double's last digits mean nothing.</summary>
    private const double LargestExactCount = 1e15;

    private const double Mebibyte = 1 << 20;
    private const double Gibibyte = 1 << 30;

    /// <summary>
    /// A longer name is not searched for a typing mistake, since that takes the square of its length.
    /// </summary>
    private const int LongestComparedName = 64;

    private const int MostTypingMistakes = 2;
    private const int MostListed = 20;

    public static string Number(double value, int digits = 6) =>
        value.ToString("g" + digits.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>A complex rate, as in <c>-0.25+0.97i</c>.</summary>
    public static string Rate(Complex rate)
    {
        const int Digits = 7;
        string real = Number(rate.Real, Digits);
        string imaginary = $"{Number(Math.Abs(rate.Imaginary), Digits)}i";
        return rate switch
        {
            { Imaginary: 0 } => real,
            { Real: 0, Imaginary: > 0 } => imaginary,
            _ => $"{real}{(rate.Imaginary < 0 ? '-' : '+')}{imaginary}",
        };
    }

    public static string Percent(double share) => $"{Number(100 * share, 3)}%";

    public static string Count(double count) =>
        count < LargestExactCount ? count.ToString("N0", CultureInfo.InvariantCulture) : Number(count, 3);

    public static string Bytes(double bytes) => (bytes / Gibibyte) switch
    {
        // Three digits would need an exponent from here on.
        >= 999 => $"{Count(bytes / Gibibyte)} GiB",
        >= 1 => $"{Number(bytes / Gibibyte, 3)} GiB",
        _ => $"{Number(Math.Ceiling(bytes / Mebibyte))} MiB",
    };

    /// <summary>The first few numbers of a list, in brackets.</summary>
    public static string Numbers(IReadOnlyList<double> values)
    {
        const int MostShown = 6;
        string shown = string.Join(", ", values.Take(MostShown).Select(value => Number(value)));
        return values.Count > MostShown ? $"[{shown}, ... ({Count(values.Count)} in all)]" : $"[{shown}]";
    }

    public static string Point(IReadOnlyList<string> names, IReadOnlyList<double> values) =>
        string.Join(", ", names.Select((name, i) => $"{name} = {Number(values[i])}"));

    /// <summary>A user's text in quotes, cut short and without control characters.</summary>
    public static string Quote(string text)
    {
        const int Longest = 60;
        string shown = string.Concat(text.Take(Longest).Select(c => char.IsControl(c) ? ' ' : c));
        return text.Length > Longest ? $"'{shown}...'" : $"'{shown}'";
    }

    /// <summary>
    /// A sentence that offers the known name nearest to <paramref name="unknown"/>, or else lists them.
    /// </summary>
    public static string Suggest(string unknown, IEnumerable<string> known)
    {
        string[] names = [.. known];
        if (names.Length == 0)
        {
            return "None is defined.";
        }

        if (LikelyMeant(unknown, names) is { } meant)
        {
            return $"Did you mean {Quote(meant)}?";
        }

        string ending = names.Length > MostListed ? ", ..." : ".";
        return $"Known: {string.Join(", ", names.Take(MostListed))}{ending}";
    }

    private static string? LikelyMeant(string unknown, string[] names)
    {
        if (unknown.Length > LongestComparedName)
        {
            return null;
        }

        string? nearest = names
            .Where(name => name.Length <= LongestComparedName)
            .MinBy(name => Distance(unknown, name));
        int allowed = Math.Min(MostTypingMistakes, unknown.Length / 2);
        return nearest is not null && Distance(unknown, nearest) <= allowed ? nearest : null;
    }

    /// <summary>Levenshtein distance, blind to case.</summary>
    private static int Distance(string left, string right)
    {
        int[] row = [.. Enumerable.Range(0, right.Length + 1)];
        foreach (char letter in left)
        {
            int diagonal = row[0];
            row[0]++;
            for (int j = 1; j <= right.Length; j++)
            {
                bool same = char.ToUpperInvariant(letter) == char.ToUpperInvariant(right[j - 1]);
                int replace = same ? diagonal : diagonal + 1;
                diagonal = row[j];
                row[j] = Math.Min(replace, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
