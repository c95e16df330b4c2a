using FemCoarse.Reduction;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [initial], [averages] and [run].</summary>
internal sealed class SlowFastSections(ProblemDocument document)
{
    private readonly OdeSystem _system = WrappedSystem(document);
    private readonly Section _initial = document["initial"];
    private readonly Section _run = document["run"];

    public SlowFastProblem Read()
    {
        double[] start = ReadStart();
        Average[] averages = [.. document["averages"].Entries.Select(ReadAverage)];
        List<string> slow = ReadSlow();
        Schedule schedule = ReadSchedule(hasAverages: averages.Length > 0);

        // A fault of an average comes with its own line, and one of the start does not.
        _ = _initial.Heading.WithPlace(() => new SlowFastProblem(_system, start, slow, schedule));
        Integrator integrator = _run.Find("integrator")?.AsChoice<Integrator>() ?? Integrator.Auto;
        return new SlowFastProblem(_system, start, slow, schedule, averages) { Integrator = integrator };
    }

    public double[] ReadStart()
    {
        if (!_initial.Exists && document.NewStart.Count == 0)
        {
            string purpose = $"each variable's value at t = 0, as in {_system.Variables[0]} = 1";
            throw _initial.Error(_run.Exists
                ? $"the section [initial] is missing. It gives {purpose}."
                : $"the sections [initial] and [run] are missing. They give {purpose}, "
                    + "and the run's slow variables, end and step.");
        }

        Dictionary<string, Setting> values = [];
        foreach (Setting value in _initial.Entries.Concat(document.NewStart))
        {
            values[value.Name] = value;
        }

        double[] start = new double[_system.Dimension];
        for (int variable = 0; variable < start.Length; variable++)
        {
            string name = _system.Variables[variable];
            Setting value = values.GetValueOrDefault(name)
                ?? throw _initial.Error($"[initial] has no value for {Wording.Quote(name)}. Every variable needs one.");
            start[variable] = value.AsNumber(document.Scope);
        }

        return start;
    }

    /// <summary>Gridded data repeats along the periodic axes.</summary>
    private static OdeSystem WrappedSystem(ProblemDocument document)
    {
        var where = new DomainSections(document);
        return document.System.Samples is null ? document.System : where.SystemOn(where.ReadGrid(_ => 1));
    }

    private static Average ReadAverage(Setting entry)
    {
        if (!ExpressionParser.IsName(entry.Name))
        {
            throw entry.Error(
                $"{Wording.Quote(entry.Name)} is not a name. Use letters, digits and _, and start with a letter.");
        }

        return new Average(entry.AsDefinition());
    }

    private List<string> ReadSlow()
    {
        List<string> slow = [];
        foreach (Setting item in _run.Find("slow")?.AsList() ?? [])
        {
            string name = _system.Variables[item.AsVariable("slow", _system.Variables)];
            if (slow.Contains(name))
            {
                throw item.Error($"{Wording.Quote(name)} is listed twice.");
            }

            slow.Add(name);
        }

        return slow;
    }

    private Schedule ReadSchedule(bool hasAverages)
    {
        double end = ReadRequired("end", "the last time");
        double step = ReadRequired("step", "the spacing of the rows");
        bool hasWindow = hasAverages || _run.Find("window") is not null;
        double window = hasWindow ? ReadRequired("window", "the period that [averages] are taken over") : 0;
        var schedule = new Schedule(end, step, window);
        if (schedule.Fault(hasAverages) is (string key, string cause))
        {
            throw (_run.Find(key) ?? document.Root).Error(cause);
        }

        return schedule;
    }

    private double ReadRequired(string key, string meaning) => _run.Find(key)?.AsNumber(document.Scope)
        ?? throw _run.Error($"{key}, {meaning}, is missing. Give it in the section [run], or as --{key}.");
}
