using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Systems;
using FemCoarse.Systems.Data;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads where a problem is posed: [domain], the periodic axes, [region] and [boundary].</summary>
internal sealed class DomainSections(ProblemDocument document)
{
    private static readonly string[] Ends = ["min", "max"];

    private readonly Section _domain = document["domain"];
    private readonly IReadOnlyList<string> _variables = document.Variables;

    /// <summary>The box. Where [domain] is silent, gridded data gives the range.</summary>
    /// <param name="cellsAlong">The number of cells on an axis.</param>
    public Grid ReadGrid(Func<int, int> cellsAlong)
    {
        bool[] periodic = ReadPeriodic();
        if (document.System.Samples is not { } samples)
        {
            return document.ReadBox(_domain.Heading, ReadAxis);
        }

        var axes = new Axis[_variables.Count];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            Setting? range = _domain.Entries.Find(entry => entry.Name == _variables[axis]);
            axes[axis] = range is null ? AxisOfData(axis) : ReadAxis(range, axis);
        }

        return new Grid(axes);

        Axis ReadAxis(Setting range, int axis) => range.AsRange(document.Scope, cellsAlong(axis), periodic[axis]);

        Axis AxisOfData(int axis)
        {
            double[] points = samples.AxisArrays[axis];
            double end = periodic[axis] ? SamplePeriod.EndOf(samples, axis) : points[^1];
            return new Axis(points[0], end, cellsAlong(axis), periodic[axis]);
        }
    }

    /// <summary>The system. Data must cover the box, and wraps along its periodic axes.</summary>
    public OdeSystem SystemOn(Grid grid) =>
        _domain.Heading.WithPlace(() => document.System.On(grid.Axes.Select(axis => (axis.Min, axis.Max, axis.Periodic))));

    public Measure ReadMeasure()
    {
        Section region = document["region"];
        return Measure.Region(ReadFormula(region.Find("inside")), ReadFormula(region.Find("weight")));
    }

    public Constraints ReadConstraints()
    {
        bool[] periodic = ReadPeriodic();
        Constraints constraints = Constraints.None;
        foreach (Setting entry in document["boundary"].EntriesAndOverrides)
        {
            int axis = entry.VariableIndex(entry.Name, _variables);
            if (periodic[axis])
            {
                throw entry.Error($"{entry.Name} is periodic, so it has no ends at which to fix Π.");
            }

            if (entry.Entries is null)
            {
                constraints = constraints.Fix(axis, ReadFormula(entry)!);
                continue;
            }

            entry.Allow("end", Ends);
            foreach (Setting end in entry.Entries)
            {
                constraints = constraints.Fix(axis, end.Is("min") ? Side.Min : Side.Max, ReadFormula(end)!);
            }
        }

        return constraints;
    }

    private FormulaCoefficient? ReadFormula(Setting? setting)
    {
        if (setting?.AsDefinition() is not { } formula)
        {
            return null;
        }

        Expression root = ExpressionParser.Parse(formula.Text, formula.Place, document.Scope);
        return new FormulaCoefficient([root]) { Texts = [formula.Text], CoordinateNames = _variables };
    }

    private bool[] ReadPeriodic()
    {
        bool[] periodic = new bool[_variables.Count];
        foreach (Setting item in document["mesh"].Find("periodic")?.AsList() ?? [])
        {
            periodic[item.AsVariable("periodic", _variables)] = true;
        }

        return periodic;
    }
}
