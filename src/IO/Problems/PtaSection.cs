using FemCoarse.Reduction.Averaging;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [pta]. Settings in <paramref name="options"/> replace its keys.</summary>
internal sealed class PtaSection(Setting root, NameScope scope, IEnumerable<Setting> options)
{
    private readonly Setting? _pta = root.Find("pta")?.Allow("key", "procedure", "tolerance", "absolute_tolerance", "start", "lanes", "max_steps");

    public PtaOptions Read()
    {
        var read = new PtaOptions();
        Apply("procedure", setting => read with { Procedure = Choice<Procedure>(setting) });
        Apply("tolerance", setting => read with { Tolerance = setting.AsNumber(scope) });
        Apply("absolute_tolerance", setting => read with { AbsoluteTolerance = setting.AsNumber(scope) });
        Apply("start", setting => read with { Start = Choice<StartRule>(setting) });
        Apply("lanes", setting => read with { Lanes = setting.AsCount(scope) });
        Apply("max_steps", setting => read with { MaxSteps = setting.AsCount(scope) });
        return read;

        void Apply(string key, Func<Setting, PtaOptions> change)
        {
            if ((options.LastOrDefault(option => option.Name == key) ?? _pta?.Find(key)) is { } setting)
            {
                PtaOptions changed = change(setting);
                read = setting.Blame(changed.Validated);
            }
        }
    }

    private static T Choice<T>(Setting setting)
        where T : struct, Enum
    {
        string[] names = Array.ConvertAll(Enum.GetNames<T>(), name => name.ToLowerInvariant());
        return Array.IndexOf(names, setting.Text?.ToLowerInvariant()) is >= 0 and int index
            ? Enum.GetValues<T>()[index]
            : throw setting.Error($"{setting.Name} must be \"{string.Join("\", \"", names[..^1])}\" or \"{names[^1]}\".");
    }
}
