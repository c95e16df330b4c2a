using System.Globalization;

namespace FemCoarse.Systems.Expressions;

/// <summary>
/// The text of one expression and a position in it. It reads names, numbers and signs, and words the errors.
/// </summary>
/// <param name="written">The text as the user gave it.</param>
/// <param name="place">Where that was. Each error begins with it.</param>
internal sealed class ExpressionText(string written, string place)
{
    // One character replaces one, so positions in messages stay right.
    private readonly string _text = string.Concat(written.Select(PlainSign));

    public int Position { get; private set; }

    public bool AtEnd => Position == _text.Length;

    /// <summary>The next character, or NUL at the end.</summary>
    public char Current => At(Position);

    public bool AtName => StartsName(Current);

    public bool AtNumber => char.IsAsciiDigit(Current) || (Current == '.' && char.IsAsciiDigit(At(Position + 1)));

    public static bool StartsName(char c) => char.IsLetter(c) || c == '_';

    public static bool ContinuesName(char c) => StartsName(c) || char.IsAsciiDigit(c) || c is >= '₀' and <= '₉';

    /// <summary>Skips spaces, and then the sign if it comes next.</summary>
    public bool Accept(string sign)
    {
        bool found = IsNext(sign);
        Position += found ? sign.Length : 0;
        return found;
    }

    /// <summary>The same for a word, which must not be the start of a longer name.</summary>
    public bool AcceptWord(string word) => IsNext(word) && !ContinuesName(At(Position + word.Length)) && Accept(word);

    /// <summary>Skips spaces, and says whether some text comes next.</summary>
    public bool IsNext(string text)
    {
        SkipWhile(char.IsWhiteSpace);
        return _text.AsSpan(Position).StartsWith(text, StringComparison.Ordinal);
    }

    public string ReadName()
    {
        int start = Position;
        SkipWhile(ContinuesName);
        return _text[start..Position];
    }

    public double ReadNumber()
    {
        int start = Position;
        SkipWhile(char.IsAsciiDigit);
        if (Current == '.')
        {
            Position++;
            SkipWhile(char.IsAsciiDigit);
        }

        int exponent = Position + (At(Position + 1) is '+' or '-' ? 2 : 1);
        if (Current is 'e' or 'E' && char.IsAsciiDigit(At(exponent)))
        {
            Position = exponent;
            SkipWhile(char.IsAsciiDigit);
        }

        double value = double.Parse(_text.AsSpan(start..Position), NumberStyles.Float, CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? value : throw Error("the number is too large", start);
    }

    /// <summary>The error for a character that cannot follow a complete operand.</summary>
    public InvalidInputException Unexpected() =>
        Error($"unexpected {Wording.Quote(Current.ToString())}", Position, Advice());

    /// <summary>The error for a character that cannot begin an operand.</summary>
    public InvalidInputException MissingOperand()
    {
        if (AtEnd)
        {
            return Error("a number, name or '(' is missing at the end");
        }

        string? advice = Current is '!' or '~' or '¬' ? "Write not." : null;
        return Error($"expected a number, a name or '(', not {Wording.Quote(Current.ToString())}", Position, advice);
    }

    public InvalidInputException Error(string cause, int? position = null, string? advice = null)
    {
        int character = (position ?? Position) + 1;
        return new($"{place}: {cause} (character {character} of {Wording.Quote(_text)}). {advice}".TrimEnd());
    }

    /// <summary>Signs pasted from typeset text.</summary>
    private static char PlainSign(char c) => c switch
    {
        '−' or '–' or '‐' or '‑' => '-',
        '×' or '·' or '⋅' or '∗' => '*',
        '÷' or '∕' => '/',
        '⩽' => '≤',
        '⩾' => '≥',
        _ => c,
    };

    private string? Advice() => Current switch
    {
        ',' => "Write decimals with a point.",
        '²' or '³' => "Write powers with ^.",
        '%' => "Write mod(a, b) for a remainder.",
        '&' or '∧' => "Write and.",
        '|' or '∨' => "Write or.",
        '=' or '≠' => "The comparisons are <, <=, > and >=.",
        '!' or '~' when At(Position + 1) == '=' => "The comparisons are <, <=, > and >=.",
        _ when Current == '?' || AcceptWord("if") => "Write if(condition, a, b).",
        _ when ContinuesName(Current) || Current == '(' => "Write * for a product, as in 2*x.",
        _ => null,
    };

    private char At(int position) => position < _text.Length ? _text[position] : '\0';

    private void SkipWhile(Func<char, bool> test)
    {
        while (test(Current))
        {
            Position++;
        }
    }
}
