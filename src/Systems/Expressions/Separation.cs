namespace FemCoarse.Systems.Expressions;

/// <summary>
/// A constant times one factor for each variable, which depends on that variable alone. A null factor is 1.
/// </summary>
internal sealed record SeparatedTerm(double Weight, Expression?[] Factors);

/// <summary>Writes expressions as short sums of <see cref="SeparatedTerm"/>s, where sums and products allow it.</summary>
internal static class Separation
{
    private const int MostTerms = 24;

    /// <summary>
    /// The terms of each root, or null for one such as sin(x*y) that has no such form, or none that is short.
    /// </summary>
    public static SeparatedTerm[]?[] Separate(IReadOnlyList<Expression> roots, int variables) =>
        Expression.Fold<SeparatedTerm[]?>(roots, (node, left, right) =>
        {
            if (node.Left is null)
            {
                return [node.IsConstant ? new(node.Value, new Expression?[variables]) : Single(node, (int)node.Value, variables)];
            }

            if (left is null || (right is null && node.Right is not null))
            {
                return null;
            }

            right ??= [];
            int[] used = [.. Enumerable.Range(0, variables).Where(variable => left.Concat(right).Any(term => term.Factors[variable] is not null))];
            SeparatedTerm[]? terms = used is [int only] ? [Single(node, only, variables)] : node.Operation switch
            {
                Operation.Add => [.. left, .. right],
                Operation.Subtract => [.. left, .. right.Select(term => term with { Weight = -term.Weight })],
                Operation.Multiply => [.. left.SelectMany(a => right.Select(b => Product(a, b)))],
                Operation.Divide when right is [SeparatedTerm divisor] => [.. left.Select(term => Product(term, Reciprocal(divisor)))],
                _ => null,
            };
            return terms?.Length <= MostTerms ? terms : null;
        });

    private static SeparatedTerm Single(Expression factor, int variable, int variables)
    {
        var factors = new Expression?[variables];
        factors[variable] = factor;
        return new(1, factors);
    }

    private static SeparatedTerm Product(SeparatedTerm a, SeparatedTerm b) =>
        new(a.Weight * b.Weight, [.. a.Factors.Zip(b.Factors, (f, g) => f is null ? g : g is null ? f : f * g)]);

    private static SeparatedTerm Reciprocal(SeparatedTerm term) =>
        new(1 / term.Weight, Array.ConvertAll(term.Factors, factor => factor is null ? null : Expression.Constant(1) / factor));
}
