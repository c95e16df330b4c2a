using System.Net;
using System.Text;

namespace FemCoarse.Cli.Reports;

/// <summary>A report: one HTML file that needs no script and no other file. Every method takes plain text, and escapes it.</summary>
internal sealed class HtmlPage(string title)
{
    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 1170px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
        h1 { font-size: 1.6em; } h2 { font-size: 1.2em; margin-top: 2em; border-bottom: 1px solid #d5dae1; }
        p, ul { max-width: 56em; } pre { white-space: pre-wrap; }
        table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }
        th, td { text-align: left; padding: .2em 1.6em .2em 0; border-bottom: 1px solid #e6e9ee; }
        .banner { padding: .8em 1em; border-left: 6px solid; margin: 1em 0; } .banner strong { display: block; font-size: 1.3em; }
        .good { background: #e7f5ec; border-color: #1d8649; } .fair { background: #fdf5e1; border-color: #c98a00; } .poor { background: #fbe9e7; border-color: #c0392b; }
        .figures { display: flex; flex-wrap: wrap; gap: 10px; } figure { margin: 0; max-width: 100%; width: min-content; }
        figcaption { font-size: .87em; color: #4a5565; padding: 0 .6em .6em; } svg { display: block; }
        """;

    /// <summary>Pieces of HTML, and between them the plots, which are drawn together at the end.</summary>
    private readonly List<Func<int, string>> _parts = [];

    public enum Tone
    {
        Good,
        Fair,
        Poor,
    }

    public void Heading(string text) => Add($"<h2>{Escape(text)}</h2>");

    public void Paragraph(string text) => Add($"<p>{Escape(text)}</p>");

    public void Code(IEnumerable<string> lines) => Add($"<pre>{Escape(string.Join('\n', lines))}</pre>");

    public void Bullets(IEnumerable<string> items) => Add($"<ul>{Wrap("li", items)}</ul>");

    public void Banner(Tone tone, string headline, string text) =>
        Add($"<div class=\"banner {(tone == Tone.Good ? "good" : tone == Tone.Fair ? "fair" : "poor")}\"><strong>{Escape(headline)}</strong>{Escape(text)}</div>");

    /// <summary>The first row is the header.</summary>
    public void Table(IEnumerable<string[]> rows) => Add($"<table>{string.Concat(rows.Select((row, i) => $"<tr>{Wrap(i == 0 ? "th" : "td", row)}</tr>\n"))}</table>");

    /// <summary>Plots side by side, as many to a row as fit.</summary>
    public void Figures(params IEnumerable<Plot> plots)
    {
        Add("<div class=\"figures\">");
        foreach (Plot plot in plots)
        {
            string legend = string.Concat(plot.Legend.Select(entry => $"<b style=\"color: {entry.Colour}\">{Escape(entry.Name)}</b> &emsp;"));
            _parts.Add(id => $"<figure>{plot.ToSvg(id)}<figcaption>{legend}{Escape(plot.Caption)}</figcaption></figure>");
        }

        Add("</div>");
    }

    /// <summary>The file, in UTF-8.</summary>
    public byte[] Render(int threads = 1)
    {
        string[] parts = new string[_parts.Count];
        using var team = new ThreadTeam(Math.Min(threads, 4));
        team.For(parts.Length, (part, _) => parts[part] = _parts[part](part));
        return Encoding.UTF8.GetBytes($"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>{Escape(title)}</title><style>{Style}</style></head>
            <body><h1>{Escape(title)}</h1>
            {string.Join('\n', parts)}
            </body></html>

            """);
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(text);

    private static string Wrap(string tag, IEnumerable<string> texts) => string.Concat(texts.Select(text => $"<{tag}>{Escape(text)}</{tag}>"));

    private void Add(string html) => _parts.Add(_ => html);
}
