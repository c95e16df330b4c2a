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
    }

    public Operation Operation { get; }

    public Expression? Left { get; }

    public Expression? Right { get; }

    /// <summary>The number of a constant, or the index of a variable.</summary>
    public double Value { get; }

    public bool IsConstant => Operation == Operation.Constant;

    public static Expression operator +(Expression a, Expression b) => Apply(Operation.Add, a, b);

    public static Expression operator -(Expression a, Expression b) => Apply(Operation.Subtract, a, b);

    public static Expression operator *(Expression a, Expression b) => Apply(Operation.Multiply, a, b);

    public static Expression operator /(Expression a, Expression b) => Apply(Operation.Divide, a, b);

    public static Expression operator -(Expression a) => Constant(-1) * a;

    public static Expression Constant(double value) => new(Operation.Constant, null, null, value);

    public static Expression Variable(int index) => new(Operation.Variable, null, null, index);

    /// <summary>Makes a node. Constants are folded, and small whole powers become products.</summary>
    public static Expression Apply(Operation operation, Expression left, Expression? right = null)
    {
        if (left.IsConstant && (right?.IsConstant ?? true))
        {
            return Constant(operation.Apply(left.Value, right?.Value ?? 0));
        }

        if (operation == Operation.Power && right is { IsConstant: true, Value: double n } && double.IsInteger(n) && Math.Abs(n) <= LargestUnrolledPower)
        {
            return n < 0 ? Constant(1) / WholePower(left, (int)-n) : WholePower(left, (int)n);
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
        foreach (Expression node in InEvaluationOrder(roots))
        {
            results[node] = combine(node, node.Left is null ? default! : results[node.Left], node.Right is null ? default! : results[node.Right]);
        }

        return [.. roots.Select(root => results[root])];
    }

    public bool Is(double constant) => IsConstant && Value == constant;

    private static Expression WholePower(Expression basis, int exponent)
    {
        if (exponent < 2)
        {
            return exponent == 0 ? Constant(1) : basis;
        }

        Expression half = WholePower(basis, exponent / 2);
        return exponent % 2 == 0 ? half * half : half * half * basis;
    }
}
