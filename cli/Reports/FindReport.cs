using FemCoarse.Reduction.Finding;

namespace FemCoarse.Cli.Reports;

/// <summary>The report.html of coarse variables: the answer and its pictures first, then the evidence.</summary>
internal sealed class FindReport(string name, FindResult result)
{
    public const string NothingFound = "No coarse variable of use was found";

    /// <summary>A header, and a row for each variable.</summary>
    public static List<string[]> Rows(FindResult result)
    {
        bool hasFormulas = result.Found.Any(variable => variable.Formula is not null);
        return
        [
            ["field", "b", "forecast error", "horizon", "over", "verdict", hasFormulas ? "formula" : ""],
            .. result.Found.Select(variable => new[]
            {
                variable.Name,
                Wording.Rate(variable.B),
                Wording.Number(variable.ForecastError, 2),
                Wording.Number(variable.Horizon, 4),
                PiTable.NameOf(variable.Over),
                PiTable.NameOf(variable.Verdict),
                variable.Formula ?? "",
            }),
        ];
    }

    public byte[] Render(bool withPlots)
    {
        var page = new HtmlPage($"Coarse variables of {name}");
        return page.Render();
    }
}
