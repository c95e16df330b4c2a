using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;

namespace FemCoarse.Cli.Reports;

/// <summary>The last section of every report, which says what was solved.</summary>
internal static class SystemSection
{
    public static void AddTo(HtmlPage page, PiProblem problem)
    {
        OdeSystem system = problem.System;
        List<string> lines = Equations(system, problem.Space.Grid, problem.Measure);
        if (problem.Constraints != Constraints.None)
        {
            lines.Add($"Π is fixed: {problem.Constraints}");
        }

        AddTo(page, system, lines);
    }

    public static void AddTo(HtmlPage page, FindResult result)
    {
        if (result.System is { } system)
        {
            AddTo(page, system, Equations(system, result.Survey.Box!, result.Region));
        }
    }

    public static void AddTo(HtmlPage page, SlowFastProblem problem)
    {
        OdeSystem system = problem.System;
        List<string> lines = [];
        for (int index = 0; index < system.Dimension; index++)
        {
            string name = system.Variables[index];
            string start = Wording.Number(problem.Initial[index]) + (problem.Slow.Contains(name) ? ", slow" : "");
            lines.Add($"{name}' = {system.Equations?[index],-44} from {start}");
        }

        string window = Wording.Number(problem.Schedule.Window);
        foreach (Average average in problem.Averages)
        {
            lines.Add($"{average.Name} = the mean of {average.Expression} from t to t + {window}");
        }

        AddTo(page, system, lines);
    }

    private static List<string> Equations(OdeSystem system, Grid box, Measure region)
    {
        List<string> lines = [];
        for (int index = 0; index < system.Dimension; index++)
        {
            string name = system.Variables[index];
            Axis axis = box.Axes[index];
            string range = $"{name} in [{Wording.Number(axis.Min)}, {Wording.Number(axis.Max)}]";
            lines.Add($"{name}' = {system.Equations?[index] ?? "(data)",-36} {range}{(axis.Periodic ? ", periodic" : "")}");
        }

        if (!region.IsBox)
        {
            lines.Add($"{region}");
        }

        return lines;
    }

    private static void AddTo(HtmlPage page, OdeSystem system, List<string> lines)
    {
        if (system.Samples is { } data)
        {
            lines.Add($"Data: {data}, with {PiTable.NameOf(system.Interpolation!)} interpolation");
        }

        page.Heading("The system");
        page.Code(
        [
            .. lines,
            .. system.Definitions.Select(definition => $"{definition.Key} = {definition.Value}"),
            .. system.Parameters.Select(parameter => $"{parameter.Key} = {Wording.Number(parameter.Value)}"),
        ]);
    }
}
