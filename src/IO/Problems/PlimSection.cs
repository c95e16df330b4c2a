using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>
/// Reads [plim], and what PLIM takes from [mesh] and [domain]. A run may solve thousands of small patches, so a [mesh]
/// that suits one grid over a whole domain could take hours. Its values are taken only where they cannot.
/// </summary>
internal sealed class PlimSection(ProblemDocument document, SlowFastProblem problem)
{
    /// <summary>Linear patches must be tiny to meet a tolerance, so a run needs very many.</summary>
    private const int LeastMeshDegree = 2;

    /// <summary>Cells are cheap only along a patch with one axis.</summary>
    private const int MostMeshCellsOnALine = 32;

    private static readonly string[] MeshKeys = ["degree", "cells"];

    private readonly Section _plim = document["plim"];
    private readonly NameScope _scope = document.Scope;

    private bool MeshBelongsToPi => document["pi"].Exists
        || document["select"].Exists
        || document["domain"].Entries.Count == document.System.Dimension;

    public PlimOptions ReadOptions()
    {
        var reader = new OptionsReader<PlimOptions>(new(), options => options.Validate());
        reader.Apply(_plim.Find("regime"), (options, value) => options with { Regime = value.AsChoice<Regime>() });
        reader.Apply(_plim.Find("tolerance"), (options, value) => options with { Tolerance = value.AsNumber(_scope) });
        reader.Apply(
            FindHereOrInMesh("degree"),
            (options, value) => options with { Degree = value.AsCount(_scope, most: SplineSpace.MaxDegree) });
        reader.Apply(FindHereOrInMesh("cells"), (options, value) => options with { Cells = value.AsCount(_scope) });
        reader.Apply(
            _plim.Find("regularisation"),
            (options, value) => options with { Regularisation = value.AsNumber(_scope) });
        reader.Apply(
            _plim.Find("max_patches"),
            (options, value) => options with { MaxPatches = value.AsCount(_scope, least: 0) });
        return reader.Options;
    }

    /// <summary>A sentence for each key of [mesh] that is passed over.</summary>
    public List<string> ReadWarnings()
    {
        List<string> warnings = [];
        foreach (string key in MeshKeys)
        {
            if (FindHereOrInMesh(key) is null && FindInMesh(key) is { } setting)
            {
                warnings.Add(
                    $"{setting.Place}: the patches keep their default {key}, since this value of [mesh] could make "
                    + $"the run very slow. To insist, give {key} in [plim].");
            }
        }

        return warnings;
    }

    /// <summary>The ranges that [domain] gives the slow variables.</summary>
    public Grid ReadRegion()
    {
        if (problem.Slow.Count == 0)
        {
            throw document.Root.Error("there is no region to cover, since [run] names no slow variable.");
        }

        return new Grid([.. problem.Slow.Select(RangeOf)]);
    }

    private Axis RangeOf(string variable)
    {
        Section domain = document["domain"];
        Setting range = domain.Entries.Find(entry => entry.Name == variable) ?? throw domain.Error(
            $"to cover a region, [domain] needs the range of each slow variable, as in {variable} = [0, 1].");
        return range.AsRange(_scope);
    }

    private Setting? FindInMesh(string key) => MeshBelongsToPi ? null : document["mesh"].Find(key);

    private Setting? FindHereOrInMesh(string key)
    {
        if (_plim.Find(key) is { } own)
        {
            return own;
        }

        return FindInMesh(key) is { } setting && IsQuick(setting) ? setting : null;
    }

    private bool IsQuick(Setting ofMesh)
    {
        if (ofMesh.Items is not null || ofMesh.AsList().Count > 1)
        {
            return false;
        }

        int count = ofMesh.AsCount(_scope);
        if (ofMesh.Is("degree"))
        {
            return count is >= LeastMeshDegree and <= SplineSpace.MaxDegree;
        }

        int patchAxes = Math.Max(1, problem.Slow.Count) + problem.Averages.Count;
        return count <= (patchAxes == 1 ? MostMeshCellsOnALine : 1);
    }
}
