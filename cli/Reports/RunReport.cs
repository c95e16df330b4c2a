using FemCoarse.Cli.Hosting;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>The report.html of a slow-fast command: the verdict, then each series against the fine run's.</summary>
internal static class RunReport
{
    private const int MostSeries = 9;
    private const int MostLines = 100;

    /// <summary>A plot that cannot be drawn does not cost the result.</summary>
    public static byte[] Render(string name, RunOutput output, int? threads)
    {
        try
        {
            return Compose(name, output, withPlots: output.Run.Times.Count > 0).Render(threads);
        }
        catch (Exception failure)
        {
            output.Warnings.Add("The report's plots could not be drawn. " + Failure.Describe(failure));
            return Compose(name, output, withPlots: false).Render();
        }
    }

    private static HtmlPage Compose(string name, RunOutput output, bool withPlots)
    {
        var page = new HtmlPage($"{output.Run.Method}: {name}");
        (Tone tone, string headline) = output.Outcome;
        page.Banner(tone, headline, $"{output.DescribeReach()} {output.Comparison}");
        page.Bullets(output.Warnings);
        page.Table(output.ColumnRows().Take(MostLines));
        if (withPlots)
        {
            AddPlots(page, output);
        }

        page.Heading("Findings and figures");
        page.Table([["key in summary.json", "value"], .. output.FigureRows()]);
        AddEvents(page, output.Run.Events);
        SystemSection.AddTo(page, output.Run.Problem);
        return page;
    }

    private static void AddPlots(HtmlPage page, RunOutput output)
    {
        CoarseRun run = output.Run;
        var plots = new SeriesPlots(run, output.Comparison);
        string[] averages = [.. run.Problem.Averages.Select(average => average.Name)];
        string[] averagesFirst = [.. run.Columns.OrderByDescending(name => averages.Contains(name))];
        string[] fineVariables = [.. run.Details.Intersect(run.Problem.System.Variables)];
        AddSection("The result", "coarse.csv", averagesFirst, plots.Column);
        AddSection("Fine variables", "details.csv", fineVariables, name => [plots.State(name)]);
        output.Illustrate?.Invoke(page, output.Comparison);

        void AddSection(string heading, string file, string[] names, Func<string, IEnumerable<Plot>> draw)
        {
            if (names.Length > 0)
            {
                page.Heading(heading);
                page.Figures(names.Take(MostSeries).SelectMany(draw));
            }

            if (names.Length > MostSeries)
            {
                page.Paragraph($"The other {Wording.Count(names.Length - MostSeries)} are in {file}.");
            }
        }
    }

    private static void AddEvents(HtmlPage page, IReadOnlyList<RunEvent> events)
    {
        if (events.Count > 0)
        {
            bool allFit = events.Count <= MostLines;
            page.Heading(allFit ? "Events" : $"The first {MostLines} of {Wording.Count(events.Count)} events");
            page.Table([["time", "kind", "description"], .. events.Take(MostLines).Select(RunOutput.EventRow)]);
        }
    }
}
