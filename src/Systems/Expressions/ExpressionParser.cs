using System.Globalization;

namespace FemCoarse.Systems.Expressions;

/// <summary>
/// Recursive descent over the expression grammar in docs/formats.md. A parser-combinator library (Parlot) takes
/// 60 ms to start, which is more than a default solve.
/// </summary>
internal sealed class ExpressionParser
{
    public const int MaxLength = 20_000;
    public const int MaxNesting = 100;

    private readonly string _text;
    private readonly string _place;
    private readonly NameScope _scope;
    private int _position;
    private int _nesting;

    private ExpressionParser(string text, string place, NameScope scope)
    {
        // Signs pasted from typeset text. One character replaces one, so positions in messages stay right.
        _text = string.Concat(text.Select(c => c switch
        {
            '−' or '–' or '‐' or '‑' => '-',
            '×' or '·' or '⋅' or '∗' => '*',
            '÷' or '∕' => '/',
            _ => c,
        }));
        _place = place;
        _scope = scope;
    }

    private char Current => At(_position);

    /// <summary>Parses one expression. Errors begin with <paramref name="place"/>.</summary>
    public static Expression Parse(string text, string place, NameScope scope)
    {
        if (text.Length > MaxLength)
        {
            throw new InvalidInputException($"{place}: the expression has {Wording.Count(text.Length)} characters, and the limit is {Wording.Count(MaxLength)}.");
        }

        var parser = new ExpressionParser(text, place, scope);
        Expression result = parser.Sum();
        return parser._position == text.Length ? result : throw parser.Unexpected();
    }

    public static bool IsName(string text) => text.Length > 0 && StartsName(text[0]) && text.All(ContinuesName);

    private static bool StartsName(char c) => char.IsLetter(c) || c == '_';

    private static bool ContinuesName(char c) => StartsName(c) || char.IsAsciiDigit(c) || c is >= '₀' and <= '₉';

    private char At(int position) => position < _text.Length ? _text[position] : '\0';

    private Expression Sum()
    {
        Expression sum = Product();
        while (Current is '+' or '-')
        {
            sum = _text[_position++] == '+' ? sum + Product() : sum - Product();
        }

        return sum;
    }

    private Expression Product()
    {
        Expression product = Signed();
        while (Current is '*' or '/')
        {
            product = _text[_position++] == '*' ? product * Signed() : product / Signed();
        }

        return product;
    }

    private Expression Signed()
    {
        if (++_nesting > MaxNesting)
        {
            throw Error($"the expression is nested more than {MaxNesting} deep");
        }

        Expression result = Accept("-") ? -Signed() : Accept("+") ? Signed() : Power();
        _nesting--;
        return result;
    }

    private Expression Power()
    {
        Expression basis = Operand();
        return Accept("^") || Accept("**") ? Expression.Apply(Operation.Power, basis, Signed()) : basis;
    }

    private Expression Operand()
    {
        if (Accept("("))
        {
            Expression inner = Sum();
            Close();
            return inner;
        }

        if (char.IsAsciiDigit(Current) || (Current == '.' && char.IsAsciiDigit(At(_position + 1))))
        {
            return Number();
        }

        return StartsName(Current)
            ? NameOrCall()
            : throw Error(_position == _text.Length ? "a number, name or '(' is missing at the end" : $"expected a number, a name or '(', not {Wording.Quote(Current.ToString())}");
    }

    private Expression Number()
    {
        int start = _position;
        SkipWhile(char.IsAsciiDigit);
        if (Current == '.')
        {
            _position++;
            SkipWhile(char.IsAsciiDigit);
        }

        int exponent = _position + (At(_position + 1) is '+' or '-' ? 2 : 1);
        if (Current is 'e' or 'E' && char.IsAsciiDigit(At(exponent)))
        {
            _position = exponent;
            SkipWhile(char.IsAsciiDigit);
        }

        double value = double.Parse(_text.AsSpan(start.._position), NumberStyles.Float, CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? Expression.Constant(value) : throw Error("the number is too large", start);
    }

    private Expression NameOrCall()
    {
        int start = _position;
        SkipWhile(ContinuesName);
        string name = _text[start.._position];
        if (Operations.FindFunction(name) is { } function && Accept("("))
        {
            List<Expression> arguments = [Sum()];
            while (Accept(","))
            {
                arguments.Add(Sum());
            }

            Close();
            return arguments.Count == function.Arity()
                ? Expression.Apply(function, arguments[0], arguments.ElementAtOrDefault(1))
                : throw Error($"{name} takes {function.Arity()} argument{(function.Arity() == 1 ? "" : "s")}, not {arguments.Count}", start);
        }

        return _scope.Find(name) ?? throw (Accept("(")
            ? Error($"unknown function {Wording.Quote(name)}", start, name == "ln" ? "Write log." : Wording.Suggest(name, Operations.FunctionNames))
            : Error($"unknown name {Wording.Quote(name)}", start, _scope.Advice(name)));
    }

    private void Close()
    {
        if (!Accept(")"))
        {
            throw _position == _text.Length ? Error("a ')' is missing") : Unexpected();
        }
    }

    private bool Accept(string token)
    {
        SkipWhile(char.IsWhiteSpace);
        bool found = _text.AsSpan(_position).StartsWith(token, StringComparison.Ordinal);
        _position += found ? token.Length : 0;
        return found;
    }

    private void SkipWhile(Func<char, bool> test)
    {
        while (test(Current))
        {
            _position++;
        }
    }

    private InvalidInputException Unexpected() => Error($"unexpected {Wording.Quote(Current.ToString())}", _position, Current switch
    {
        ',' => "Write decimals with a point.",
        '²' or '³' => "Write powers with ^.",
        _ when ContinuesName(Current) || Current == '(' => "Write * for a product, as in 2*x.",
        _ => null,
    });

    private InvalidInputException Error(string cause, int? position = null, string? advice = null) =>
        new($"{_place}: {cause} (character {(position ?? _position) + 1} of {Wording.Quote(_text)}). {advice}".TrimEnd());
}
