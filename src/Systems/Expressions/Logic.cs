namespace FemCoarse.Systems.Expressions;

/// <summary>
/// Conditions, which are 1 where they hold and 0 elsewhere. All of them are built from comparisons by arithmetic, so a
/// formula switches only where one of its comparisons does. Any other number holds unless it is 0 or NaN.
/// </summary>
internal static class Logic
{
    public static Expression Less(Expression a, Expression b) => Expression.Apply(Operation.Less, a, b);

    public static Expression LessOrEqual(Expression a, Expression b) => Expression.Apply(Operation.LessOrEqual, a, b);

    public static Expression Not(Expression a) => Expression.Unit - Holds(a);

    public static Expression And(Expression a, Expression b) => Holds(a) * Holds(b);

    public static Expression Or(Expression a, Expression b) => Not(And(Not(a), Not(b)));

    /// <summary>The value where the condition holds, and exactly 0 elsewhere.</summary>
    public static Expression When(Expression condition, Expression value)
    {
        Expression holds = Holds(condition);
        if (holds.Is(0) || value.Is(0))
        {
            return Expression.Zero;
        }

        return holds.Is(1) ? value : Expression.Apply(Operation.When, holds, value);
    }

    /// <summary>Both branches are computed, but nothing of the one not taken reaches the result.</summary>
    public static Expression If(Expression condition, Expression then, Expression otherwise) =>
        Expression.Sum(When(condition, then), When(Not(condition), otherwise));

    private static Expression Holds(Expression a) =>
        a.IsCondition ? a : Less(Expression.Zero, Expression.Apply(Operation.Abs, a));
}
