using static FemCoarse.Systems.Expressions.Operation;

namespace FemCoarse.Systems.Expressions;

/// <summary>The functions that a formula may call, by name.</summary>
internal static class FunctionTable
{
    /// <summary>Without their other spellings, which <see cref="UsualName"/> has.</summary>
    private const string Listed = "sin cos tan sec csc cot asin acos atan atan2 sinh cosh tanh sech asinh acosh atanh "
        + "exp expm1 log log2 log10 log1p pow sqrt cbrt hypot erf abs sign step floor ceil round mod min max if";

    /// <summary>The fewest and the most arguments of a function, or null if there is none of that name.</summary>
    public static (int Fewest, int Most)? Arity(string name) => UsualName(name) switch
    {
        "if" => (3, 3),
        "heaviside" => (1, 2),
        "sec" or "csc" or "cot" or "not" => (1, 1),
        string usual when OfOne(usual) is not null => (1, 1),
        string usual when OfTwo(usual) is not null => (2, 2),
        _ => null,
    };

    /// <summary>The number of arguments must be within the function's <see cref="Arity"/>.</summary>
    public static Expression Call(string name, IReadOnlyList<Expression> arguments)
    {
        Expression first = arguments[0];
        return UsualName(name) switch
        {
            "if" => Logic.If(first, arguments[1], arguments[2]),
            "not" => Logic.Not(first),
            "heaviside" => Heaviside(first, arguments.ElementAtOrDefault(1)),
            "sec" => Expression.Unit / Expression.Apply(Cos, first),
            "csc" => Expression.Unit / Expression.Apply(Sin, first),
            "cot" => Expression.Apply(Cos, first) / Expression.Apply(Sin, first),
            string usual when OfOne(usual) is { } operation => Expression.Apply(operation, first),
            string usual => Expression.Apply(OfTwo(usual)!.Value, first, arguments[1]),
        };
    }

    /// <summary>
    /// What to tell the user about an unknown function. Names that differ by a letter, such as sin, sign, sinc and sinh,
    /// are different functions, so a name is offered only if it is known to mean the same.
    /// </summary>
    public static string Advice(string name)
    {
        string lower = name.ToLowerInvariant();
        if ((Arity(lower) is null ? Synonym(lower) : lower) is { } meant)
        {
            return $"Did you mean '{meant}'?";
        }

        return Formula(lower) is { } formula ? $"Write {formula}." : $"The functions are: {Listed}.";
    }

    private static string UsualName(string name) => name switch
    {
        "arcsin" or "arccos" or "arctan" or "arctan2" or "arcsinh" or "arccosh" or "arctanh" => "a" + name["arc".Length..],
        "ln" => "log",
        "power" => "pow",
        "absolute" or "fabs" => "abs",
        "minimum" => "min",
        "maximum" => "max",
        "where" => "if",
        _ => name,
    };

    private static Operation? OfOne(string name) => name switch
    {
        "sin" => Sin,
        "cos" => Cos,
        "tan" => Tan,
        "asin" => Asin,
        "acos" => Acos,
        "atan" => Atan,
        "sinh" => Sinh,
        "cosh" => Cosh,
        "tanh" => Tanh,
        "sech" => Sech,
        "asinh" => Asinh,
        "acosh" => Acosh,
        "atanh" => Atanh,
        "exp" => Exp,
        "expm1" => Expm1,
        "log" => Log,
        "log2" => Log2,
        "log10" => Log10,
        "log1p" => Log1p,
        "sqrt" => Sqrt,
        "cbrt" => Cbrt,
        "erf" => Erf,
        "abs" => Abs,
        "sign" => Sign,
        "step" => Step,
        "floor" => Floor,
        "ceil" => Ceil,
        "round" => Round,
        _ => null,
    };

    private static Operation? OfTwo(string name) => name switch
    {
        "pow" => Power,
        "atan2" => Atan2,
        "hypot" => Hypot,
        "mod" => Mod,
        "min" => Min,
        "max" => Max,
        _ => null,
    };

    /// <summary>As in NumPy, a second argument is the value at 0.</summary>
    private static Expression Heaviside(Expression argument, Expression? atZero)
    {
        Expression step = Expression.Apply(Step, argument);
        if (atZero is null)
        {
            return step;
        }

        Expression zero = Expression.Zero;
        return Logic.If(Logic.LessOrEqual(argument, zero) * Logic.LessOrEqual(zero, argument), atZero, step);
    }

    /// <summary>Our name for what other languages call so.</summary>
    private static string? Synonym(string name) => name switch
    {
        "sine" => "sin",
        "cosine" => "cos",
        "tangent" or "tg" => "tan",
        "cosec" => "csc",
        "cotan" or "ctg" => "cot",
        "arctg" => "atan",
        "arsinh" => "asinh",
        "arcosh" => "acosh",
        "artanh" => "atanh",
        "sgn" or "signum" => "sign",
        "heav" or "heavyside" or "unitstep" => "step",
        "ceiling" => "ceil",
        "ifelse" or "iif" => "if",
        _ => null,
    };

    /// <summary>How to write a common function that the language lacks.</summary>
    private static string? Formula(string name) => name switch
    {
        "coth" => "1/tanh(x)",
        "csch" or "cosech" => "1/sinh(x)",
        "erfc" => "1 - erf(x)",
        "exp2" => "2^x",
        "exp10" => "10^x",
        "square" => "x^2",
        "trunc" or "fix" => "sign(x)*floor(abs(x))",
        "relu" => "max(0, x)",
        "clip" or "clamp" => "min(max(x, low), high)",
        "sigmoid" or "expit" => "1/(1 + exp(-x))",
        "and" or "or" => $"a {name} b",
        _ => null,
    };
}
