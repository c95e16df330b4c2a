using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [plim], and what PLIM takes from [mesh] and [domain]. Settings in <paramref name="options"/> replace keys of [plim].</summary>
internal sealed class PlimSection(Setting root, OdeSystem system, NameScope scope, IEnumerable<Setting> options)
{
    private readonly Setting? _plim = root.Find("plim")?.Allow("key", "regime", "tolerance", "degree", "cells", "regularisation", "max_patches");

    /// <summary>[mesh], unless it belongs to a Π problem.</summary>
    private Setting? Mesh => root.Find("pi") is null && root.Find("select") is null && root.Find("domain")?.AsTable().Count != system.Dimension ? root.Find("mesh") : null;

    /// <param name="problem">The file's own.</param>
    /// <param name="notes">Told of each key of [mesh] that is passed over.</param>
    public PlimOptions Read(SlowFastProblem problem, List<string> notes)
    {
        // Thousands of small patches may be solved, so a count that suits one grid over a whole domain would take hours.
        int mostCells = Math.Max(1, problem.Slow.Count) + problem.Averages.Count == 1 ? 32 : 1;
        var read = new PlimOptions();
        Apply(Find("regime"), regime => read with { Regime = ReadRegime(regime) });
        Apply(Find("tolerance"), tolerance => read with { Tolerance = tolerance.AsNumber(scope) });
        Apply(Find("degree") ?? Borrow("degree", 2, SplineSpace.MaxDegree), degree => read with { Degree = degree.AsCount(scope, SplineSpace.MaxDegree) });
        Apply(Find("cells") ?? Borrow("cells", 1, mostCells), cells => read with { Cells = cells.AsCount(scope) });
        Apply(Find("regularisation"), regularisation => read with { Regularisation = regularisation.AsNumber(scope) });
        Apply(Find("max_patches"), most => read with { MaxPatches = most.AsCount(scope, least: 0) });
        return read;

        void Apply(Setting? setting, Func<Setting, PlimOptions> change)
        {
            if (setting is not null)
            {
                read = change(setting);
                setting.Blame(() =>
                {
                    read.Validate();
                    return read;
                });
            }
        }

        Setting? Borrow(string key, int least, int most)
        {
            Setting? setting = Mesh?.Find(key);
            if (setting is null || (setting.Items is null && setting.AsCount(scope) is int count && count >= least && count <= most))
            {
                return setting;
            }

            notes.Add($"{setting.Place}: the patches keep their default {key}, since this value of [mesh] could make the run very slow. To insist, give {key} in [plim].");
            return null;
        }
    }

    /// <summary>The ranges that [domain] gives the slow variables.</summary>
    public Grid ReadRegion(SlowFastProblem problem)
    {
        Setting? domain = root.Find("domain");
        return problem.Slow.Count == 0
            ? throw root.Error("there is no region to cover, since [run] names no slow variable.")
            : new([.. problem.Slow.Select(name => domain?.AsTable().Find(range => range.Name == name)?.AsRange(scope)
                ?? throw (domain ?? root).Error($"to cover a region, [domain] needs the range of each slow variable, as in {name} = [0, 1]."))]);
    }

    private static Regime ReadRegime(Setting regime) => regime.Text?.ToLowerInvariant() switch
    {
        "auto" => Regime.Auto,
        "resolved" => Regime.Resolved,
        "under-resolved" => Regime.UnderResolved,
        _ => throw regime.Error("regime must be \"auto\", \"resolved\" or \"under-resolved\"."),
    };

    private Setting? Find(string key) => options.LastOrDefault(option => option.Name == key) ?? _plim?.Find(key);
}
