using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Systems;

namespace FemCoarse.IO.Problems;

/// <summary>Reads what <c>find</c> takes: a system with a start or a box, or trajectories.</summary>
internal sealed class FindSections(ProblemDocument document)
{
    private readonly DomainSections _where = new(document);
    private readonly Section _domain = document["domain"];

    private bool HasStart => document["initial"].Exists || document.NewStart.Count > 0;

    /// <summary>A [domain] with the slow variables alone says where to cover a slow manifold. It is no box of states.</summary>
    private bool DomainIsOfSlowVariables => _domain.Entries.Count < document.Variables.Count
        && document["run"].Find("slow")?.AsList() is { } slow
        && _domain.Entries.All(range => slow.Exists(name => name.Text == range.Name));

    public FindProblem Read() => document.Record is { } record ? ReadRecorded(record) : ReadSystem();

    private FindProblem ReadSystem()
    {
        bool hasBox = document.System.Samples is not null || (_domain.Exists && !(HasStart && DomainIsOfSlowVariables));
        if (!hasBox)
        {
            RequireStartAlone();
        }

        double[]? start = HasStart ? new SlowFastSections(document).ReadStart() : null;
        bool isTooLarge = document.Variables.Count > Grid.MaxDimension;
        Grid? box = hasBox && !isTooLarge ? _where.ReadGrid(_ => 1) : null;
        OdeSystem system = box is null ? document.System : _where.SystemOn(box);
        Measure measure = _where.ReadMeasure();
        Constraints constraints = _where.ReadConstraints();
        return document.Root.WithPlace(
            () => new FindProblem(system, start, box) { Measure = measure, Constraints = constraints });
    }

    private void RequireStartAlone()
    {
        string variable = document.Variables[0];
        if (!HasStart)
        {
            throw document.Root.Error(
                $"find needs a start in [initial], as in {variable} = 1, or a box in [domain], as in {variable} = [-1, 1].");
        }

        if (FindPeriodic() is { } periodic)
        {
            throw periodic.Error("a periodic variable takes its period from [domain]. Give every variable a range there.");
        }
    }

    private Setting? FindPeriodic() => document["mesh"].Find("periodic")?.AsList().FirstOrDefault();

    private FindProblem ReadRecorded(TrajectoryRecord record)
    {
        RefuseForRecord(FindPeriodic(), "periodic axes", "Give an angle as two columns, its cosine and its sine.");
        RefuseForRecord(document["region"].Find("weight"), "weight", "Every row counts alike.");
        RefuseForRecord(document["boundary"].EntriesAndOverrides.FirstOrDefault(), "[boundary]", "Remove it.");
        RefuseForRecord(document["initial"].Entries.Concat(document.NewStart).FirstOrDefault(), "initial values", "Remove them.");
        TrajectoryRecord kept = KeepInside(record);
        return document.Root.WithPlace(() => new FindProblem(kept));
    }

    private static void RefuseForRecord(Setting? setting, string what, string remedy)
    {
        if (setting is not null)
        {
            throw setting.Error($"measured trajectories take no {what}. {remedy}");
        }
    }

    /// <summary>Makes gaps of the rows outside the ranges of [domain] or outside [region].</summary>
    private TrajectoryRecord KeepInside(TrajectoryRecord record)
    {
        Measure region = _where.ReadMeasure();
        if (region.IsBox && _domain.Entries.Count == 0)
        {
            return record;
        }

        var ranges = new Axis?[record.Dimension];
        foreach (Setting range in _domain.Entries)
        {
            ranges[range.VariableIndex(range.Name, record.Variables)] = range.AsRange(document.Scope);
        }

        double[] times = record.Times.ToArray();
        for (int row = 0; row < times.Length; row++)
        {
            ReadOnlySpan<double> state = record.States.Span.Slice(row * record.Dimension, record.Dimension);
            bool isInside = region.Contains(state);
            for (int axis = 0; axis < ranges.Length; axis++)
            {
                isInside &= ranges[axis]?.TryLocate(state[axis], out _) ?? true;
            }

            times[row] = isInside ? times[row] : double.NaN;
        }

        var kept = new TrajectoryRecord(record.Variables, times, record.States.Span, record.Runs.Span);
        return kept.Count > 0 ? kept : throw document.Root.Error(
            $"none of the {Wording.Count(record.Count)} rows of the data lies inside [domain] and [region].");
    }
}
