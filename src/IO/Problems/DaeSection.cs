using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [dae]. Settings in <paramref name="options"/> replace its keys.</summary>
internal sealed class DaeSection(Setting root, NameScope scope, IEnumerable<Setting> options)
{
    private readonly Setting? _dae = root.Find("dae")?.Allow("key", "start", "at_fold", "tolerance", "max_jumps");

    public DaeOptions Read()
    {
        var usual = new DaeOptions();
        var read = new DaeOptions
        {
            Start = Choice("start", usual.Start),
            AtFold = Choice("at_fold", usual.AtFold),
            Tolerance = Find("tolerance")?.AsNumber(scope) ?? usual.Tolerance,
            MaxJumps = Find("max_jumps")?.AsCount(scope, least: 0) ?? usual.MaxJumps,
        };

        // The other keys have been checked as they were read.
        return (Find("tolerance") ?? root).Blame(() =>
        {
            read.Validate();
            return read;
        });
    }

    private T Choice<T>(string key, T usual)
        where T : struct, Enum => Find(key) is not { } setting ? usual
        : Enum.GetNames<T>().Contains(setting.Text, StringComparer.OrdinalIgnoreCase) ? Enum.Parse<T>(setting.Text!, ignoreCase: true)
        : throw setting.Error($"{key} must be {string.Join(" or ", Enum.GetNames<T>().Select(name => $"\"{name.ToLowerInvariant()}\""))}.");

    private Setting? Find(string key) => options.LastOrDefault(option => option.Name == key) ?? _dae?.Find(key);
}
