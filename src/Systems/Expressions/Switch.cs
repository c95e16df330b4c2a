namespace FemCoarse.Systems.Expressions;

/// <summary>A place where a formula or its derivative jumps, so that a step of an integrator should end there.</summary>
/// <param name="Argument">It crosses 0 there.</param>
/// <param name="AtEveryInteger">Whether the formula also jumps where the argument crosses any other whole number.</param>
internal sealed record Switch(Expression Argument, bool AtEveryInteger = false)
{
    /// <summary>Those of some formulas, inner ones first. The cut of atan2 is not among them.</summary>
    public static Switch[] Find(IEnumerable<Expression> roots) =>
        [.. Expression.InEvaluationOrder(roots).Select(Of).OfType<Switch>()];

    private static Switch? Of(Expression node)
    {
        Expression a = node.Left!;
        Expression b = node.Right!;
        return node.Operation switch
        {
            Operation.Less or Operation.LessOrEqual or Operation.Min or Operation.Max => new(a - b),
            Operation.Abs or Operation.Sign or Operation.Step => new(a),
            Operation.Floor or Operation.Ceil => new(a, AtEveryInteger: true),
            Operation.Round => new(a + Expression.Constant(0.5), AtEveryInteger: true),
            Operation.Mod => new(a / b, AtEveryInteger: true),
            _ => null,
        };
    }
}
