using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>The report.html of a slow-fast command: the verdict, then each series against the fine run's.</summary>
internal static class RunReport
{
    private const int MostSeries = 9;
    private const int MostLines = 100;

    /// <summary>A plot that cannot be drawn does not cost the result.</summary>
    public static byte[] Render(string name, RunOutput output, int threads)
    {
        try
        {
            HtmlPage page = Begin(name, output);
            if (output.Run.Times.Count > 0)
            {
                Plots(page, output);
            }

            Tables(page, output);
            return page.Render(threads);
        }
        catch (Exception failure)
        {
            output.Warnings.Add("The report's plots could not be drawn. " + Program.Describe(failure).Message);
            HtmlPage page = Begin(name, output);
            Tables(page, output);
            return page.Render();
        }
    }

    private static HtmlPage Begin(string name, RunOutput output)
    {
        var page = new HtmlPage($"{output.Run.Method}: {name}");
        HtmlPage.Tone tone = !output.Run.Converged || output.Comparison?.IsFar == true ? HtmlPage.Tone.Poor : output.Warnings.Count > 0 ? HtmlPage.Tone.Fair : HtmlPage.Tone.Good;
        page.Banner(tone, output.Headline, $"{output.Reach} {output.Comparison?.Account}");
        page.Bullets(output.Warnings);
        page.Table(output.Rows.Take(MostLines));
        return page;
    }

    private static void Plots(HtmlPage page, RunOutput output)
    {
        (CoarseRun run, SeriesPlots plots) = (output.Run, new(output.Run, output.Comparison));
        string[] averages = [.. run.Problem.Averages.Select(average => average.Name)];
        Section("The result", "coarse.csv", [.. run.Columns.OrderBy(name => !averages.Contains(name))], plots.Column);
        Section("Fine variables", "details.csv", [.. run.Details.Intersect(run.Problem.System.Variables)], name => [plots.State(name)]);
        output.Illustrate?.Invoke(page, run);

        void Section(string heading, string file, string[] names, Func<string, IEnumerable<Plot>> draw)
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

    private static void Tables(HtmlPage page, RunOutput output)
    {
        (CoarseRun run, SlowFastProblem problem) = (output.Run, output.Run.Problem);
        page.Heading("Findings and figures");
        page.Table([["key in summary.json", "value"], .. output.Facts]);
        if (run.Events.Count > 0)
        {
            page.Heading(run.Events.Count > MostLines ? $"The first {MostLines} of {Wording.Count(run.Events.Count)} events" : "Events");
            page.Table([["time", "kind", "description"], .. run.Events.Take(MostLines).Select(RunTable.Cells)]);
        }

        page.Heading("The system");
        page.Code(
        [
            .. problem.System.Variables.Select((name, i) => $"{name}' = {problem.System.Equations?[i],-44} from {Wording.Number(problem.Initial[i])}{(problem.Slow.Contains(name) ? ", slow" : "")}"),
            .. problem.Averages.Select(average => $"{average.Name} = the mean of {average.Expression} from t to t + {Wording.Number(problem.Schedule.Window)}"),
            .. PiReport.NamesOf(problem.System),
        ]);
    }
}
