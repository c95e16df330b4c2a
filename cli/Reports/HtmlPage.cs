using System.Net;
using System.Runtime.ExceptionServices;
using System.Text;

namespace FemCoarse.Cli.Reports;

/// <summary>The colour of a banner.</summary>
internal enum Tone
{
    Good,
    Fair,
    Poor,
}

/// <summary>A report: one HTML file that needs no script and no other file. Every method escapes its text.</summary>
internal sealed class HtmlPage(string title)
{
    /// <summary>A page has too few plots to repay starting more.</summary>
    private const int MostThreads = 4;

    private const string Policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; overflow-wrap: anywhere; }
        body { max-width: 1170px; margin: 2em auto; padding: 0 1em; }
        h1 { font-size: 1.6em; }
        h2 { font-size: 1.2em; margin-top: 2em; border-bottom: 1px solid #d5dae1; }
        p, ul { max-width: 56em; }
        pre { white-space: pre-wrap; }
        table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }
        th, td { text-align: left; padding: .2em 1.6em .2em 0; border-bottom: 1px solid #e6e9ee; }
        .banner { padding: .8em 1em; border-left: 6px solid; margin: 1em 0; }
        .banner strong { display: block; font-size: 1.3em; }
        .good { background: #e7f5ec; border-color: #1d8649; }
        .fair { background: #fdf5e1; border-color: #c98a00; }
        .poor { background: #fbe9e7; border-color: #c0392b; }
        .figures { display: flex; flex-wrap: wrap; gap: 10px; }
        figure { margin: 0; max-width: 100%; width: min-content; }
        figcaption { font-size: .87em; color: #4a5565; padding: 0 .6em .6em; }
        svg { display: block; }
        """;

    /// <summary>Each makes a piece of HTML from its index. So the plots can be drawn together, at the end.</summary>
    private readonly List<Func<int, string>> _parts = [];

    public void Heading(string text) => Add(Element("h2", text));

    public void Paragraph(string text) => Add(Element("p", text));

    public void Code(IEnumerable<string> lines) => Add(Element("pre", string.Join('\n', lines)));

    public void Bullets(IEnumerable<string> items) => Add($"<ul>{Elements("li", items)}</ul>");

    public void Banner(Tone tone, string headline, string text)
    {
        string style = tone switch
        {
            Tone.Good => "good",
            Tone.Fair => "fair",
            _ => "poor",
        };
        Add($"<div class=\"banner {style}\">{Element("strong", headline)}{Escape(text)}</div>");
    }

    /// <summary>The first row is the header.</summary>
    public void Table(params IEnumerable<string[]> rows)
    {
        IEnumerable<string> lines = rows.Select((row, i) => $"<tr>{Elements(i == 0 ? "th" : "td", row)}</tr>\n");
        Add($"<table>{string.Concat(lines)}</table>");
    }

    /// <summary>Plots side by side, as many to a row as fit.</summary>
    public void Figures(params IEnumerable<Plot> plots)
    {
        Add("<div class=\"figures\">");
        foreach (Plot plot in plots)
        {
            string caption = string.Concat(plot.Legend.Select(LegendText)) + Escape(plot.Caption);
            _parts.Add(id => $"<figure>{plot.ToSvg(id)}<figcaption>{caption}</figcaption></figure>");
        }

        Add("</div>");
    }

    /// <summary>The file, in UTF-8. Null means a thread for each processor.</summary>
    public byte[] Render(int? threads = 1) => Encoding.UTF8.GetBytes($"""
        <!DOCTYPE html>
        <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="{Policy}">
        {Element("title", title)}<style>{Style}</style></head>
        <body>{Element("h1", title)}
        {string.Join('\n', RenderParts(threads ?? Environment.ProcessorCount))}
        </body></html>

        """);

    private static string Escape(string text) => WebUtility.HtmlEncode(text);

    private static string Element(string tag, string text) => $"<{tag}>{Escape(text)}</{tag}>";

    private static string Elements(string tag, IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => Element(tag, text)));

    private static string LegendText(LegendEntry entry) =>
        $"<b style=\"color: {entry.Colour}\">{Escape(entry.Name)}</b> &emsp;";

    private void Add(string html) => _parts.Add(_ => html);

    private string[] RenderParts(int threads)
    {
        string[] parts = new string[_parts.Count];
        var options = new ParallelOptions { MaxDegreeOfParallelism = Math.Min(threads, MostThreads) };
        try
        {
            Parallel.For(0, parts.Length, options, part => parts[part] = _parts[part](part));
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }

        return parts;
    }
}
