using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;
using PureHDF;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO;

/// <summary>Compares the problem that a stored atlas describes with another. C# code has no text, so only residuals can tell it apart.</summary>
internal static class AtlasMatch
{
    /// <summary>Stands for the text of an observable that is C# code.</summary>
    public const string Code = "(code)";

    /// <summary>The first thing that differs, in words, or null.</summary>
    public static string? Difference(IH5Group stored, Atlas atlas)
    {
        (SlowFastProblem problem, OdeSystem system) = (atlas.Problem, atlas.Problem.System);
        return Lists("variables", "variables", system.Variables)
            ?? (system.Equations is null || !stored.LinkExists("equations") ? null : Text(stored, system))
            ?? Lists("slow variables", "slow", problem.Slow)
            ?? Lists("averages", "average_names", problem.Averages.Select(average => average.Name))
            ?? Named("the average", Texts(stored, "average_names").Zip(Texts(stored, "averages")), problem.Averages.Select(average => (average.Name, average.Expression ?? Code)))
            ?? Differs("the window", Exactly(Real(stored, "window")), Exactly(problem.Window))
            ?? Differs("the regularisation", Exactly(Real(stored, "regularisation")), Exactly(atlas.Options.Regularisation));

        string? Lists(string what, string key, IEnumerable<string> wanted) => Differs("the list of " + what, string.Join(", ", Texts(stored, key)), string.Join(", ", wanted));
    }

    private static string? Text(IH5Group stored, OdeSystem system)
    {
        string[] parameters = Texts(stored, "parameter_names");
        double[] values = parameters.Length == 0 ? [] : Numbers<double>(stored, "parameter_values", parameters.Length);
        return Named("the equation for", system.Variables.Zip(Texts(stored, "equations")), system.Variables.Zip(system.Equations!))
            ?? Named("the definition", Texts(stored, "definition_names").Zip(Texts(stored, "definitions")), system.Definitions.Select(pair => (pair.Key, pair.Value)))
            ?? Named("the parameter", parameters.Zip(values.Select(Exactly)), system.Parameters.Select(pair => (pair.Key, Exactly(pair.Value))));
    }

    private static string? Named(string what, IEnumerable<(string Name, string Text)> stored, IEnumerable<(string Name, string Text)> wanted)
    {
        (Dictionary<string, string> there, Dictionary<string, string> here) = (stored.ToDictionary(), wanted.ToDictionary());
        return here.Keys.Union(there.Keys)
            .Select(name => Differs($"{what} {Wording.Quote(name)}", there.GetValueOrDefault(name, ""), here.GetValueOrDefault(name, "")))
            .FirstOrDefault(difference => difference is not null);
    }

    private static string? Differs(string what, string there, string here)
    {
        return there.Replace(" ", "") == here.Replace(" ", "") || there == Code || here == Code ? null : $"{what} is {Show(there)} there, and {Show(here)} here";

        static string Show(string text) => text.Length == 0 ? "absent" : Wording.Quote(text);
    }

    /// <summary>The shortest text that reads back as this number.</summary>
    private static string Exactly(double value) => (value + 0.0).ToString("R", System.Globalization.CultureInfo.InvariantCulture);
}
