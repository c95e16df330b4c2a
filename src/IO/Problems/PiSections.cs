using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [domain], [mesh], [pi] and [select]. Settings in <paramref name="options"/> replace keys of the same name.</summary>
internal sealed class PiSections(Setting root, OdeSystem system, NameScope scope, IEnumerable<Setting> options)
{
    private readonly Setting? _mesh = root.Find("mesh")?.Allow("key", "cells", "degree", "periodic");
    private readonly Setting? _pi = root.Find("pi")?.Allow("key", "a", "b", "modes");
    private readonly Setting? _select = root.Find("select")?.Allow("key", "horizon", "starts", "samples", "parity", "target");

    public PiProblem ReadProblem()
    {
        if (system.Dimension > Grid.MaxDimension)
        {
            throw root.Find("equations")!.Error($"to solve for Π, [equations] needs 1 to {Grid.MaxDimension} equations, not {system.Dimension}.");
        }

        Setting domain = root.Find("domain") ?? throw root.Error(
            $"the section [domain] is missing. It gives each variable's range, as in {system.Variables[0]} = [-1, 1]."
            + (root.Find("run") is null ? "" : " As it stands, the problem is for slow-fast commands such as simulate and plim."));
        Setting cells = Find(_mesh, "cells") ?? throw (_mesh ?? root).Error("the number of cells is missing. Give cells = 16, say, in the section [mesh].");
        List<Setting> counts = cells.AsList();
        if (counts.Count != 1 && counts.Count != system.Dimension)
        {
            throw cells.Error($"cells has {counts.Count} counts. Give one, or one for each of {string.Join(", ", system.Variables)}.");
        }

        bool[] periodic = new bool[system.Dimension];
        foreach (Setting item in _mesh?.Find("periodic")?.AsList() ?? [])
        {
            periodic[item.VariableIndex(item.Text ?? throw item.Error("periodic must be a list of variables' names in quotes."), system.Variables)] = true;
        }

        Grid grid = ReadBox(domain, axis => counts[axis % counts.Count].AsCount(scope), periodic);
        var space = new SplineSpace(grid, Find(_mesh, "degree")?.AsCount(scope, SplineSpace.MaxDegree) ?? 1);
        return new PiProblem(system, space, Find(_pi, "a")?.AsNumber(scope) ?? 1, Find(_pi, "b")?.AsNumber(scope) ?? 0);
    }

    public PiOptions ReadOptions() => Find(_pi, "modes") is { } modes ? new() { Modes = modes.AsCount(scope) } : new();

    public SelectionOptions ReadSelection()
    {
        Setting? starts = Find(_select, "starts");
        var read = new SelectionOptions
        {
            Horizon = Positive(Find(_select, "horizon")),
            Target = Positive(Find(_select, "target")),
            Box = starts?.Entries is null ? null : ReadBox(starts, _ => 1, new bool[system.Dimension]),
            Starts = starts is null ? Starts.Auto : starts.Entries is not null ? Starts.Box : starts.Text?.ToLowerInvariant() switch
            {
                "auto" => Starts.Auto,
                "attractor" => Starts.Attractor,
                "domain" => Starts.Box,
                _ => throw starts.Error($"starts must be \"attractor\", \"domain\", \"auto\" or, in a file, a box such as {{ {system.Variables[0]} = [-1, 1], ... }}."),
            },
            Parity = Find(_select, "parity") is not { } parity ? Parity.Auto : parity.Text?.ToLowerInvariant() switch
            {
                "auto" => Parity.Auto,
                "even" => Parity.Even,
                "any" => Parity.Any,
                _ => throw parity.Error("parity must be \"auto\", \"even\" or \"any\"."),
            },
        };
        return Find(_select, "samples") is { } samples ? read with { Samples = samples.AsCount(scope, SelectionOptions.MostSamples, SelectionOptions.FewestSamples) } : read;
    }

    private double? Positive(Setting? setting) => setting?.AsNumber(scope) switch
    {
        <= 0 and double value => throw setting.Error($"the {setting.Name.ToLowerInvariant()} must be positive, not {Wording.Number(value)}."),
        var value => value,
    };

    private Setting? Find(Setting? section, string key) => options.LastOrDefault(option => option.Name == key) ?? section?.Find(key);

    private Grid ReadBox(Setting box, Func<int, int> cells, bool[] periodic)
    {
        var axes = new Axis[system.Dimension];
        foreach (Setting range in box.AsTable())
        {
            int axis = range.VariableIndex(range.Name, system.Variables);
            axes[axis] = range.AsRange(scope, cells(axis), periodic[axis]);
        }

        int missing = Array.FindIndex(axes, axis => axis is null);
        return missing < 0 ? new Grid(axes) : throw box.Error($"{box.Name} has no range for {Wording.Quote(system.Variables[missing])}.");
    }
}
