using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [mesh] and [pi].</summary>
internal sealed class PiSections(ProblemDocument document)
{
    private readonly OdeSystem _system = document.System;
    private readonly DomainSections _where = new(document);
    private readonly NameScope _scope = document.Scope;
    private readonly Section _mesh = document["mesh"];
    private readonly Section _pi = document["pi"];

    /// <summary>Without <paramref name="withRate"/>, b is 0 whatever the file says.</summary>
    public PiProblem ReadProblem(bool withRate = true)
    {
        if (_system.Dimension > Grid.MaxDimension)
        {
            throw document["equations"].Error(
                $"to solve for Π, [equations] needs 1 to {Grid.MaxDimension} equations, not {_system.Dimension}.");
        }

        Grid grid = ReadGrid();
        int degree = _mesh.Find("degree")?.AsCount(_scope, most: SplineSpace.MaxDegree) ?? 1;
        double a = _pi.Find("a")?.AsNumber(_scope) ?? 1;
        Complex b = withRate ? ReadRate() : 0;
        if (b.Imaginary != 0)
        {
            throw _pi.Find("b")!.Error($"only the command pi takes a complex b, such as {Wording.Rate(b)}.");
        }

        return new PiProblem(_where.SystemOn(grid), new SplineSpace(grid, degree), a, b.Real)
        {
            Measure = _where.ReadMeasure(),
            Constraints = _where.ReadConstraints(),
        };
    }

    public Complex ReadRate() => _pi.Find("b")?.AsDefinition() is { } rate ? ComplexConstant.Evaluate(rate.Text, rate.Place, _scope) : 0;

    public PiOptions ReadOptions() => _pi.Find("modes") is { } modes ? new() { Modes = modes.AsCount(_scope) } : new();

    private Grid ReadGrid()
    {
        Section domain = document["domain"];
        if (!domain.Exists && _system.Samples is null)
        {
            string slowFastHint = document["run"].Exists
                ? " As it stands, the problem is for slow-fast commands such as simulate and plim."
                : "";
            throw domain.Error(
                "the section [domain] is missing. It gives each variable's range, "
                + $"as in {_system.Variables[0]} = [-1, 1].{slowFastHint}");
        }

        List<Setting> counts = ReadCellCounts();
        return _where.ReadGrid(axis => counts[counts.Count == 1 ? 0 : axis].AsCount(_scope));
    }

    /// <summary>One count for all axes, or one for each.</summary>
    private List<Setting> ReadCellCounts()
    {
        Setting cells = _mesh.Find("cells")
            ?? throw _mesh.Error("the number of cells is missing. Give cells = 16, say, in the section [mesh].");
        List<Setting> counts = cells.AsList();
        if (counts.Count != 1 && counts.Count != _system.Dimension)
        {
            throw cells.Error(
                $"cells has {counts.Count} counts. Give one, or one for each of {string.Join(", ", _system.Variables)}.");
        }

        return counts;
    }
}
