namespace FemCoarse.Systems.Expressions;

/// <summary>Some expressions seen from their leaves: which nodes depend on each variable.</summary>
internal sealed class Dependents
{
    private readonly Dictionary<Expression, int> _places = [];
    private readonly Dictionary<Expression, List<Expression>> _parents = [];
    private readonly ILookup<int, Expression> _leaves;
    private readonly ILookup<Expression, int> _roots;

    public Dependents(IReadOnlyList<Expression> roots)
    {
        List<Expression> nodes = Expression.InEvaluationOrder(roots);
        foreach (Expression node in nodes)
        {
            _places[node] = _places.Count;
            _parents[node] = [];
            Link(node.Left, node);
            Link(node.Right, node);
        }

        _leaves = nodes.Where(node => node.Operation == Operation.Variable).ToLookup(node => (int)node.Value);
        _roots = Enumerable.Range(0, roots.Count).ToLookup(root => roots[root]);
    }

    /// <summary>Those that occur, ascending.</summary>
    public IEnumerable<int> Variables => _leaves.Select(leaves => leaves.Key).Order();

    /// <summary>The nodes that depend on a variable, operands first.</summary>
    public IEnumerable<Expression> Of(int variable)
    {
        List<Expression> found = [.. _leaves[variable]];
        HashSet<Expression> seen = [.. found];
        for (int next = 0; next < found.Count; next++)
        {
            found.AddRange(_parents[found[next]].Where(seen.Add));
        }

        return found.OrderBy(node => _places[node]);
    }

    /// <summary>The indices of the roots that are this node.</summary>
    public IEnumerable<int> RootsAt(Expression node) => _roots[node];

    private void Link(Expression? operand, Expression parent)
    {
        if (operand is not null)
        {
            _parents[operand].Add(parent);
        }
    }
}
