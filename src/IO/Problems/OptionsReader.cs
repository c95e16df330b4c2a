namespace FemCoarse.IO.Problems;

/// <summary>
/// Builds a record of options one setting at a time. The record is validated after each, so that a refusal points to
/// the line that caused it.
/// </summary>
internal sealed class OptionsReader<T>(T defaults, Action<T> validate)
    where T : class
{
    public T Options { get; private set; } = defaults;

    /// <summary>Changes the options, unless the setting is absent.</summary>
    public void Apply(Setting? setting, Func<T, Setting, T> change)
    {
        if (setting is null)
        {
            return;
        }

        T changed = change(Options, setting);
        Options = setting.WithPlace(() =>
        {
            validate(changed);
            return changed;
        });
    }
}
