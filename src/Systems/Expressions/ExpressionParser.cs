namespace FemCoarse.Systems.Expressions;

/// <summary>
/// Recursive descent over the expression grammar in docs/formats.md, with a method for each level of precedence, the
/// loosest first. A parser-combinator library (Parlot) takes 60 ms to start, which is more than a default solve.
/// </summary>
internal sealed class ExpressionParser
{
    public const int MaxLength = 20_000;
    public const int MaxNesting = 100;

    private readonly ExpressionText _text;
    private readonly NameScope _scope;
    private int _nesting;

    private ExpressionParser(ExpressionText text, NameScope scope)
    {
        _text = text;
        _scope = scope;
    }

    /// <summary>Parses one expression. Errors begin with <paramref name="place"/>.</summary>
    public static Expression Parse(string text, string place, NameScope scope)
    {
        if (text.Length > MaxLength)
        {
            throw new InvalidInputException(
                $"{place}: the expression has {Wording.Count(text.Length)} characters, "
                + $"and the limit is {Wording.Count(MaxLength)}.");
        }

        var source = new ExpressionText(text, place);
        Expression result = new ExpressionParser(source, scope).Disjunction();
        return source.AtEnd ? result : throw source.Unexpected();
    }

    public static bool IsName(string text) =>
        text.Length > 0 && ExpressionText.StartsName(text[0]) && text.All(ExpressionText.ContinuesName);

    /// <summary>No name can follow an operand, so "or" and "and" are free to be a user's names too.</summary>
    private Expression Disjunction()
    {
        Expression result = Conjunction();
        while (_text.AcceptWord("or"))
        {
            result = Logic.Or(result, Conjunction());
        }

        return result;
    }

    private Expression Conjunction()
    {
        Expression result = Negation();
        while (_text.AcceptWord("and"))
        {
            result = Logic.And(result, Negation());
        }

        return result;
    }

    /// <summary>With its bracket right after it, "not" is a call like any other, so not(x > 0)*5 is 0 or 5.</summary>
    private Expression Negation()
    {
        int count = 0;
        while (!_text.IsNext("not(") && !_scope.Defines("not") && _text.AcceptWord("not"))
        {
            count++;
        }

        Expression result = Comparison();
        for (int i = 0; i < count; i++)
        {
            result = Logic.Not(result);
        }

        return result;
    }

    /// <summary>A chain such as 0 &lt; x &lt; 1 holds if each of its links does.</summary>
    private Expression Comparison()
    {
        Expression left = Sum();
        Expression? chain = null;
        while (AcceptComparison() is { } compare)
        {
            Expression right = Sum();
            Expression link = compare(left, right);
            chain = chain is null ? link : Logic.And(chain, link);
            left = right;
        }

        return chain ?? left;
    }

    private Func<Expression, Expression, Expression>? AcceptComparison()
    {
        if (_text.Accept("<=") || _text.Accept("≤"))
        {
            return Logic.LessOrEqual;
        }

        if (_text.Accept(">=") || _text.Accept("≥"))
        {
            return (a, b) => Logic.LessOrEqual(b, a);
        }

        if (_text.Accept("<"))
        {
            return Logic.Less;
        }

        return _text.Accept(">") ? (a, b) => Logic.Less(b, a) : null;
    }

    private Expression Sum()
    {
        Expression sum = Product();
        while (true)
        {
            if (_text.Accept("+"))
            {
                sum += Product();
            }
            else if (_text.Accept("-"))
            {
                sum -= Product();
            }
            else
            {
                return sum;
            }
        }
    }

    private Expression Product()
    {
        Expression product = Signed();
        List<Expression> above = [product];
        List<Expression> below = [];
        while (true)
        {
            if (_text.Accept("*"))
            {
                above.Add(Signed());
                product *= above[^1];
            }
            else if (_text.Accept("/"))
            {
                below.Add(Signed());
                product /= below[^1];
            }
            else
            {
                return Quotient.WithLimits(above, below) ?? product;
            }
        }
    }

    /// <summary>Every recursion passes through here, so this is where it is limited.</summary>
    private Expression Signed()
    {
        _nesting++;
        if (_nesting > MaxNesting)
        {
            throw _text.Error($"the expression is nested more than {MaxNesting} deep");
        }

        Expression result;
        if (_text.Accept("-"))
        {
            result = -Signed();
        }
        else
        {
            result = _text.Accept("+") ? Signed() : Power();
        }

        _nesting--;
        return result;
    }

    private Expression Power()
    {
        Expression basis = Operand();
        return _text.Accept("^") || _text.Accept("**") ? Expression.Apply(Operation.Power, basis, Signed()) : basis;
    }

    private Expression Operand()
    {
        if (_text.Accept("("))
        {
            Expression inner = Disjunction();
            Close();
            return inner;
        }

        if (_text.AtNumber)
        {
            return Expression.Constant(_text.ReadNumber());
        }

        return _text.AtName ? NameOrCall() : throw _text.MissingOperand();
    }

    /// <summary>A bracket makes a name a function, so a user's own name may be that of a function too.</summary>
    private Expression NameOrCall()
    {
        int start = _text.Position;
        string name = _text.ReadName();
        if (FunctionTable.Arity(name) is (int fewest, int most) && _text.Accept("("))
        {
            List<Expression> arguments = Arguments();
            if (arguments.Count < fewest || arguments.Count > most)
            {
                string count = fewest == most ? $"{most}" : $"{fewest} or {most}";
                throw _text.Error($"{name} takes {count} argument{(most == 1 ? "" : "s")}, not {arguments.Count}", start);
            }

            return FunctionTable.Call(name, arguments);
        }

        return _scope.Find(name) ?? throw Unknown(name, start);
    }

    private List<Expression> Arguments()
    {
        List<Expression> arguments = [Disjunction()];
        while (_text.Accept(","))
        {
            arguments.Add(Disjunction());
        }

        Close();
        return arguments;
    }

    private InvalidInputException Unknown(string name, int start)
    {
        if (_text.IsNext("("))
        {
            return _text.Error($"unknown function {Wording.Quote(name)}", start, FunctionTable.Advice(name));
        }

        bool isModule = _text.Current == '.' && name is "np" or "numpy" or "math" or "Math";
        string advice = isModule ? $"Leave out '{name}.'." : _scope.Advice(name);
        return _text.Error($"unknown name {Wording.Quote(name)}", start, advice);
    }

    private void Close()
    {
        if (!_text.Accept(")"))
        {
            throw _text.AtEnd ? _text.Error("a ')' is missing") : _text.Unexpected();
        }
    }
}
