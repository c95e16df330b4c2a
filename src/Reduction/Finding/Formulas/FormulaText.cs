using System.Globalization;
using System.Text;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction.Finding.Formulas;

/// <summary>Writes numbers, sums and expressions in the syntax of the equations.</summary>
internal static class FormulaText
{
    /// <summary>A number this close to a simple fraction, as a part of itself, is written as that.</summary>
    private const double Closeness = 2e-13;
    private const int LargestDenominator = 64;

    /// <summary>Null if it is too long, or has a condition in it.</summary>
    public static string? Of(Expression expression, IReadOnlyList<string> variables)
    {
        const int MostLength = 100;
        return Expression.Fold<Piece?>([expression], (node, left, right) =>
            (node.Left is not null && left is null) || (node.Right is not null && right is null)
                ? null
                : Combine(node, left!, right!, variables) is { Text.Length: <= MostLength } piece ? piece : null)[0]?.Text;
    }

    /// <summary>The multiple of a sum that is shortest to write. Most of its terms are positive.</summary>
    /// <param name="terms">
    /// Each is a weight, and the text of what it multiplies, which starts with / if it has no numerator.
    /// </param>
    public static string ShortestSum(IReadOnlyList<(double Weight, string Text)> terms)
    {
        int majority = terms.Sum(term => Math.Sign(term.Weight));
        int sign = majority == 0 ? Math.Sign(terms[^1].Weight) : Math.Sign(majority);
        return terms
            .Select(unit => Sum([.. terms.Select(term => (sign * term.Weight / Math.Abs(unit.Weight), term.Text))]))
            .MinBy(text => text.Length)!;
    }

    /// <summary>A simple fraction in place of a number that is within a part of itself of one.</summary>
    public static double Simplified(double value, double closeness) => Enumerable.Range(1, LargestDenominator)
        .Select(denominator => Math.Round(value * denominator) / denominator)
        .FirstOrDefault(fraction => Math.Abs(fraction - value) <= closeness * Math.Abs(value), value);

    private static string Sum((double Weight, string Text)[] terms)
    {
        var text = new StringBuilder();
        foreach ((double weight, string factors) in terms.OrderBy(term => term.Weight < 0))
        {
            (string above, string below) = Fraction(Math.Abs(weight));
            text.Append(text.Length == 0 ? "" : weight < 0 ? " - " : " + ");
            bool hasNumerator = factors.Length > 0 && factors[0] != '/';
            text.Append(hasNumerator && above == "1" ? "" : above + (hasNumerator ? "*" : "")).Append(factors).Append(below);
        }

        return text.ToString();
    }

    /// <summary>A numerator, and a slash with a denominator or else nothing.</summary>
    private static (string Above, string Below) Fraction(double value)
    {
        const double LargestNumerator = 1e4;
        string whole = Wording.Number(value, 13);
        for (int denominator = 1; denominator <= LargestDenominator; denominator++)
        {
            double numerator = Math.Round(value * denominator);
            if (numerator < LargestNumerator && Math.Abs((numerator / denominator) - value) <= Closeness * value)
            {
                (string Above, string Below) fraction = (Wording.Number(numerator), denominator == 1 ? "" : $"/{denominator}");
                return fraction.Above.Length + fraction.Below.Length <= whole.Length ? fraction : (whole, "");
            }
        }

        return (whole, "");
    }

    private static Piece? Combine(Expression node, Piece left, Piece right, IReadOnlyList<string> variables) => node.Operation switch
    {
        Operation.Constant => new(node.Value.ToString("R", CultureInfo.InvariantCulture), node.Value < 0 ? Binding.Sum : Binding.Atom),
        Operation.Variable => new(variables[(int)node.Value], Binding.Atom),
        Operation.Add => new($"{left.Text} + {right.Within(Binding.Product)}", Binding.Sum),
        Operation.Subtract => new($"{left.Text} - {right.Within(Binding.Product)}", Binding.Sum),
        Operation.Multiply when node.Left!.Is(-1) => new($"-{right.Within(Binding.Product)}", Binding.Sum),
        Operation.Multiply when left == right => new($"{left.Within(Binding.Atom)}^2", Binding.Power),
        Operation.Multiply => new($"{left.Within(Binding.Product)}*{right.Within(Binding.Power)}", Binding.Product),
        Operation.Divide => new($"{left.Within(Binding.Product)}/{right.Within(Binding.Power)}", Binding.Product),
        Operation.Power => new($"{left.Within(Binding.Atom)}^{right.Within(Binding.Atom)}", Binding.Power),
        Operation.Less or Operation.LessOrEqual or Operation.When => null,
        _ when node.Right is null => Call(node.Operation, left.Text),
        _ => Call(node.Operation, $"{left.Text}, {right.Text}"),
    };

    private static Piece Call(Operation function, string arguments) =>
        new($"{function.ToString().ToLowerInvariant()}({arguments})", Binding.Atom);

    private enum Binding
    {
        Sum,
        Product,
        Power,
        Atom,
    }

    private sealed record Piece(string Text, Binding Binding)
    {
        /// <summary>In brackets, unless it binds at least so tightly.</summary>
        public string Within(Binding needed) => Binding >= needed ? Text : $"({Text})";
    }
}
