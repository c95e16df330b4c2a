using static FemCoarse.Systems.Expressions.Expression;

namespace FemCoarse.Systems.Expressions;

/// <summary>Gives a quotient its limit where the way it is written would make it 0/0 or ∞/∞.</summary>
internal static class Quotient
{
    /// <summary>Longer ones are left as they are, so that a large system is parsed quickly.</summary>
    private const int LongestExamined = 300;

    /// <summary>The product of some factors over that of others, or null if it needs no care.</summary>
    public static Expression? WithLimits(List<Expression> above, List<Expression> below)
    {
        if (below.TrueForAll(factor => factor.IsConstant) || above.TrueForAll(factor => factor.IsConstant))
        {
            return null;
        }

        if (above.Concat(below).Sum(factor => factor.Length) > LongestExamined)
        {
            return null;
        }

        Expression[] factors = Shared([.. above, .. below]);
        Expression[] upper = factors[..above.Count];
        Expression[] lower = factors[above.Count..];
        return WithoutOverflow(upper, lower) ?? RemovableZero.Remove(upper, lower);
    }

    public static Expression Product(IEnumerable<Expression> factors) => factors.DefaultIfEmpty(Unit).Aggregate((a, b) => a * b);

    /// <summary>Writes exp(u)/(c + exp(u)) as 1/(1 + c·exp(-u)), which saturates at both ends.</summary>
    private static Expression? WithoutOverflow(Expression[] above, Expression[] below)
    {
        foreach (Expression growth in above.Where(factor => factor.Operation == Operation.Exp))
        {
            int index = Array.FindIndex(below, sum => sum.Operation == Operation.Add && (sum.Left == growth || sum.Right == growth));
            if (index < 0)
            {
                continue;
            }

            Expression other = below[index].Left == growth ? below[index].Right! : below[index].Left!;
            List<Expression> rest = [.. above];
            rest.Remove(growth);
            Expression[] divisors = [.. below];
            divisors[index] = Unit + Apply(Operation.Times, other, Apply(Operation.Exp, -growth.Left!));
            return Product(rest) / Product(divisors);
        }

        return null;
    }
}
