using FemCoarse.Reduction.Finding;

namespace FemCoarse.Cli.Reports;

/// <summary>The report.html of coarse variables: the answer and its pictures first, then the evidence.</summary>
internal sealed class FindReport(string name, FindResult result)
{
    public const string NothingFound = "No coarse variable of use was found";

    /// <summary>Further variables are only listed.</summary>
    private const int MostShown = 6;

    private const double GoodError = 0.1;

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

    public byte[] Render(bool withPlots, int? threads = 1)
    {
        var page = new HtmlPage($"Coarse variables of {name}");
        AddBanner(page);
        page.Bullets(result.Warnings);
        (CoarseVariable Variable, HeldOutRuns Runs)[] shown =
        [
            .. from variable in result.Found.Take(withPlots ? MostShown : 0)
               let runs = new HeldOutRuns(result, variable)
               where runs.Runs.Length > 0
               select (variable, runs),
        ];
        page.Figures(shown.SelectMany(own => new CoarsePictures(result, own.Variable, own.Runs).All()));
        AddVariables(page);
        if (shown.Length > 0)
        {
            page.Heading("Forecasts against fine runs");
            page.Figures(shown.Select(own => ForecastPlots.Coarse(own.Variable, own.Runs)));
            page.Figures(ForecastPlots.Fine(result, shown[0].Runs));
        }

        AddSurvey(page);
        SystemSection.AddTo(page, result);
        return page.Render(threads);
    }

    private void AddBanner(HtmlPage page)
    {
        IEnumerable<string> counts = result.Found.GroupBy(variable => PiTable.NameOf(variable.Kind))
            .Select(kind => $"{kind.Count()} {kind.Key}{(kind.Count() == 1 ? "" : "s")}");
        if (result.Found.Count == 0)
        {
            page.Banner(Tone.Poor, NothingFound, result.Survey.Description);
            return;
        }

        bool isGood = result.Found.Min(variable => variable.ForecastError) < GoodError;
        page.Banner(isGood ? Tone.Good : Tone.Fair, $"Found: {string.Join(", ", counts)}", result.Survey.Description);
    }

    private void AddVariables(HtmlPage page)
    {
        if (result.Found.Count > 0)
        {
            page.Heading("The variables");
            page.Paragraph(
                "Each is a function c of the state that forecasts itself: c(t) = exp(bt) c(0). The forecast error is how far that "
                + "misses after the horizon, as a part of the spread of c, on trajectories that played no part in finding it.");
            page.Table(Rows(result));
        }

        page.Bullets([.. result.Found.Select(variable => $"{variable.Name}: {variable.Validity}"), .. result.Notes]);
    }

    private void AddSurvey(HtmlPage page)
    {
        if (result.Survey.LimitSets.Count == 0)
        {
            return;
        }

        page.Heading("Where trajectories end up");
        page.Paragraph("Rates are the eigenvalues at an equilibrium, the Floquet exponents of a cycle, or the Lyapunov exponent of chaos.");
        page.Table(
        [
            ["kind", "through", "attracts", "period", "rates", "starts"],
            .. result.Survey.LimitSets.Select(set => new[]
            {
                PiTable.NameOf(set.Kind),
                Wording.Point(result.Variables, set.State),
                set.Attracts ? "yes" : "no",
                set.Period is { } period ? Wording.Number(period, 8) : "",
                string.Join(", ", set.Rates.Select(Wording.Rate)),
                Wording.Percent(set.Share),
            }),
        ]);
    }
}
