using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace FemCoarse.IO.Problems;

/// <summary>Turns TOML into settings. It walks Tomlyn's syntax tree, which keeps line numbers and needs no reflection.</summary>
internal sealed partial class TomlReader(string source)
{
    private const int MaxKeyParts = 8;

    private readonly Dictionary<TableKey, Setting> _tables = [];

    /// <summary>The table of everything in the text. Messages call the text <paramref name="source"/>.</summary>
    public static Setting Read(string text, string source)
    {
        var reader = new TomlReader(source);
        DocumentSyntax document = reader.Parse(Tidy(text));
        var root = new Setting(source, source) { Entries = [] };
        foreach (KeyValueSyntax pair in document.KeyValues)
        {
            reader.Add(root, pair);
        }

        foreach (TableSyntaxBase section in document.Tables)
        {
            Setting table = section is TableSyntax
                ? reader.Descend(root, reader.Parts(section.Name!), section)
                : throw new InvalidInputException($"{reader.Place(section)}: write a section's name in single brackets.");
            foreach (KeyValueSyntax pair in section.Items)
            {
                reader.Add(table, pair);
            }
        }

        return root;
    }

    /// <summary>Makes TOML of what word processors and typeset papers give, and quotes keys such as σ, as TOML demands.</summary>
    private static string Tidy(string text)
    {
        text = text.Contains('\r') ? text.Replace("\r\n", "\n").Replace('\r', '\n') : text;
        return Ascii.IsValid(text) ? text : BareKey().Replace(string.Concat(text.Select(Plain)), "$1\"$2\"");

        static string Plain(char c) => c switch
        {
            '−' or '–' => "-",
            '“' or '”' or '„' => "\"",
            '‘' or '’' => "'",
            '\uFEFF' or '\u200B' => "",
            > '\x7F' when char.IsWhiteSpace(c) => " ",
            _ => c.ToString(),
        };
    }

    [GeneratedRegex(@"((?:^|[{,])[ \t]*)([\w₀-₉]+)(?=[ \t]*=)", RegexOptions.Multiline)]
    private static partial Regex BareKey();

    private static string NameOf(BareKeyOrStringValueSyntax? key) => key is StringValueSyntax quoted ? quoted.Value! : ((BareKeySyntax)key!).Key!.Text!;

    private DocumentSyntax Parse(string text)
    {
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(text, source, true);
        }
        catch (Exception failure) when (failure is TomlException or ArgumentException)
        {
            // Tomlyn throws these, instead of reporting a line, for deep nesting and for a broken escape at the very end.
            throw new InvalidInputException($"{source} is not valid TOML: {failure.Message}", failure);
        }

        if (!document.HasErrors)
        {
            return document;
        }

        DiagnosticMessage first = document.Diagnostics.Where(message => message.Kind == DiagnosticMessageKind.Error).MinBy(message => message.Span.Start.Line)!;
        string line = text.Split('\n').ElementAtOrDefault(first.Span.Start.Line)?.Trim() ?? "";
        string cause = first.Message.Split('\n', '␤')[0].TrimEnd('.');
        string advice = line.Split('=', 2) switch
        {
            _ when cause.Contains("already defined", StringComparison.Ordinal) => "",
            [string key, _] when key.Contains('\'') || key.Contains('/') => " Write an equation as x = \"...\", with the variable's name alone on the left.",
            [_, string value] when !value.Contains('"') => " Put expressions and names in quotes, and write decimals with a point.",
            _ => "",
        };
        throw new InvalidInputException($"{source}, line {first.Span.Start.Line + 1}: {Wording.Quote(line)} is not valid TOML ({cause[..Math.Min(cause.Length, 120)]}).{advice}");
    }

    private string Place(SyntaxNode node) => $"{source}, line {node.Span.Start.Line + 1}";

    private List<string> Parts(KeySyntax key)
    {
        List<string> parts = [NameOf(key.Key)];
        foreach (DottedKeyItemSyntax item in key.DotKeys)
        {
            parts.Add(NameOf(item.Key));
        }

        return parts.Count <= MaxKeyParts ? parts : throw new InvalidInputException($"{Place(key)}: the key has more than {MaxKeyParts} parts.");
    }

    private Setting Descend(Setting table, List<string> names, SyntaxNode node)
    {
        foreach (string name in names)
        {
            List<Setting> entries = table.AsTable();
            if (!_tables.TryGetValue(new(entries, name), out Setting? inner))
            {
                entries.Add(_tables[new(entries, name)] = inner = new Setting(name, Place(node)) { Entries = [] });
            }

            table = inner;
        }

        return table;
    }

    private void Add(Setting table, KeyValueSyntax pair)
    {
        List<string> parts = Parts(pair.Key!);
        Descend(table, parts[..^1], pair).AsTable().Add(Convert(parts[^1], pair.Value!));
    }

    private Setting Convert(string name, ValueSyntax value)
    {
        var setting = new Setting(name, Place(value));
        if (value is InlineTableSyntax table)
        {
            setting = setting with { Entries = [] };
            foreach (InlineTableItemSyntax item in table.Items)
            {
                Add(setting, item.KeyValue!);
            }

            return setting;
        }

        return value switch
        {
            StringValueSyntax text => setting with { Text = text.Value },
            IntegerValueSyntax whole => setting with { Text = whole.Value.ToString(CultureInfo.InvariantCulture) },
            FloatValueSyntax real when double.IsFinite(real.Value) => setting with { Text = real.Value.ToString("R", CultureInfo.InvariantCulture) },
            ArraySyntax array => setting with { Items = [.. array.Items.Select(item => Convert(name, item.Value!))] },
            _ => throw setting.Error($"{Wording.Quote(name)} cannot be {Wording.Quote(value.ToString().Trim())}. Give a finite number, text in quotes, or a list of those."),
        };
    }

    private sealed record TableKey(List<Setting> Parent, string Name);
}
