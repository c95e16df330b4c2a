using static FemCoarse.Systems.Expressions.Expression;

namespace FemCoarse.Systems.Expressions;

/// <summary>Exact derivatives and polynomial degrees of expressions.</summary>
internal static class Calculus
{
    /// <summary>
    /// The derivative of each root by one variable. A jump adds nothing to it. At a kink it is that of the branch taken,
    /// and 0 for abs and hypot.
    /// </summary>
    public static Expression[] Differentiate(IReadOnlyList<Expression> roots, int variable) =>
        Fold<Expression>(roots, (node, left, right) => Slope(node, left, right, variable));

    /// <summary>
    /// Every derivative that is not plainly 0, in the order of the variables. Each variable visits only the nodes that
    /// depend on it, so the work for a sparse system is in proportion to its length.
    /// </summary>
    public static IEnumerable<(int Root, int Variable, Expression Slope)> NonZeroSlopes(IReadOnlyList<Expression> roots)
    {
        var graph = new Dependents(roots);
        Dictionary<Expression, Expression> slopes = [];
        foreach (int variable in graph.Variables)
        {
            slopes.Clear();
            foreach (Expression node in graph.Of(variable))
            {
                Expression slope = Slope(node, SlopeOf(node.Left), SlopeOf(node.Right), variable);
                slopes[node] = slope;
                foreach (int root in slope.Is(0) ? [] : graph.RootsAt(node))
                {
                    yield return (root, variable, slope);
                }
            }
        }

        Expression SlopeOf(Expression? operand) => operand is null ? Zero : slopes.GetValueOrDefault(operand, Zero);
    }

    /// <summary>
    /// An upper bound on each root's degree in one variable: infinite where it is not a polynomial in it.
    /// </summary>
    public static double[] Degrees(IReadOnlyList<Expression> roots, int variable) =>
        Fold<double>(roots, (node, left, right) => node.Operation switch
        {
            Operation.Variable => node.Value == variable ? 1 : 0,
            Operation.Add or Operation.Subtract => Math.Max(left, right),
            Operation.Multiply => left + right,
            Operation.Divide when right == 0 => left,
            Operation.When when left == 0 => right,
            _ => left == 0 && right == 0 ? 0 : double.PositiveInfinity,
        });

    /// <summary>The derivative of a node, from those of its operands.</summary>
    private static Expression Slope(Expression node, Expression left, Expression right, int variable) => node.Operation switch
    {
        Operation.Variable => node.Value == variable ? Unit : Zero,
        Operation.Constant or Operation.Less or Operation.LessOrEqual or Operation.Within => Zero,
        Operation.Sign or Operation.Step or Operation.Floor or Operation.Ceil or Operation.Round => Zero,

        // A branch's derivative is chosen, not multiplied by 0, since it may not be finite where it is not taken.
        Operation.When => Logic.When(node.Left!, right),
        Operation.Min => Logic.If(Logic.Less(node.Right!, node.Left!), right, left),
        Operation.Max => Logic.If(Logic.Less(node.Left!, node.Right!), right, left),
        _ when node.Right is null => Chain(left, () => Derivative(node)),
        _ => Sum(Chain(left, () => ByLeft(node)), Chain(right, () => ByRight(node))),
    };

    /// <summary>
    /// A product in which 0 outweighs infinity. The two meet in the chain rule where a function is flat and a part of
    /// it is not: in a logistic whose exponential has overflowed, or in v·√(v² + w²) at rest.
    /// </summary>
    private static Expression Times(Expression a, Expression b)
    {
        bool isPlain = (a.IsFinite && b.IsFinite) || a.IsConstant || b.IsConstant;
        return a.Is(0) || b.Is(0) ? Zero : Apply(isPlain ? Operation.Multiply : Operation.Times, a, b);
    }

    /// <summary>The chain rule. The outer derivative is built only if it is needed.</summary>
    private static Expression Chain(Expression inner, Func<Expression> outer)
    {
        if (inner.Is(0))
        {
            return Zero;
        }

        Expression factor = outer();
        if (inner.Is(1))
        {
            return factor;
        }

        return factor.Is(1) ? inner : Times(factor, inner);
    }

    private static Expression Sqrt(Expression a) => Apply(Operation.Sqrt, a);

    /// <summary>That of a function of one operand, by the operand.</summary>
    private static Expression Derivative(Expression node)
    {
        Expression a = node.Left!;
        return node.Operation switch
        {
            Operation.Sin => Apply(Operation.Cos, a),
            Operation.Cos => -Apply(Operation.Sin, a),
            Operation.Tan => Unit + (node * node),
            Operation.Asin => Unit / Sqrt(Unit - (a * a)),
            Operation.Acos => -Unit / Sqrt(Unit - (a * a)),
            Operation.Atan => Unit / (Unit + (a * a)),
            Operation.Sinh => Apply(Operation.Cosh, a),
            Operation.Cosh => Apply(Operation.Sinh, a),
            Operation.Tanh => Unit - (node * node),
            Operation.Sech => -node * Apply(Operation.Tanh, a),
            Operation.Asinh => Unit / Apply(Operation.Hypot, Unit, a),
            Operation.Acosh => Unit / (Sqrt(a - Unit) * Sqrt(a + Unit)),
            Operation.Atanh => Unit / ((Unit - a) * (Unit + a)),
            Operation.Exp => node,
            Operation.Expm1 => Apply(Operation.Exp, a),
            Operation.Log => Unit / a,
            Operation.Log2 => Constant(1 / Math.Log(2)) / a,
            Operation.Log10 => Constant(1 / Math.Log(10)) / a,
            Operation.Log1p => Unit / (Unit + a),
            Operation.Sqrt => Constant(0.5) / node,
            Operation.Cbrt => Constant(1.0 / 3) / (node * node),
            Operation.Erf => Constant(2 / Math.Sqrt(Math.PI)) * Apply(Operation.Exp, -a * a),
            Operation.Abs => Apply(Operation.Sign, a),
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };
    }

    private static Expression ByLeft(Expression node)
    {
        Expression a = node.Left!;
        Expression b = node.Right!;
        return node.Operation switch
        {
            Operation.Add or Operation.Subtract or Operation.Mod => Unit,
            Operation.Multiply or Operation.Times => b,
            Operation.Divide => Unit / b,
            Operation.Power => b * Apply(Operation.Power, a, b - Unit),
            Operation.Atan2 => b / ((a * a) + (b * b)),
            Operation.Hypot => Logic.When(Logic.Less(Zero, node), a / node),
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };
    }

    private static Expression ByRight(Expression node)
    {
        Expression a = node.Left!;
        Expression b = node.Right!;
        return node.Operation switch
        {
            Operation.Add => Unit,
            Operation.Subtract => -Unit,
            Operation.Multiply or Operation.Times => a,
            Operation.Divide => -node / b,
            Operation.Power => Times(node, Apply(Operation.Log, a)),
            Operation.Atan2 => -a / ((a * a) + (b * b)),
            Operation.Hypot => Logic.When(Logic.Less(Zero, node), b / node),
            Operation.Mod => -Apply(Operation.Floor, a / b),
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };
    }
}
