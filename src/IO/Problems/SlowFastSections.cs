using FemCoarse.Reduction;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [initial], [averages] and [run]. Settings in <paramref name="options"/> replace keys of the same name.</summary>
internal sealed class SlowFastSections(Setting root, OdeSystem system, NameScope scope, IEnumerable<Setting> options)
{
    private readonly Setting? _run = root.Find("run")?.Allow("key", "slow", "end", "step", "window");

    /// <param name="newStart">Replaces entries of [initial].</param>
    public SlowFastProblem Read(Setting[] newStart)
    {
        Setting? initial = root.Find("initial");
        if (initial is null && newStart.Length == 0)
        {
            throw root.Error(_run is null
                ? $"the sections [initial] and [run] are missing. They give each variable's value at t = 0, as in {system.Variables[0]} = 1, and the run's slow variables, end and step."
                : $"the section [initial] is missing. It gives each variable's value at t = 0, as in {system.Variables[0]} = 1.");
        }

        Dictionary<string, Setting> values = [];
        foreach (Setting value in (Setting[])[.. initial?.AsTable() ?? [], .. newStart])
        {
            values[value.Name] = value;
        }

        Setting place = initial ?? root;
        double[] start = [.. system.Variables.Select(name => values.GetValueOrDefault(name)?.AsNumber(scope)
            ?? throw place.Error($"[initial] has no value for {Wording.Quote(name)}. Every variable needs one."))];
        Average[] averages = [.. root.Find("averages")?.AsTable().Select(ReadAverage) ?? []];
        (List<string> slow, Schedule schedule) = (ReadSlow(), ReadSchedule(averages.Length > 0));

        // A fault of an average comes with its own line, and one of the start does not.
        SlowFastProblem plain = place.Blame(() => new SlowFastProblem(system, start, slow, schedule));
        return averages.Length == 0 ? plain : new(system, start, slow, schedule, averages);
    }

    private static Average ReadAverage(Setting entry) => ExpressionParser.IsName(entry.Name)
        ? new(entry.AsDefinition())
        : throw entry.Error($"{Wording.Quote(entry.Name)} is not a name. Use letters, digits and _, and start with a letter.");

    private List<string> ReadSlow()
    {
        List<string> slow = [];
        foreach (Setting item in Find("slow")?.AsList() ?? [])
        {
            string name = item.Text ?? throw item.Error("slow must be a list of variables' names in quotes.");
            item.VariableIndex(name, system.Variables);
            slow.Add(slow.Contains(name) ? throw item.Error($"{Wording.Quote(name)} is listed twice.") : name);
        }

        return slow;
    }

    private Schedule ReadSchedule(bool hasAverages)
    {
        var schedule = new Schedule(Number("end", "the last time"), Number("step", "the spacing of the rows"),
            hasAverages || Find("window") is not null ? Number("window", "the period that [averages] are taken over") : 0);
        return schedule.Fault(hasAverages) is (string key, string cause) ? throw (Find(key) ?? root).Error(cause) : schedule;

        double Number(string key, string meaning) =>
            Find(key)?.AsNumber(scope) ?? throw (_run ?? root).Error($"{key}, {meaning}, is missing. Give it in the section [run], or as --{key}.");
    }

    private Setting? Find(string key) => options.LastOrDefault(option => option.Name == key) ?? _run?.Find(key);
}
