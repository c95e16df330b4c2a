using FemCoarse.IO.Summaries;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Reports;

/// <summary>The sections of a report that a selected Π has.</summary>
internal sealed class EvidenceSections
{
    private readonly HtmlPage _page;
    private readonly Evidence _evidence;
    private readonly SelectionOptions _options;
    private readonly PiSelection _selection;
    private readonly AutonomyTest _test;
    private readonly FieldPlots _field;
    private readonly TrajectoryPlots _trajectories;

    public EvidenceSections(HtmlPage page, Evidence evidence, SelectionOptions options)
    {
        _page = page;
        _evidence = evidence;
        _options = options;
        _selection = evidence.Selection;
        _test = _selection.Test;
        _field = new FieldPlots(evidence);
        _trajectories = new TrajectoryPlots(evidence, _field);
    }

    public void AddAll()
    {
        AddClosure();
        _page.Heading("The field Π");
        _page.Figures(_field.Slices());
        AddSymmetry();
        AddPairs();
        AddAlpha();
    }

    private static string Short(double value) => Wording.Number(value, Math.Abs(value) < 0.01 ? 2 : 3);

    private static string Short(Quartiles figure) => double.IsNaN(figure.Median)
        ? "none"
        : $"{Short(figure.Median)} [{Short(figure.Lower)}, {Short(figure.Upper)}]";

    private static string[] ClosureRow(string name, Closure closure) =>
        [name, Short(closure.Error), Short(closure.Central), Short(closure.Midway)];

    private static string PairHeading(PairStatistics pairs, string kind) =>
        $"{pairs.Count} {kind} pairs, to t = {Wording.Number(pairs.Time)}";

    private void AddClosure()
    {
        PiProblem problem = _selection.Solution.Problem;
        CoarseLaw law = _evidence.Law;
        _page.Heading("Does c = Π(f) predict itself?");
        _page.Paragraph(
            "The closure error is the part of c(T)'s spread that c(0) leaves open: 0 for an autonomous variable, "
            + $"1 for one that tells nothing. {DescribeTrajectories()}");
        _page.Table(
        [
            ["variable", "closure error", "without outliers", "at 0.618 T"],
            ClosureRow("Π", _selection.Assessment.Closure),
            .. problem.System.Variables.Zip(_test.Coordinates, ClosureRow),
        ]);
        _page.Figures(_field.Future(), _field.Law(), _trajectories.Forecast());
        _page.Paragraph(
            $"The line that fits the coarse law c' = Φ(c) best has a = {Short(law.A)} and b = {Short(law.B)}; "
            + $"the equation has a = {Short(_selection.A)} and b = {Short(problem.B)}. "
            + $"A forecast from c(0) alone misses c(T) by {Short(law.ForecastError)} of its spread.");
    }

    private string DescribeTrajectories()
    {
        string box = _options.Box is null ? "the whole domain" : "the box of starts";
        string origin = _test.Starts == Starts.Attractor ? "the attractor" : box;
        string lingered = _test.Lingered > 0
            ? $" Another {Wording.Count(_test.Lingered)} lingered away from the attractor, and were set aside too."
            : "";
        return $"Here T = {Wording.Number(_test.Horizon)}, on {Wording.Count(_test.HeldOut)} trajectories from {origin} "
            + $"that took no part in choosing Π. Of the {Wording.Count(_test.Started)} begun in all, "
            + $"{Wording.Count(_test.Left)} left the domain and {Wording.Count(_test.BlewUp)} blew up.{lingered}";
    }

