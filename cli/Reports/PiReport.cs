using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Reports;

/// <summary>The report.html of the pi command: the verdict first, then the evidence for it.</summary>
internal static class PiReport
{
    /// <summary>Smaller weights are the solver's error, and are shown as 0.</summary>
    private const int DecimalsOfWeights = 6;

    public static byte[] Render(string name, Findings findings)
    {
        PiSolution solution = findings.Solution;
        HtmlPage page = Begin(name, findings);
        if (findings.Evidence is { } evidence)
        {
            page.Bullets(evidence.Selection.Warnings);
            new EvidenceSections(page, evidence, findings.Options).AddAll();
        }

        AddSpectrum(page, solution);
        AddFields(page, solution, findings.Evidence?.Selection);
        SystemSection.AddTo(page, solution.Problem);
        return page.Render(solution.Options.Threads);
    }

    public static byte[] RenderWithoutPlots(string name, Findings findings)
    {
        HtmlPage page = Begin(name, findings);
        page.Bullets(findings.Warnings);
        return page.Render();
    }

    private static HtmlPage Begin(string name, Findings findings)
    {
        (Tone tone, string headline) = findings.Verdict switch
        {
            Verdict.Exact => (Tone.Good, "Π is exact"),
            Verdict.Approximate => (Tone.Fair, "Π is approximate"),
            Verdict.Trivial => (Tone.Poor, "Π is trivial: do not rely on it"),
            _ => (Tone.Poor, "No verdict"),
        };
        string caveat = findings.Solution.Converged ? "" : " (the solve did not converge)";
        var page = new HtmlPage($"Coarse variable of {name}");
        page.Banner(tone, headline + caveat, findings.Explanation);
        return page;
    }

    private static void AddSpectrum(HtmlPage page, PiSolution solution)
    {
        PiProblem problem = solution.Problem;
        page.Heading("The solve and its spectrum");
        page.Paragraph(
            $"H·∇Π = a + bΠ with a = {Wording.Number(problem.A)} and b = {Wording.Number(problem.B)}, "
            + $"on {PiTable.Describe(problem.Space, solution.Unknowns)}, by the {PiTable.NameOf(solution.Solver)} solver.");
        page.Bullets([.. solution.Warnings, .. solution.Notes]);
        if (solution.Eigenvalues[^1] > 0)
        {
            const string Caption =
                "The eigenvalues of K x = μ M x. A true solution lies many decades below the rest; μ = 0 is not drawn.";
            double[] modes = Series.Of(solution.Modes.Count, mode => mode);
            double[] eigenvalues = Series.Of(modes.Length, mode => solution.Eigenvalues[mode]);
            page.Figures(new Plot("mode", "μ", Caption, logUp: true).Dots(modes, eigenvalues, Hue.Blue));
        }
    }

    private static void AddFields(HtmlPage page, PiSolution solution, PiSelection? selection)
    {
        List<string[]> rows =
        [
            ["field", "μ", "residual", "weight in Π"],
            ["particular", "", Wording.Number(solution.ParticularResidual, 3), Weight(selection?.ParticularWeight)],
        ];
        for (int mode = 0; mode < solution.Modes.Count; mode++)
        {
            // Adding 0 turns -0 into 0.
            double? weight = selection is null ? null : Math.Round(selection.ModeWeights[mode], DecimalsOfWeights) + 0.0;
            rows.Add(
            [
                mode < solution.Nullity ? $"mode_{mode} (null)" : $"mode_{mode}",
                Wording.Number(solution.Eigenvalues[mode], 4),
                Wording.Number(solution.ModeResiduals[mode], 3),
                Weight(weight),
            ]);
        }

        page.Table(rows);
    }

    private static string Weight(double? weight) => weight is null ? "" : Wording.Number(weight.Value, 3);
}
