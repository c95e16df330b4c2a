namespace FemCoarse.Systems.Expressions;

/// <summary>
/// A constant times one factor for each variable, which depends on that variable alone. A null factor is 1.
/// </summary>
internal sealed record SeparatedTerm(double Weight, Expression?[] Factors);

/// <summary>Writes expressions as short sums of <see cref="SeparatedTerm"/>s, where sums and products allow it.</summary>
internal static class Separation
{
    /// <summary>
    /// Assembly costs the square of the number of terms. Beyond this, quadrature point by point is cheaper.
    /// </summary>
    private const int MostTerms = 24;

    /// <summary>
    /// The terms of each root, or null for one such as sin(x*y) that has no such form, or none that is short.
    /// </summary>
    public static SeparatedTerm[]?[] Separate(IReadOnlyList<Expression> roots, int variables) =>
        Expression.Fold<SeparatedTerm[]?>(roots, (node, left, right) =>
        {
            if (node.Left is null)
            {
                return [Leaf(node, variables)];
            }

            right = node.Right is null ? [] : right;
            SeparatedTerm[]? terms = left is null || right is null ? null : Combine(node, left, right, variables);
            return terms is { Length: <= MostTerms } ? terms : null;
        });

    private static SeparatedTerm Leaf(Expression node, int variables) =>
        node.IsConstant ? new(node.Value, new Expression?[variables]) : Single(node, (int)node.Value, variables);

    private static SeparatedTerm[]? Combine(Expression node, SeparatedTerm[] left, SeparatedTerm[] right, int variables)
    {
        if (OnlyVariable([.. left, .. right]) is int only)
        {
            return [Single(node, only, variables)];
        }

        return node.Operation switch
        {
            Operation.Add => [.. left, .. right],
            Operation.Subtract => [.. left, .. right.Select(term => term with { Weight = -term.Weight })],
            Operation.Multiply => [.. left.SelectMany(a => right.Select(b => Product(a, b)))],
            Operation.Divide when right.Length == 1 => [.. left.Select(term => Product(term, Reciprocal(right[0])))],
            Operation.When when OnlyVariable(left) is int variable => Masked(node.Left!, variable, right),
            _ => null,
        };
    }

    /// <summary>The one variable that some terms depend on, or null if there are more.</summary>
    private static int? OnlyVariable(SeparatedTerm[] terms)
    {
        int[] used = [.. Enumerable.Range(0, terms[0].Factors.Length).Where(IsUsed)];
        return used.Length == 1 ? used[0] : null;

        bool IsUsed(int variable) => terms.Any(term => term.Factors[variable] is not null);
    }

    /// <summary>
    /// Moves a condition on one variable into that variable's factors. The others are then multiplied by 0 where it fails,
    /// so they must be finite everywhere. Null unless they are polynomials, for which that is sure.
    /// </summary>
    private static SeparatedTerm[]? Masked(Expression condition, int variable, SeparatedTerm[] terms)
    {
        bool IsSafe(Expression? factor, int own) =>
            factor is null || own == variable || double.IsFinite(Calculus.Degrees([factor], own)[0]);
        if (!terms.All(term => double.IsFinite(term.Weight) && term.Factors.Select(IsSafe).All(safe => safe)))
        {
            return null;
        }

        return Array.ConvertAll(terms, term =>
        {
            Expression?[] factors = [.. term.Factors];
            factors[variable] = Logic.When(condition, factors[variable] ?? Expression.Unit);
            return term with { Factors = factors };
        });
    }

    private static SeparatedTerm Single(Expression factor, int variable, int variables)
    {
        var factors = new Expression?[variables];
        factors[variable] = factor;
        return new(1, factors);
    }

    private static SeparatedTerm Product(SeparatedTerm a, SeparatedTerm b) =>
        new(a.Weight * b.Weight, [.. a.Factors.Zip(b.Factors, Product)]);

    private static Expression? Product(Expression? a, Expression? b) => a is null || b is null ? a ?? b : a * b;

    private static SeparatedTerm Reciprocal(SeparatedTerm term) =>
        new(1 / term.Weight, Array.ConvertAll(term.Factors, factor => factor is null ? null : Expression.Unit / factor));
}
