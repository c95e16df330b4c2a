using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction.Finding.Formulas;

/// <summary>
/// The terms that a formula may have, the simplest first. Each is a product of powers of <em>factors</em>: the variables,
/// and the functions that the equations suggest.
/// </summary>
internal sealed class FormulaTerms
{
    private const int MostTerms = 420;
    private const int MostFunctions = 16;

    // What a power of a variable, of its inverse, and of a function add to a term's complexity.
    private const int VariableCost = 2;
    private const int InverseCost = 3;
    private const int FunctionCost = 3;
    private const int MostCost = 16;

    private readonly int _dimension;
    private readonly List<string> _texts;
    private readonly FormulaCoefficient _factors;

    /// <param name="system">The system.</param>
    /// <param name="box">A variable that changes its sign in it has no inverse and no logarithm.</param>
    public FormulaTerms(OdeSystem system, Grid box)
    {
        _dimension = system.Dimension;
        Expression[] variables = [.. Enumerable.Range(0, _dimension).Select(Expression.Variable)];
        bool[] keepsSign = [.. box.Axes.Select(axis => !axis.Periodic && axis.Min * axis.Max >= 0)];
        IEnumerable<Expression> logarithms = variables.Index().Where(variable => keepsSign[variable.Index])
            .Select(variable => Apply(Operation.Log, box.Axes[variable.Index].Min < 0 ? -variable.Item : variable.Item));
        (Expression Factor, string? Text)[] functions =
        [
            .. logarithms.Concat(Expression.InEvaluationOrder(system.Expressions ?? []).SelectMany(Suggested))
                .Select(factor => (Factor: factor, Text: FormulaText.Of(factor, system.Variables)))
                .Where(function => function.Text is not null)
                .DistinctBy(function => function.Text)
                .Take(MostFunctions),
        ];
        Expression[] factors = [.. variables, .. functions.Select(function => function.Factor)];
        _texts = [.. system.Variables, .. functions.Select(f => f.Factor.Operation <= Operation.Power ? $"({f.Text})" : f.Text!)];
        _factors = new([.. factors, .. variables.SelectMany((_, axis) => Calculus.Differentiate(factors, axis))], _dimension);

        List<int[]> terms = [];
        for (int cost = 0; cost <= MostCost && terms.Count < MostTerms; cost++)
        {
            terms.AddRange(WithCost(cost, new int[factors.Length], 0, box, keepsSign));
        }

        Powers = [.. terms.Take(MostTerms)];
    }

    /// <summary>For each term, the power of each factor. The first term is the constant.</summary>
    public int[][] Powers { get; }

    /// <summary>For each of some terms, its value at a state and then its derivative by each variable.</summary>
    public double[][] At(ReadOnlySpan<double> state, int[] terms)
    {
        double[] factors = _factors.ValuesAt(state);
        return Array.ConvertAll(terms, [MethodImpl(Simd.Hot)] (term) =>
        {
            int[] powers = Powers[term];
            double[] jet = new double[1 + _dimension];
            double value = 1;
            for (int factor = 0; factor < powers.Length; factor++)
            {
                if (powers[factor] != 0)
                {
                    value *= Math.Pow(factors[factor], powers[factor]);
                    for (int axis = 1; axis < jet.Length; axis++)
                    {
                        jet[axis] += powers[factor] * factors[(axis * powers.Length) + factor] / factors[factor];
                    }
                }
            }

            jet[0] = 1;
            Vectors.Scale(value, jet);
            return jet;
        });
    }

    /// <summary>It starts with a slash if it has no numerator, and is empty for the constant.</summary>
    public string TextOf(int[] powers)
    {
        IEnumerable<string> Raised(int sign) =>
            from factor in powers.Index()
            let power = sign * factor.Item
            where power > 0
            select power == 1 ? _texts[factor.Index] : $"{_texts[factor.Index]}^{power}";
        return string.Join('*', Raised(1)) + string.Concat(Raised(-1).Select(text => "/" + text));
    }

    private static Expression Apply(Operation operation, Expression argument) => Expression.Apply(operation, argument);

    private static Expression Raise(Expression argument, double power) =>
        Expression.Apply(Operation.Power, argument, Expression.Constant(power));

    /// <summary>A function in the equations, and those that its integral is likely to have.</summary>
    private static Expression[] Suggested(Expression node) => (node.Operation, node.Left, node.Right) switch
    {
        (Operation.Sin or Operation.Cos, { } u, _) => [Apply(Operation.Cos, u), Apply(Operation.Sin, u)],
        (Operation.Sinh or Operation.Cosh, { } u, _) => [Apply(Operation.Cosh, u), Apply(Operation.Sinh, u)],
        (Operation.Tan, { } u, _) => [Apply(Operation.Log, Apply(Operation.Cos, u)), Apply(Operation.Cos, u)],
        (Operation.Tanh, { } u, _) => [Apply(Operation.Log, Apply(Operation.Cosh, u))],
        (Operation.Sign or Operation.Step or Operation.Abs, { } u, _) => [Apply(Operation.Abs, u)],
        (Operation.Exp or Operation.Log or Operation.Atan, _, _) => [node],
        (Operation.Sqrt or Operation.Hypot, _, _) => [node, Expression.Unit / node],
        (Operation.Power, { } u, { IsConstant: true, Value: var p }) => [Raise(u, p + 1), Raise(u, 1 - p)],
        (Operation.Divide, _, { Operation: Operation.Add or Operation.Subtract } v) =>
            [Apply(Operation.Log, Apply(Operation.Abs, v)), Expression.Unit / v],
        _ => [],
    };

    /// <summary>
    /// Every way to spend a cost on the factors from <paramref name="next"/> on. A term has at most two functions.
    /// </summary>
    private IEnumerable<int[]> WithCost(int cost, int[] powers, int next, Grid box, bool[] keepsSign)
    {
        if (cost == 0 || next == powers.Length)
        {
            return cost == 0 ? [[.. powers]] : [];
        }

        bool isVariable = next < _dimension;
        int unit = isVariable ? VariableCost : FunctionCost;
        int highest = !isVariable ? Math.Min(cost / unit, 2 - powers[_dimension..].Sum()) : box.Axes[next].Periodic ? 0 : cost / unit;
        int lowest = isVariable && keepsSign[next] ? -((cost - 1) / VariableCost) : 0;
        return Enumerable.Range(lowest, highest - lowest + 1).Reverse().SelectMany(power =>
        {
            int[] raised = [.. powers];
            raised[next] = power;
            int spent = (Math.Abs(power) * unit) + (power < 0 ? InverseCost - VariableCost : 0);
            return WithCost(cost - spent, raised, next + 1, box, keepsSign);
        });
    }
}
