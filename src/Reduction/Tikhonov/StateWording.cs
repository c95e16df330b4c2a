using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>States in words, for events and warnings.</summary>
internal static class StateWording
{
    public const int MostShown = 6;

    /// <summary>A value below this part of its scale is shown as 0.</summary>
    private const double RoundOff = 1e-14;

    /// <summary>
    /// The first few of some variables of a state. By default the slow ones come first, and then the fast.
    /// </summary>
    public static string Describe(this FastEquations equations, double[] state, int[]? variables = null, int digits = 6)
    {
        variables ??= [.. equations.Slow, .. equations.Fast];
        List<string> shown = [];
        foreach (int variable in variables.AsSpan(0, Math.Min(variables.Length, MostShown)))
        {
            bool isRoundOff = Math.Abs(state[variable]) < RoundOff * equations.Scales[variable];
            string value = Wording.Number(isRoundOff ? 0 : state[variable], digits);
            shown.Add($"{equations.System.Variables[variable]} = {value}");
        }

        string rest = variables.Length > MostShown ? $" and {variables.Length - MostShown} more" : "";
        return string.Join(", ", shown) + rest;
    }

    /// <summary>The fast variable with the largest entry of a vector, in units of the scales.</summary>
    public static string NameOfLargest(this FastEquations equations, double[] vector)
    {
        int largest = Enumerable.Range(0, vector.Length).MaxBy(i => Math.Abs(vector[i]) / equations.Scales[equations.Fast[i]]);
        return equations.System.Variables[equations.Fast[largest]];
    }
}
