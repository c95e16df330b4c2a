using System.Text;

namespace FemCoarse.Reduction.Premise;

/// <summary>A weighted sum of the variables.</summary>
/// <param name="Weights">One for each variable.</param>
/// <param name="Pivot">The variable that it can take the place of. Its weight is 1.</param>
internal sealed record LinearCombination(double[] Weights, int Pivot)
{
    private const int MostShown = 12;

    public IEnumerable<int> Variables => Enumerable.Range(0, Weights.Length).Where(i => Weights[i] != 0);

    /// <summary>In the syntax of an equation, such as <c>S + 2*C</c>.</summary>
    public string Describe(IReadOnlyList<string> names, int digits)
    {
        int[] terms = [.. Variables];
        var text = new StringBuilder();
        foreach (int i in terms.Take(MostShown))
        {
            string sign = Weights[i] < 0 ? "-" : "+";
            string size = Wording.Number(Math.Abs(Weights[i]), digits);
            text.Append(text.Length > 0 ? $" {sign} " : sign.TrimStart('+'));
            text.Append(size == "1" ? names[i] : $"{size}*{names[i]}");
        }

        return text + (terms.Length > MostShown ? $" + … ({Wording.Count(terms.Length)} terms)" : "");
    }
}
