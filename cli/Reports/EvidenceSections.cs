using FemCoarse.Cli.Commands;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Cli.Reports;

/// <summary>The sections of a report that a selected Π has.</summary>
internal sealed class EvidenceSections(HtmlPage page, Evidence evidence)
{
    private readonly AutonomyTest _test = evidence.Selection.Test;
    private readonly FieldPlots _field = new(evidence.Selection);
    private readonly TrajectoryPlots _runs = new(evidence.Selection);

    public void Closure()
    {
        CoarseLaw law = evidence.Law;
        page.Heading("Does c = Π(f) predict itself?");
        page.Paragraph($"The closure error is the part of c(T)'s spread that c(0) leaves open: 0 for an autonomous variable, 1 for one that tells nothing. Here T = {Wording.Number(_test.Horizon)}, "
            + $"on {Wording.Count(_test.HeldOut)} trajectories from {(_test.Starts == Starts.Attractor ? "the attractor" : _test.Options.Box is null ? "the whole domain" : "the box of starts")} that took no part in choosing Π. "
            + $"Of the {Wording.Count(_test.Started)} begun in all, {Wording.Count(_test.Left)} left the domain and {Wording.Count(_test.BlewUp)} blew up."
            + (_test.Lingered == 0 ? "" : $" Another {Wording.Count(_test.Lingered)} lingered away from the attractor, and were set aside too."));
        static string[] Row(string name, Closure closure) => [name, Short(closure.Error), Short(closure.Central), Short(closure.Midway)];
        page.Table([["variable", "closure error", "without outliers", "at 0.618 T"], Row("Π", evidence.Selection.Assessment.Closure), .. _test.Problem.System.Variables.Zip(_test.Coordinates, Row)]);
        page.Figures(_field.Future(), _field.Law(law), _runs.Forecast(law));
        page.Paragraph($"The line that fits the coarse law c' = Φ(c) best has a = {Short(law.A)} and b = {Short(law.B)}; the equation has a = {Short(evidence.Selection.A)} and b = {Short(_test.Problem.B)}. "
            + $"A forecast from c(0) alone misses c(T) by {Short(law.ForecastError)} of its spread.");
    }

    public void Field()
    {
        page.Heading("The field Π");
        page.Figures(_field.Slices());
    }

    public void Symmetry()
    {
        page.Heading("Criterion 1: symmetry");
        if (_test.Symmetries.Count == 0)
        {
            page.Paragraph("No change of signs, about 0 or about the centre of the domain, maps trajectories to trajectories within it.");
            return;
        }

        page.Paragraph($"A field's defect is 0 if the symmetry leaves it unchanged, and 1 if it changes its sign. Π was {(evidence.Selection.Even ? "kept" : "not kept")} to even combinations.");
        page.Table(
        [
            ["field", .. _test.Symmetries.Select(symmetry => symmetry.Description)],
            .. evidence.Selection.Solution.Modes.Select((_, mode) => $"mode_{mode}").Prepend("particular").Prepend("Π")
                .Select((name, field) => (string[])[name, .. evidence.SymmetryDefects.Select(defects => Short(defects[field]))]),
        ]);
        page.Figures(_runs.Mirrored(_test.Symmetries[^1]));
    }

    public void Pairs()
    {
        page.Heading("Criteria 2 and 3: distant states with equal Π and dΠ/dt");
        page.Paragraph("Medians over pairs, with the quartiles in brackets. The paper's Δc divides by the mean of |c|, so adding a constant to Π shrinks it; the shift-free figures are in standard deviations.");
        static string Cell(Quartiles figure) => double.IsNaN(figure.Median) ? "none" : $"{Short(figure.Median)} [{Short(figure.Lower)}, {Short(figure.Upper)}]";
        PairStatistics[] sets = [evidence.LongPairs, evidence.ShortPairs, evidence.FreePairs];
        string[] Row(string name, Func<PairStatistics, Quartiles> figure) => [name, .. sets.Select(pairs => Cell(figure(pairs)))];
        page.Table(
        [
            ["", .. sets.Select(pairs => $"{pairs.Count} {(ReferenceEquals(pairs, evidence.FreePairs) ? "unconstrained" : "matched")} pairs, to t = {Wording.Number(pairs.Time)}")],
            Row("Δc", pairs => pairs.DeltaC), Row("Δf", pairs => pairs.DeltaF), Row("Δc/Δf", pairs => pairs.Ratio),
            Row("shift-free Δc", pairs => pairs.ShiftFreeDeltaC), Row("shift-free Δf", pairs => pairs.ShiftFreeDeltaF), Row("shift-free Δc/Δf", pairs => pairs.ShiftFreeRatio),
        ]);
        if (evidence.LongPairs.Count == 0)
        {
            page.Paragraph("No matched pair was found that stays in the domain. With few variables, Π and its rate may fix the state.");
        }

        page.Figures(
        [
            .. _runs.TypicalPair(evidence.LongPairs),
            .. _runs.ShortTime(evidence.ShortPairs, "Four matched pairs, a colour each, up to the horizon."),
            .. _runs.ShortTime(evidence.FreePairs, "Four unconstrained pairs, for comparison."),
        ]);
    }

    public void Alpha()
    {
        page.Heading("The paper's family x_part + α x_hom");
        if (evidence.Alpha is not { } curve)
        {
            page.Paragraph("The particular solution is 0 here, so α would only scale Π.");
            return;
        }

        page.Paragraph("Here x_hom is the normalised sum of the null modes, or mode_0 if none is null. This family is shown for comparison, and plays no part in the choice of Π. " + evidence.TargetOutcome);
        if (curve.OnlyShifts)
        {
            page.Banner(HtmlPage.Tone.Fair, "α only shifts Π", "The paper's Δc/Δf changes with α because the mean of |c| does. Nothing improves, as the flat shift-free ratio shows.");
        }

        double[] Over(Func<AlphaPoint, double> figure) => Statistics.Table(curve.Points.Count, i => figure(curve.Points[i]));
        double[] alphas = Over(point => point.Alpha);
        page.Figures(
            new Plot("α", "median Δc/Δf", "The ratio of criterion 2 against α.", logAcross: true)
                .Line(alphas, Over(point => point.Pairs.Ratio.Median), 0, "the paper's").Line(alphas, Over(point => point.Pairs.ShiftFreeRatio.Median), 1, "shift-free").Spanning(0.1),
            new Plot("α", "variance / |mean|", "The paper's measure of smoothness, over the domain.", logAcross: true, logUp: true).Line(alphas, Over(point => point.VarianceToMean), 0));
    }

    private static string Short(double value) => Wording.Number(value, Math.Abs(value) < 0.01 ? 2 : 3);
}
