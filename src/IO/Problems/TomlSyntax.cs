using System.Text;
using System.Text.RegularExpressions;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace FemCoarse.IO.Problems;

/// <summary>Parses TOML as people type and paste it, and explains a mistake in the terms of a problem file.</summary>
internal static partial class TomlSyntax
{
    /// <summary>Tomlyn's messages may quote any length of the text.</summary>
    private const int LongestCause = 120;

    /// <summary>The syntax tree of the text, which messages call <paramref name="source"/>.</summary>
    public static DocumentSyntax Parse(string text, string source)
    {
        text = Normalise(text);
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(text, source, true);
        }
        catch (Exception failure) when (failure is TomlException or ArgumentException)
        {
            // Tomlyn throws these, instead of reporting a line, for deep nesting and for a broken escape at the end.
            throw new InvalidInputException($"{source} is not valid TOML: {failure.Message}", failure);
        }

        return document.HasErrors ? throw FirstError(document, text, source) : document;
    }

    /// <summary>Makes TOML of what word processors and typeset papers give.</summary>
    private static string Normalise(string text)
    {
        if (text.Contains('\r'))
        {
            text = text.Replace("\r\n", "\n").Replace('\r', '\n');
        }

        if (Ascii.IsValid(text))
        {
            return text;
        }

        // TOML demands quotes around a key such as σ.
        return BareKey().Replace(string.Concat(text.Select(PlainForm)), "$1\"$2\"");
    }

    private static string PlainForm(char typeset) => typeset switch
    {
        '−' or '–' => "-",
        '“' or '”' or '„' => "\"",
        '‘' or '’' => "'",
        '\uFEFF' or '\u200B' => "",
        > '\x7F' when char.IsWhiteSpace(typeset) => " ",
        _ => typeset.ToString(),
    };

    /// <summary>The start of a line or of an inline table's item, and then a name before an equals sign.</summary>
    [GeneratedRegex(@"((?:^|[{,])[ \t]*)([\w₀-₉]+)(?=[ \t]*=)", RegexOptions.Multiline)]
    private static partial Regex BareKey();

    private static InvalidInputException FirstError(DocumentSyntax document, string text, string source)
    {
        DiagnosticMessage first = document.Diagnostics
            .Where(message => message.Kind == DiagnosticMessageKind.Error)
            .MinBy(message => message.Span.Start.Line)!;
        int index = first.Span.Start.Line;
        string line = text.Split('\n').ElementAtOrDefault(index)?.Trim() ?? "";
        string cause = first.Message.Split('\n', '␤')[0].TrimEnd('.');
        string shortCause = cause[..Math.Min(cause.Length, LongestCause)];
        string advice = cause.Contains("already defined", StringComparison.Ordinal) ? "" : AdviceOn(line);
        return new InvalidInputException(
            $"{source}, line {index + 1}: {Wording.Quote(line)} is not valid TOML ({shortCause}).{advice}");
    }

    private static string AdviceOn(string line) => line.Split('=', 2) switch
    {
        [string key, _] when key.Contains('\'') || key.Contains('/') =>
            " Write an equation as x = \"...\", with the variable's name alone on the left.",
        [_, string value] when !value.Contains('"') =>
            " Put expressions and names in quotes, and write decimals with a point.",
        _ => "",
    };
}
