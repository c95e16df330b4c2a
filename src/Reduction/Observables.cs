using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction;

/// <summary>The observables of a problem's averages, evaluated together.</summary>
internal sealed class Observables
{
    private readonly CompiledExpressions _text;
    private readonly StateFunction?[] _code;
    private readonly bool _anyText;

    public Observables(OdeSystem system, IReadOnlyList<Average> averages)
    {
        Expression[] roots = [.. averages.Select(average => average.Expression is { } text ? ExpressionParser.Parse(text, average.Place, system.Scope) : Expression.Constant(0))];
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
}
