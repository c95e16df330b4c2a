using static FemCoarse.Systems.Expressions.Expression;

namespace FemCoarse.Systems.Expressions;

/// <summary>
/// A zero that a numerator and its denominator share, as in x/(1 - exp(-x)). Beside it both lose their digits, and their
/// derivatives more so. There the quotient is replaced by its Taylor series.
/// </summary>
/// <remarks>
/// The series is in a <em>pivot</em>: a variable, or a part such as r in sin(r)/r. The zeros tried are those of each
/// function's argument, and of each factor of the denominator, that is linear in the pivot.
/// </remarks>
internal sealed class RemovableZero
{
    private const int Terms = 4;
    private const int HighestMultiplicity = 3;

    /// <summary>The series is used within this part of the unit. It errs by the fourth power, and the quotient by 1e-13.</summary>
    private const double Reach = 1e-3;

    /// <summary>It is not used where its last two terms are above this part of its first two.</summary>
    private const double SmallTerms = 1e-5;

    /// <summary>A coefficient below this part of the largest is 0.</summary>
    private const double RoundOff = 1e-14;

    /// <summary>The index of the variable that stands in for the pivot.</summary>
    private const int PivotIndex = -1;

    private static readonly Expression StandIn = Variable(PivotIndex);

    private readonly Expression _pivot;
    private readonly Expression _root;
    private readonly Expression _distance;
    private readonly Expression _isNear;

    /// <summary>The change of the pivot over which the quotient varies, at a typical state.</summary>
    private readonly double _unit;

    private RemovableZero(Expression pivot, Expression linear, Expression slope, bool isArgument)
    {
        Expression offset = Replace(linear, StandIn, Zero);
        _pivot = pivot;
        _root = offset.Is(0) ? Zero : -offset / slope;
        _distance = Sum(pivot, -_root);

        // A function's argument has no unit. A factor has nothing but its root to be measured by.
        _isNear = isArgument
            ? Apply(Operation.Within, slope * _distance, Constant(Reach))
            : Apply(Operation.Within, _distance, Constant(Reach) * Apply(Operation.Abs, _root));
        _unit = isArgument || offset.Is(0) ? 1 / Math.Abs(Typical(slope)) : Math.Abs(Typical(_root));
    }

    /// <summary>The quotient of some factors, whose like parts are shared. Null if they have no common zero.</summary>
    public static Expression? Remove(Expression[] above, Expression[] below)
    {
        if (!Variables(above).Intersect(Variables(below)).Any() || Switch.Find([.. above, .. below]).Length > 0)
        {
            return null;
        }

        IEnumerable<RemovableZero> ofArguments = InEvaluationOrder([.. below, .. above])
            .Select(SmallArgument)
            .OfType<Expression>()
            .SelectMany(argument => ZerosOf(argument, isArgument: true));
        IEnumerable<RemovableZero> ofFactors = below.SelectMany(Factors).SelectMany(factor => ZerosOf(factor, isArgument: false));
        return ofArguments.Concat(ofFactors).Select(zero => zero.TryRemove(above, below)).FirstOrDefault(found => found is not null);
    }

    private static IEnumerable<double> Variables(Expression[] factors) =>
        InEvaluationOrder(factors).Where(node => node.Operation == Operation.Variable).Select(node => node.Value);

    /// <summary>What is 0 at the centre of a function's usual series.</summary>
    private static Expression? SmallArgument(Expression node) => node.Operation switch
    {
        Operation.Log or Operation.Log2 or Operation.Log10 => node.Left! - Unit,
        Operation.Power when node.Left!.IsConstant => node.Right,
        (>= Operation.Sin and <= Operation.Log1p) or Operation.Erf => node.Left,
        _ => null,
    };

    private static IEnumerable<Expression> Factors(Expression product) =>
        product.Operation == Operation.Multiply ? Factors(product.Left!).Union(Factors(product.Right!)) : [product];

    private static IEnumerable<RemovableZero> ZerosOf(Expression part, bool isArgument)
    {
        foreach (Expression pivot in InEvaluationOrder([part]).Where(node => !node.IsConstant))
        {
            Expression linear = Replace(part, pivot, StandIn);
            if (Calculus.Degrees([linear], PivotIndex)[0] == 1)
            {
                var zero = new RemovableZero(pivot, linear, Calculus.Differentiate([linear], PivotIndex)[0], isArgument);
                if (zero._root.IsFinite)
                {
                    yield return zero;
                }
            }
        }
    }

