using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction;

/// <summary>The observables of a problem's averages, evaluated together.</summary>
internal sealed class Observables
{
    private const int LongestStateOnStack = 1024;

    private readonly CompiledExpressions _text;
    private readonly StateFunction?[] _code;
    private readonly bool _anyText;

    public Observables(OdeSystem system, IReadOnlyList<Average> averages)
    {
        // An observable given as code holds its place among the formulas with a zero.
        Expression Parse(Average average) =>
            average.Expression is { } text
                ? ExpressionParser.Parse(text, average.Place, system.Scope)
                : Expression.Constant(0);

        Expression[] roots = [.. averages.Select(Parse)];
        _code = [.. averages.Select(average => average.Code)];
        _anyText = _code.Contains(null);
        _text = new(roots, system.Dimension);
        Expressions = Array.TrueForAll(_code, code => code is null) ? roots : null;
    }

    public int Count => _code.Length;

    /// <summary>Null if any is C# code.</summary>
    public IReadOnlyList<Expression>? Expressions { get; }

    public void Evaluate(ReadOnlySpan<double> state, Span<double> values)
    {
        if (_anyText)
        {
            _text.Evaluate(state, values);
        }

        for (int k = 0; k < _code.Length; k++)
        {
            if (_code[k] is { } code)
            {
                values[k] = code(state);
            }
        }
    }

    /// <summary>Evaluates many states, laid out as for <see cref="BatchFunction"/>.</summary>
    public void Evaluate(ReadOnlySpan<double> states, Span<double> values, int count)
    {
        if (_anyText)
        {
            _text.Evaluate(states, values, count);
        }

        if (Expressions is null)
        {
            EvaluateCode(states, values, count);
        }
    }

    private void EvaluateCode(ReadOnlySpan<double> states, Span<double> values, int count)
    {
        int n = states.Length / count;
        Span<double> state = n <= LongestStateOnStack ? stackalloc double[n] : new double[n];
        for (int i = 0; i < count; i++)
        {
            for (int c = 0; c < n; c++)
            {
                state[c] = states[(c * count) + i];
            }

            for (int k = 0; k < _code.Length; k++)
            {
                if (_code[k] is { } code)
                {
                    values[(k * count) + i] = code(state);
                }
            }
        }
    }
}
