using FemCoarse.Cli.Commands;
using FemCoarse.IO.Results;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Cli.Reports;

/// <summary>The report.html of the pi command: the verdict first, then the evidence for it.</summary>
internal static class PiReport
{
    public static byte[] Render(string name, Findings findings)
    {
        (HtmlPage page, PiSolution solution) = (Begin(name, findings), findings.Solution);
        page.Bullets(findings.Evidence?.Selection.Warnings ?? []);
        if (findings.Evidence is { } evidence)
        {
            var sections = new EvidenceSections(page, evidence);
            sections.Closure();
            sections.Field();
            sections.Symmetry();
            sections.Pairs();
            sections.Alpha();
        }

        Spectrum(page, solution, findings.Evidence?.Selection);
        DescribeSystem(page, solution.Problem);
        return page.Render(solution.Options.Threads ?? Environment.ProcessorCount);
    }

    public static byte[] RenderWithoutPlots(string name, Findings findings)
    {
        HtmlPage page = Begin(name, findings);
        page.Bullets(findings.Warnings);
        return page.Render();
    }

    public static void DescribeSystem(HtmlPage page, PiProblem problem)
    {
        page.Heading("The system");
        page.Code(problem.System.Variables.Zip(problem.Space.Grid.Axes, (variable, axis) => $"{variable} in [{Wording.Number(axis.Min)}, {Wording.Number(axis.Max)}]{(axis.Periodic ? ", periodic" : "")}")
            .Select((range, axis) => $"{problem.System.Variables[axis]}' = {problem.System.Equations?[axis],-36} {range}")
            .Concat(NamesOf(problem.System)));
    }

    /// <summary>A line for each definition and parameter.</summary>
    public static IEnumerable<string> NamesOf(OdeSystem system) => system.Definitions.Select(definition => $"{definition.Key} = {definition.Value}")
        .Concat(system.Parameters.Select(parameter => $"{parameter.Key} = {Wording.Number(parameter.Value)}"));

    private static HtmlPage Begin(string name, Findings findings)
    {
        var page = new HtmlPage($"Coarse variable of {name}");
        (HtmlPage.Tone tone, string headline) = findings.Evidence?.Selection.Assessment.Verdict switch
        {
            Verdict.Exact => (HtmlPage.Tone.Good, "Π is exact"),
            Verdict.Approximate => (HtmlPage.Tone.Fair, "Π is approximate"),
            Verdict.Trivial => (HtmlPage.Tone.Poor, "Π is trivial: do not rely on it"),
            _ => (HtmlPage.Tone.Poor, "No verdict"),
        };
        page.Banner(tone, headline + (findings.Solution.Converged ? "" : " (the solve did not converge)"), findings.Explanation);
        return page;
    }

    private static void Spectrum(HtmlPage page, PiSolution solution, PiSelection? selection)
    {
        PiProblem problem = solution.Problem;
        page.Heading("The solve and its spectrum");
        page.Paragraph($"H·∇Π = a + bΠ with a = {Wording.Number(problem.A)} and b = {Wording.Number(problem.B)}, on {PiTable.Discretisation(problem.Space)}, by the {ResultHeader.NameOf(solution.Solver)} solver.");
        page.Bullets(solution.Warnings);
        int count = solution.Modes.Count;
        if (solution.Eigenvalues[^1] > 0)
        {
            page.Figures(new Plot("mode", "μ", "The eigenvalues of K x = μ M x. A true solution lies many decades below the rest; μ = 0 is not drawn.", logUp: true)
                .Dots(Statistics.Table(count, mode => mode), Statistics.Table(count, mode => solution.Eigenvalues[mode]), 0));
        }

        page.Table(
        [
            ["field", "μ", "residual", "weight in Π"],
            ["particular", "", Wording.Number(solution.ParticularResidual, 3), selection is null ? "" : Wording.Number(selection.ParticularWeight, 3)],
            .. solution.Modes.Select((_, mode) => new[]
            {
                $"mode_{mode}{(mode < solution.Nullity ? " (null)" : "")}", Wording.Number(solution.Eigenvalues[mode], 4), Wording.Number(solution.ModeResiduals[mode], 3),
                selection is null ? "" : Wording.Number(Math.Round(selection.ModeWeights[mode], 6) + 0.0, 3),
            }),
        ]);
    }
}
