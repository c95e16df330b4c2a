using System.Globalization;

namespace FemCoarse.Runtime;

/// <summary>Pieces of messages, the same in every locale.</summary>
internal static class Wording
{
    public static string Number(double value, int digits = 6) =>
        value.ToString("g" + digits.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    public static string Count(double count) => count < 1e15 ? count.ToString("N0", CultureInfo.InvariantCulture) : Number(count, 3);

    public static string Bytes(double bytes) =>
        bytes >= 999L << 30 ? $"{Count(bytes / (1 << 30))} GiB" : bytes >= 1 << 30 ? $"{Number(bytes / (1 << 30), 3)} GiB" : $"{Number(Math.Ceiling(bytes / (1 << 20)))} MiB";

    public static string Point(IReadOnlyList<string> names, IReadOnlyList<double> values) =>
        string.Join(", ", names.Select((name, i) => $"{name} = {Number(values[i])}"));

    /// <summary>A user's text in quotes, cut short and without control characters.</summary>
    public static string Quote(string text)
    {
        const int Longest = 60;
        string shown = string.Concat(text.Take(Longest).Select(c => char.IsControl(c) ? ' ' : c));
        return text.Length > Longest ? $"'{shown}...'" : $"'{shown}'";
    }

    /// <summary>A sentence that offers the known name nearest to <paramref name="unknown"/>, or else lists them.</summary>
    public static string Suggest(string unknown, IEnumerable<string> known)
    {
        string[] names = [.. known];
        string? nearest = unknown.Length > 64 ? null : names.Where(name => name.Length <= 64).MinBy(name => Distance(unknown, name));
        if (nearest is not null && Distance(unknown, nearest) <= Math.Min(2, unknown.Length / 2))
        {
            return $"Did you mean {Quote(nearest)}?";
        }

        return names.Length == 0 ? "None is defined." : $"Known: {string.Join(", ", names.Take(20))}{(names.Length > 20 ? ", ..." : ".")}";
    }

    /// <summary>Levenshtein distance, blind to case.</summary>
    private static int Distance(string left, string right)
    {
        int[] row = [.. Enumerable.Range(0, right.Length + 1)];
        foreach (char letter in left)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= right.Length; j++)
            {
                int replace = diagonal + (char.ToUpperInvariant(letter) == char.ToUpperInvariant(right[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replace, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
