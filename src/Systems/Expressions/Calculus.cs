namespace FemCoarse.Systems.Expressions;

/// <summary>Exact derivatives and polynomial degrees of expressions.</summary>
internal static class Calculus
{
    private static readonly Expression Zero = Expression.Constant(0);
    private static readonly Expression Unit = Expression.Constant(1);

    /// <summary>The derivative of each root by one variable. At a kink of abs, min or max it is one-sided.</summary>
    public static Expression[] Differentiate(IReadOnlyList<Expression> roots, int variable) =>
        Expression.Fold<Expression>(roots, (node, left, right) => node.Operation switch
        {
            Operation.Constant or Operation.Step => Zero,
            Operation.Variable => node.Value == variable ? Unit : Zero,
            _ => Sum(Chain(left, () => ByLeft(node)), Chain(right, () => ByRight(node))),
        });

    /// <summary>
    /// An upper bound on each root's degree in one variable: infinite where it is not a polynomial in it.
    /// </summary>
    public static double[] Degrees(IReadOnlyList<Expression> roots, int variable) =>
        Expression.Fold<double>(roots, (node, left, right) => node.Operation switch
        {
            Operation.Variable => node.Value == variable ? 1 : 0,
            Operation.Add or Operation.Subtract => Math.Max(left, right),
            Operation.Multiply => left + right,
            Operation.Divide when right == 0 => left,
            _ => left == 0 && right == 0 ? 0 : double.PositiveInfinity,
        });

    private static Expression Chain(Expression? inner, Func<Expression> outer)
    {
        if (inner is null || inner.Is(0))
        {
            return Zero;
        }

        Expression factor = outer();
        return inner.Is(1) ? factor : factor.Is(1) ? inner : factor * inner;
    }

    private static Expression Sum(Expression a, Expression b) => a.Is(0) ? b : b.Is(0) ? a : a + b;

    private static Expression Call(Operation function, Expression argument) => Expression.Apply(function, argument);

    private static Expression ByLeft(Expression node)
    {
        Expression a = node.Left!, b = node.Right!;
        return node.Operation switch
        {
            Operation.Add or Operation.Subtract => Unit,
            Operation.Multiply => b,
            Operation.Divide => Unit / b,
            Operation.Power => b * Expression.Apply(Operation.Power, a, b - Unit),
            Operation.Sin => Call(Operation.Cos, a),
            Operation.Cos => -Call(Operation.Sin, a),
            Operation.Tan => Unit + (node * node),
            Operation.Asin => Unit / Call(Operation.Sqrt, Unit - (a * a)),
            Operation.Acos => -Unit / Call(Operation.Sqrt, Unit - (a * a)),
            Operation.Atan => Unit / (Unit + (a * a)),
            Operation.Sinh => Call(Operation.Cosh, a),
            Operation.Cosh => Call(Operation.Sinh, a),
            Operation.Tanh => Unit - (node * node),
            Operation.Exp => node,
            Operation.Log => Unit / a,
            Operation.Sqrt => Expression.Constant(0.5) / node,
            Operation.Abs => Call(Operation.Step, a) - Call(Operation.Step, -a),
            Operation.Atan2 => b / ((a * a) + (b * b)),
            _ => Unit - ByRight(node),
        };
    }

    private static Expression ByRight(Expression node)
    {
        Expression a = node.Left!, b = node.Right!;
        return node.Operation switch
        {
            Operation.Add => Unit,
            Operation.Subtract => -Unit,
            Operation.Multiply => a,
            Operation.Divide => -node / b,
            Operation.Power => node * Call(Operation.Log, a),
            Operation.Atan2 => -a / ((a * a) + (b * b)),
            Operation.Min => Call(Operation.Step, a - b),
            Operation.Max => Call(Operation.Step, b - a),
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };
    }
}