    /// <summary>Puts one node in place of another, and drops what that multiplies by 0.</summary>
    private static Expression Replace(Expression root, Expression old, Expression replacement) =>
        Fold<Expression>([root], (node, left, right) => node.Operation switch
        {
            _ when node == old || (old == StandIn && node is { Operation: Operation.Variable, Value: PivotIndex }) => replacement,
            Operation.Constant or Operation.Variable => node,
            Operation.Multiply or Operation.Times when left.Is(0) || right.Is(0) => Zero,
            Operation.Divide when left.Is(0) && !right.IsConstant => Zero,
            Operation.Add => Sum(left, right),
            _ => Apply(node.Operation, left, right),
        })[0];

    /// <summary>The value at a state with nothing special about it. What is 0 there is taken to be 0 everywhere.</summary>
    private static double Typical(Expression root) => Fold<double>([root], (node, left, right) => node.Operation switch
    {
        Operation.Constant => node.Value,
        Operation.Variable => 0.6 + (0.3 * Math.Sin(1 + node.Value)),
        _ => node.Operation.Apply(left, right),
    })[0];

    private static Expression Magnitude(Expression a) => Apply(Operation.Times, a, a);

    /// <summary>The coefficients of the quotient of two series.</summary>
    private static Expression[] Divide(Expression[] numerator, Expression[] denominator)
    {
        var quotient = new Expression[Terms];
        for (int k = 0; k < Terms; k++)
        {
            Expression remainder = numerator[k];
            for (int j = 0; j < k; j++)
            {
                remainder -= quotient[j] * denominator[k - j];
            }

            quotient[k] = remainder / denominator[0];
        }

        return quotient;
    }

    private Expression? TryRemove(Expression[] above, Expression[] below)
    {
        ILookup<bool, Expression> upper = above.ToLookup(HasPivot);
        ILookup<bool, Expression> lower = below.ToLookup(HasPivot);
        Expression numerator = Quotient.Product(upper[true]);
        Expression denominator = Quotient.Product(lower[true]);
        if (Multiplicity(Series(numerator, 2)) == 0 || Multiplicity(Series(denominator, 2)) == 0)
        {
            return null;
        }

        int order = Multiplicity(Series(denominator, HighestMultiplicity + 1));
        if (order is 0 or > HighestMultiplicity || Multiplicity(Series(numerator, order + 1)) < order)
        {
            return null;
        }

        Expression[] terms = Divide(Series(numerator, order + Terms)[order..], Series(denominator, order + Terms)[order..]);
        if (!Array.TrueForAll(terms, term => double.IsFinite(Typical(term))))
        {
            return null;
        }

        Expression head = terms[0] + (_distance * terms[1]);
        Expression tail = _distance * _distance * (terms[2] + (_distance * terms[3]));
        Expression converges = Apply(Operation.Within, Magnitude(tail), Constant(SmallTerms * SmallTerms) * Magnitude(head));
        Expression whole = Logic.If(_isNear * converges, head + tail, numerator / denominator);
        return Quotient.Product([whole, .. upper[false]]) / Quotient.Product(lower[false]);
    }

    private bool HasPivot(Expression factor) => InEvaluationOrder([factor]).Contains(_pivot);

    /// <summary>The first Taylor coefficients about the root.</summary>
    private Expression[] Series(Expression function, int count)
    {
        var coefficients = new Expression[count];
        Expression derivative = Replace(function, _pivot, StandIn);
        for (int k = 0; k < count; k++)
        {
            coefficients[k] = Replace(derivative, StandIn, _root);
            derivative = Shared(Calculus.Differentiate([derivative], PivotIndex))[0] / Constant(k + 1);
        }

        return coefficients;
    }

    /// <summary>How many of the first coefficients are 0.</summary>
    private int Multiplicity(Expression[] series)
    {
        double[] sizes = [.. series.Select((coefficient, k) => Math.Abs(Typical(coefficient)) * Math.Pow(_unit, k))];

        // The root itself is rounded, by more the further it is from 0.
        double noise = RoundOff * (1 + (Math.Abs(Typical(_root)) / _unit)) * Vectors.Largest(sizes);
        return sizes.TakeWhile(size => size <= noise).Count();
    }
}
