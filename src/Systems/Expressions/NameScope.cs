namespace FemCoarse.Systems.Expressions;

/// <summary>An expression that a user gave a name to, and where, for messages.</summary>
internal sealed record Definition(string Name, string Text, string Place);

/// <summary>
/// The variables, parameters and named expressions that expressions may use. The last two may use each other in any order.
/// </summary>
internal sealed class NameScope
{
    /// <summary>Each link is a recursion of the parser, so a longer chain could overflow the stack.</summary>
    private const int MaxChain = 20;

    private readonly Dictionary<string, Expression> _resolved = [];
    private readonly Dictionary<string, Definition> _definitions = [];
    private readonly Dictionary<string, Definition> _inGreekLetters = [];
    private readonly List<string> _resolving = [];

    public NameScope(
        IReadOnlyList<Definition> equations, IReadOnlyList<Definition> parameters, params IReadOnlyList<Definition> named)
    {
        foreach (Definition definition in parameters.Concat(equations).Concat(named))
        {
            Declare(definition);
        }

        for (int i = 0; i < equations.Count; i++)
        {
            _resolved[equations[i].Name] = Expression.Variable(i);
        }

        Definitions = named.ToDictionary(definition => definition.Name, definition => definition.Text);
        Parameters = parameters.ToDictionary(parameter => parameter.Name, parameter => Find(parameter.Name)!.Value);
        foreach (Definition definition in named)
        {
            Find(definition.Name);
        }
    }

    public IReadOnlyDictionary<string, double> Parameters { get; }

    /// <summary>The text of each named expression. Unlike a parameter, it may use variables.</summary>
    public IReadOnlyDictionary<string, string> Definitions { get; }

    /// <summary>
    /// The names for a formula that belongs to no system: x1 to x6, and x, y, z and w for the first four.
    /// </summary>
    public static NameScope OfCoordinates()
    {
        const string Place = "the coordinates";
        string[] numbered = ["x1", "x2", "x3", "x4", "x5", "x6"];
        string[] letters = ["x", "y", "z", "w"];
        Definition[] variables = Array.ConvertAll(numbered, name => new Definition(name, "", Place));
        Definition[] aliases = [.. letters.Select((letter, axis) => new Definition(letter, numbered[axis], Place))];
        return new(variables, [], aliases);
    }

    public bool Defines(string name) => _definitions.ContainsKey(name);

    /// <summary>What a name stands for, or null if it is unknown.</summary>
    public Expression? Find(string name)
    {
        if (DefinitionOf(name) is not { } definition)
        {
            return name is "pi" or "π" ? Expression.Constant(Math.PI) : null;
        }

        if (!_resolved.TryGetValue(definition.Name, out Expression? value))
        {
            value = Resolve(definition);
            _resolved[definition.Name] = value;
        }

        return value;
    }

    /// <summary>The value of an expression of numbers and parameters.</summary>
    public double Constant(string text, string place)
    {
        Expression parsed = ExpressionParser.Parse(text, place, this);
        if (!parsed.IsConstant)
        {
            throw new InvalidInputException($"{place}: {Wording.Quote(text)} must be a constant, but it uses a variable.");
        }

        return double.IsFinite(parsed.Value)
            ? parsed.Value
            : throw new InvalidInputException($"{place}: {Wording.Quote(text)} is not a finite number.");
    }

    /// <summary>What to tell the user about a name that <see cref="Find"/> does not know.</summary>
    public string Advice(string name) => name switch
    {
        "t" or "time" => "The system must be autonomous: to use time, make it a variable whose rate is 1. "
            + $"In a file, add {name} = \"1\" to [equations], and give it a range or an initial value.",
        "e" => "Write exp(1) for Euler's number.",
        _ when FunctionTable.Arity(name) is not null => $"It is a function: write {name}(...).",
        _ => Wording.Suggest(name, _definitions.Keys),
    };

    /// <summary>
    /// Unicode has signs for micro and ohm beside the Greek letters. They look alike, and keyboards differ.
    /// </summary>
    private static string InGreekLetters(string name) => name.Replace('\u00B5', '\u03BC').Replace('\u2126', '\u03A9');

    private Definition? DefinitionOf(string name) =>
        _definitions.GetValueOrDefault(name) ?? _inGreekLetters.GetValueOrDefault(InGreekLetters(name));

    private void Declare(Definition definition)
    {
        string subject = $"{definition.Place}: {Wording.Quote(definition.Name)}";
        if (!ExpressionParser.IsName(definition.Name))
        {
            throw new InvalidInputException(
                $"{subject} is not a name. Use letters, digits and _, and start with a letter.");
        }

        if (!_definitions.TryAdd(definition.Name, definition))
        {
            throw new InvalidInputException($"{subject} is already defined ({_definitions[definition.Name].Place}).");
        }

        _inGreekLetters.TryAdd(InGreekLetters(definition.Name), definition);
    }

    private Expression Resolve(Definition definition)
    {
        (string name, string text, string place) = definition;
        bool isParameter = !Definitions.ContainsKey(name);
        string kind = isParameter ? "parameter" : "definition";
        if (_resolving.Contains(name))
        {
            string cycle = string.Join(" -> ", _resolving.Append(name));
            throw new InvalidInputException($"{place}: the {kind} depends on itself ({cycle}).");
        }

        if (_resolving.Count == MaxChain)
        {
            throw new InvalidInputException(
                $"{place}: more than {MaxChain} {kind}s in a chain each use a later one. Define each before its use.");
        }

        _resolving.Add(name);
        Expression value = isParameter
            ? Expression.Constant(Constant(text, place))
            : ExpressionParser.Parse(text, place, this);
        _resolving.Remove(name);
        return value;
    }
}
