using System.Globalization;
using Tomlyn.Syntax;

namespace FemCoarse.IO.Problems;

/// <summary>Turns TOML into settings. It walks the syntax tree, which keeps line numbers and needs no reflection.</summary>
internal sealed class TomlReader(string source)
{
    /// <summary>Each part of a dotted key makes a table inside the last, and no section needs many.</summary>
    private const int MaxKeyParts = 8;

    /// <summary>The tables made so far, so that finding one does not search all of its parent's entries.</summary>
    private readonly Dictionary<TableKey, Setting> _tables = [];

    /// <summary>The table of everything in the text. Messages call the text <paramref name="source"/>.</summary>
    public static Setting Read(string text, string source) =>
        new TomlReader(source).Read(TomlSyntax.Parse(text, source));

    private static string NameOf(BareKeyOrStringValueSyntax? key) =>
        key is StringValueSyntax quoted ? quoted.Value! : ((BareKeySyntax)key!).Key!.Text!;

    private Setting Read(DocumentSyntax document)
    {
        var root = new Setting(source, source) { Entries = [] };
        foreach (KeyValueSyntax pair in document.KeyValues)
        {
            Add(root, pair);
        }

        foreach (TableSyntaxBase section in document.Tables)
        {
            if (section is not TableSyntax)
            {
                throw new InvalidInputException($"{Place(section)}: write a section's name in single brackets.");
            }

            Setting table = InnerTable(root, Parts(section.Name!), section);
            foreach (KeyValueSyntax pair in section.Items)
            {
                Add(table, pair);
            }
        }

        return root;
    }

    private string Place(SyntaxNode node) => $"{source}, line {node.Span.Start.Line + 1}";

    private List<string> Parts(KeySyntax key)
    {
        List<string> parts = [NameOf(key.Key)];
        foreach (DottedKeyItemSyntax item in key.DotKeys)
        {
            parts.Add(NameOf(item.Key));
        }

        if (parts.Count > MaxKeyParts)
        {
            throw new InvalidInputException($"{Place(key)}: the key has more than {MaxKeyParts} parts.");
        }

        return parts;
    }

    /// <summary>The table that a path of names leads to. Those on the way are made if they are missing.</summary>
    private Setting InnerTable(Setting table, List<string> names, SyntaxNode node)
    {
        foreach (string name in names)
        {
            var key = new TableKey(table.AsTable(), name);
            if (!_tables.TryGetValue(key, out Setting? inner))
            {
                inner = new Setting(name, Place(node)) { Entries = [] };
                _tables[key] = inner;
                key.Parent.Add(inner);
            }

            table = inner;
        }

        return table;
    }

    private void Add(Setting table, KeyValueSyntax pair)
    {
        List<string> parts = Parts(pair.Key!);
        Setting parent = InnerTable(table, parts[..^1], pair);
        parent.AsTable().Add(Convert(parts[^1], pair.Value!));
    }

    private Setting Convert(string name, ValueSyntax value)
    {
        var setting = new Setting(name, Place(value));
        CultureInfo invariant = CultureInfo.InvariantCulture;
        return value switch
        {
            StringValueSyntax text => setting with { Text = text.Value },
            IntegerValueSyntax whole => setting with { Text = whole.Value.ToString(invariant) },
            FloatValueSyntax real when double.IsFinite(real.Value) =>
                setting with { Text = real.Value.ToString("R", invariant) },
            ArraySyntax array => setting with { Items = [.. array.Items.Select(item => Convert(name, item.Value!))] },
            InlineTableSyntax table => Fill(setting with { Entries = [] }, table),
            _ => throw setting.Error(
                $"{Wording.Quote(name)} cannot be {Wording.Quote(value.ToString().Trim())}. "
                + "Give a finite number, text in quotes, or a list of those."),
        };
    }

    private Setting Fill(Setting table, InlineTableSyntax items)
    {
        foreach (InlineTableItemSyntax item in items.Items)
        {
            Add(table, item.KeyValue!);
        }

        return table;
    }

    private sealed record TableKey(List<Setting> Parent, string Name);
}