    private void AddSymmetry()
    {
        _page.Heading("Criterion 1: symmetry");
        if (_test.Symmetries.Count == 0)
        {
            _page.Paragraph(
                "No change of signs, about 0 or about the centre of the domain, "
                + "maps trajectories to trajectories within it.");
            return;
        }

        _page.Paragraph(
            "A field's defect is 0 if the symmetry leaves it unchanged, and 1 if it changes its sign. "
            + $"Π was {(_selection.Even ? "kept" : "not kept")} to even combinations.");
        string[] fields = ["Π", "particular", .. _selection.Solution.Modes.Select((_, mode) => $"mode_{mode}")];
        string[] Row(string name, int field) => [name, .. _evidence.SymmetryDefects.Select(each => Short(each[field]))];
        _page.Table([["field", .. _test.Symmetries.Select(symmetry => symmetry.Description)], .. fields.Select(Row)]);
        _page.Figures(_trajectories.Mirrored(_test.Symmetries[^1]));
    }

    private void AddPairs()
    {
        PairStatistics longPairs = _evidence.LongPairs;
        PairStatistics shortPairs = _evidence.ShortPairs;
        PairStatistics freePairs = _evidence.FreePairs;
        string[] Row(string name, Func<PairStatistics, Quartiles> figure) =>
            [name, Short(figure(longPairs)), Short(figure(shortPairs)), Short(figure(freePairs))];

        _page.Heading("Criteria 2 and 3: distant states with equal Π and dΠ/dt");
        _page.Paragraph(
            "Medians over pairs, with the quartiles in brackets. The paper's Δc divides by the mean of |c|, "
            + "so adding a constant to Π shrinks it; the shift-free figures are in standard deviations.");
        _page.Table(
        [
            [
                "",
                PairHeading(longPairs, "matched"),
                PairHeading(shortPairs, "matched"),
                PairHeading(freePairs, "unconstrained"),
            ],
            Row("Δc", pairs => pairs.DeltaC),
            Row("Δf", pairs => pairs.DeltaF),
            Row("Δc/Δf", pairs => pairs.Ratio),
            Row("shift-free Δc", pairs => pairs.ShiftFreeDeltaC),
            Row("shift-free Δf", pairs => pairs.ShiftFreeDeltaF),
            Row("shift-free Δc/Δf", pairs => pairs.ShiftFreeRatio),
        ]);
        if (longPairs.Count == 0)
        {
            _page.Paragraph(
                "No matched pair was found that stays in the domain. With few variables, Π and its rate may fix the state.");
        }

        _page.Figures(
        [
            .. _trajectories.TypicalPair(longPairs),
            .. _trajectories.ShortTime(shortPairs, "Four matched pairs, a colour each, up to the horizon."),
            .. _trajectories.ShortTime(freePairs, "Four unconstrained pairs, for comparison."),
        ]);
    }

    private void AddAlpha()
    {
        _page.Heading("The paper's family x_part + α x_hom");
        if (_evidence.Alpha is not { } curve)
        {
            _page.Paragraph("The particular solution is 0 here, so α would only scale Π.");
            return;
        }

        _page.Paragraph(
            "Here x_hom is the normalised sum of the null modes, or mode_0 if none is null. "
            + $"This family is shown for comparison, and plays no part in the choice of Π. {_evidence.TargetOutcome}");
        if (curve.OnlyShifts)
        {
            _page.Banner(
                Tone.Fair,
                "α only shifts Π",
                "The paper's Δc/Δf changes with α because the mean of |c| does. "
                + "Nothing improves, as the flat shift-free ratio shows.");
        }

        double[] Along(Func<AlphaPoint, double> figure) => Series.Of(curve.Points.Count, i => figure(curve.Points[i]));

        const string Smoothness = "The paper's measure of smoothness, over the domain.";
        double[] alphas = Along(point => point.Alpha);
        _page.Figures(
            new Plot("α", "median Δc/Δf", "The ratio of criterion 2 against α.", logAcross: true)
                .Line(alphas, Along(point => point.Pairs.Ratio.Median), Hue.Blue, "the paper's")
                .Line(alphas, Along(point => point.Pairs.ShiftFreeRatio.Median), Hue.Red, "shift-free")
                .Spanning(0.1),
            new Plot("α", "variance / |mean|", Smoothness, logAcross: true, logUp: true)
                .Line(alphas, Along(point => point.VarianceToMean), Hue.Blue));
    }
}
