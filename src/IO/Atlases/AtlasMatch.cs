using System.Globalization;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;
using PureHDF;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO.Atlases;

/// <summary>
/// Compares the problem that a stored atlas describes with another. Each comparison gives the first thing that
/// differs, in words, or null. C# code has no text, so only residuals can tell it apart.
/// </summary>
internal static class AtlasMatch
{
    /// <summary>Stands for the text of an observable that is C# code.</summary>
    public const string Code = "(code)";

    public static string? Difference(IH5Group stored, Atlas atlas)
    {
        SlowFastProblem problem = atlas.Problem;
        return CompareLists("variables", Texts(stored, "variables"), problem.System.Variables)
            ?? CompareEquations(stored, problem.System)
            ?? CompareLists("slow variables", Texts(stored, "slow"), problem.Slow)
            ?? CompareAverages(stored, problem.Averages)
            ?? CompareNumber(stored, "window", problem.Window)
            ?? CompareNumber(stored, "regularisation", atlas.Options.Regularisation);
    }

    private static string? CompareNumber(IH5Group stored, string name, double wanted) =>
        Compare("the " + name, Exactly(Real(stored, name)), Exactly(wanted));

    private static string? CompareEquations(IH5Group stored, OdeSystem system)
    {
        if (system.Equations is null || !stored.LinkExists("equations"))
        {
            return null;
        }

        Dictionary<string, string> storedEquations = ByName(system.Variables, Texts(stored, "equations"));
        string[] definitionNames = Texts(stored, "definition_names");
        Dictionary<string, string> storedDefinitions = ByName(definitionNames, Texts(stored, "definitions"));
        return CompareByName("the equation for", storedEquations, ByName(system.Variables, system.Equations))
            ?? CompareByName("the definition", storedDefinitions, system.Definitions)
            ?? CompareParameters(stored, system.Parameters);
    }

    private static string? CompareParameters(IH5Group stored, IReadOnlyDictionary<string, double> wanted)
    {
        string[] names = Texts(stored, "parameter_names");
        double[] values = names.Length == 0 ? [] : Numbers<double>(stored, "parameter_values", names.Length);
        return CompareByName(
            "the parameter", ByName(names, values.Select(Exactly)), ByName(wanted.Keys, wanted.Values.Select(Exactly)));
    }

    private static string? CompareAverages(IH5Group stored, IReadOnlyList<Average> wanted)
    {
        string[] storedNames = Texts(stored, "average_names");
        IEnumerable<string> names = wanted.Select(average => average.Name);
        IEnumerable<string> texts = wanted.Select(average => average.Expression ?? Code);
        return CompareLists("averages", storedNames, names)
            ?? CompareByName("the average", ByName(storedNames, Texts(stored, "averages")), ByName(names, texts));
    }

    private static string? CompareLists(string what, string[] stored, IEnumerable<string> wanted) =>
        Compare("the list of " + what, string.Join(", ", stored), string.Join(", ", wanted));

    private static string? CompareByName(
        string what, IReadOnlyDictionary<string, string> stored, IReadOnlyDictionary<string, string> wanted)
    {
        foreach (string name in wanted.Keys.Union(stored.Keys))
        {
            string label = $"{what} {Wording.Quote(name)}";
            if (Compare(label, stored.GetValueOrDefault(name, ""), wanted.GetValueOrDefault(name, "")) is { } difference)
            {
                return difference;
            }
        }

        return null;
    }

    private static string? Compare(string what, string stored, string wanted)
    {
        bool isCode = stored == Code || wanted == Code;
        bool isSame = stored.Replace(" ", "") == wanted.Replace(" ", "");
        return isCode || isSame ? null : $"{what} is {Show(stored)} there, and {Show(wanted)} here";

        static string Show(string text) => text.Length == 0 ? "absent" : Wording.Quote(text);
    }

    private static Dictionary<string, string> ByName(IEnumerable<string> names, IEnumerable<string> texts) =>
        names.Zip(texts).ToDictionary();

    /// <summary>The shortest text that reads back as this number. Adding 0 turns -0 into 0.</summary>
    private static string Exactly(double value) => (value + 0.0).ToString("R", CultureInfo.InvariantCulture);
}
