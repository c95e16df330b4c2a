namespace FemCoarse.Systems.Expressions;

/// <summary>An immutable node of an expression. Nodes are shared, so an expression is a graph and not a tree.</summary>
internal sealed class Expression
{
    private const int LargestUnrolledPower = 64;

    private Expression(Operation operation, Expression? left, Expression? right, double value)
    {
        Operation = operation;
        Left = left;
        Right = right;
        Value = value;
        IsCondition = operation switch
        {
            Operation.Less or Operation.LessOrEqual or Operation.Within => true,
            Operation.Constant => value is 0 or 1,
            Operation.Multiply => left!.IsCondition && right!.IsCondition,
            Operation.Subtract => left!.Is(1) && right!.IsCondition,
            _ => false,
        };
        IsFinite = operation switch
        {
            Operation.Constant => double.IsFinite(value),
            Operation.Variable => true,
            Operation.Add or Operation.Subtract or Operation.Multiply => left!.IsFinite && right!.IsFinite,
            Operation.Divide => left!.IsFinite && right is { IsConstant: true, Value: not 0 },
            Operation.Sin or Operation.Cos or Operation.Tanh => left!.IsFinite,
            _ => false,
        };
        Length = 1 + (left?.Length ?? 0) + (right?.Length ?? 0);
    }

    public static Expression Zero { get; } = Constant(0);

    public static Expression Unit { get; } = Constant(1);

    public Operation Operation { get; }

    public Expression? Left { get; }

    public Expression? Right { get; }

    /// <summary>The number of a constant, or the index of a variable.</summary>
    public double Value { get; }

    public bool IsConstant => Operation == Operation.Constant;

    /// <summary>Whether its form shows that it is always 0 or 1.</summary>
    public bool IsCondition { get; }

    /// <summary>Whether its form shows that it is finite at every state of moderate size.</summary>
    public bool IsFinite { get; }

    /// <summary>The nodes that it would have if none were shared.</summary>
    public double Length { get; }

    public static Expression operator +(Expression a, Expression b) => Apply(Operation.Add, a, b);

    public static Expression operator -(Expression a, Expression b) => Apply(Operation.Subtract, a, b);

    public static Expression operator *(Expression a, Expression b) => Apply(Operation.Multiply, a, b);

    public static Expression operator /(Expression a, Expression b) => Apply(Operation.Divide, a, b);

    public static Expression operator -(Expression a) => Constant(-1) * a;

    public static Expression Constant(double value) => new(Operation.Constant, null, null, value);

    public static Expression Variable(int index) => new(Operation.Variable, null, null, index);

    /// <summary>a + b, without a node if one of them is 0.</summary>
    public static Expression Sum(Expression a, Expression b)
    {
        if (a.Is(0))
        {
            return b;
        }

        return b.Is(0) ? a : a + b;
    }

    /// <summary>Makes a node. Constants are folded, and small whole powers become products.</summary>
    public static Expression Apply(Operation operation, Expression left, Expression? right = null)
    {
        if (left.IsConstant && (right?.IsConstant ?? true))
        {
            return Constant(operation.Apply(left.Value, right?.Value ?? 0));
        }

        if (operation == Operation.Power && IsSmallInteger(right!))
        {
            int exponent = (int)right!.Value;
            return exponent < 0 ? Unit / WholePower(left, -exponent) : WholePower(left, exponent);
        }

        return new(operation, left, right, 0);
    }

    /// <summary>
    /// Every node under the roots, once, operands first. It does not recurse, so a long sum cannot overflow the stack.
    /// </summary>
    public static List<Expression> InEvaluationOrder(IEnumerable<Expression> roots)
    {
        var order = new List<Expression>();
        var listed = new HashSet<Expression>();
        var pending = new Stack<Expression>(roots.Reverse());
        while (pending.TryPeek(out Expression? node))
        {
            if (node.Left is not null && !listed.Contains(node.Left))
            {
                pending.Push(node.Left);
            }
            else if (node.Right is not null && !listed.Contains(node.Right))
            {
                pending.Push(node.Right);
            }
            else if (listed.Add(pending.Pop()))
            {
                order.Add(node);
            }
        }

        return order;
    }

    /// <summary>
    /// Computes a result for every node from the results of its operands, and returns those of the roots.
    /// </summary>
    public static T[] Fold<T>(IReadOnlyList<Expression> roots, Func<Expression, T, T, T> combine)
    {
        var results = new Dictionary<Expression, T>();
        T ResultOf(Expression? operand) => operand is null ? default! : results[operand];
        foreach (Expression node in InEvaluationOrder(roots))
        {
            results[node] = combine(node, ResultOf(node.Left), ResultOf(node.Right));
        }

        return [.. roots.Select(root => results[root])];
    }

    /// <summary>The same expressions, in which parts that are written alike are one node.</summary>
    public static Expression[] Shared(params IReadOnlyList<Expression> roots)
    {
        var known = new Dictionary<(Operation, Expression?, Expression?, double), Expression>();
        return Fold<Expression>(roots, (node, left, right) =>
        {
            (Operation, Expression?, Expression?, double) key = (node.Operation, left, right, node.Value);
            known.TryAdd(key, new(node.Operation, left, right, node.Value));
            return known[key];
        });
    }

    public bool Is(double constant) => IsConstant && Value == constant;

    private static bool IsSmallInteger(Expression node) =>
        node.IsConstant && double.IsInteger(node.Value) && Math.Abs(node.Value) <= LargestUnrolledPower;

    private static Expression WholePower(Expression basis, int exponent)
    {
        if (exponent < 2)
        {
            return exponent == 0 ? Unit : basis;
        }

        Expression half = WholePower(basis, exponent / 2);
        return exponent % 2 == 0 ? half * half : half * half * basis;
    }
}
