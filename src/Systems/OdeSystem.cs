using System.Globalization;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Systems;

/// <summary>An autonomous system f' = H(f). It is immutable, and safe to share between threads.</summary>
public sealed class OdeSystem
{
    private readonly FormulaCoefficient? _text;
    private readonly Lazy<FormulaCoefficient>? _jacobian;
    private readonly IVectorField? _code;
    private NameScope? _scope;

    internal OdeSystem(IReadOnlyList<Definition> equations, NameScope scope)
        : this(equations.Select(equation => equation.Name), [.. equations.Select(equation => ExpressionParser.Parse(equation.Text, equation.Place, scope))])
    {
        Equations = [.. equations.Select(equation => equation.Text)];
        (Parameters, _scope) = (scope.Parameters, scope);
    }

    /// <summary>A system that is derived from another's expressions.</summary>
    internal OdeSystem(IEnumerable<string> variables, Expression[] roots)
    {
        Variables = CheckedNames(variables);
        Parameters = new Dictionary<string, double>();
        Rates = _text = new(roots, Dimension);
        _jacobian = new(() =>
        {
            Expression[][] columns = [.. roots.Select((_, variable) => Calculus.Differentiate(roots, variable))];
            return new FormulaCoefficient([.. roots.SelectMany((_, row) => columns.Select(column => column[row]))], Dimension);
        });
    }

    private OdeSystem(IEnumerable<string> variables, IVectorField code, Func<int, Coefficient> rates)
    {
        _code = code;
        Variables = CheckedNames(variables);
        Parameters = new Dictionary<string, double>();
        Rates = rates(Dimension);
    }

    /// <summary>The names of the variables. Their order is the order of the axes everywhere.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The number of variables.</summary>
    public int Dimension => Variables.Count;

    /// <summary>The right-hand sides as they were written, or null for a field given as C# code.</summary>
    public IReadOnlyList<string>? Equations { get; }

    /// <summary>The named constants that the equations may use.</summary>
    public IReadOnlyDictionary<string, double> Parameters { get; }

    /// <summary>The text of the named expressions that the equations may use.</summary>
    internal IReadOnlyDictionary<string, string> Definitions => _scope?.Definitions ?? new Dictionary<string, string>();

    /// <summary>H as a coefficient, for use in a form.</summary>
    public Coefficient Rates { get; }

    internal IReadOnlyList<Expression>? Expressions => Rates.Expressions;

    /// <summary>Its outputs are in the order of <see cref="Jacobian"/>.</summary>
    internal Coefficient Jacobians => _jacobian is null ? new PointwiseJacobian(this) : _jacobian.Value;

    /// <summary>The names that an expression of the state may use.</summary>
    internal NameScope Scope => _scope ??= new([.. Variables.Select(name => new Definition(name, "", "the system's variables"))], []);

    /// <summary>Compiles equations such as <c>"x' = 10*(y - x)"</c>, one for each variable.</summary>
    /// <exception cref="InvalidInputException">An equation is malformed.</exception>
    public static OdeSystem Parse(params string[] equations) => Parse(new Dictionary<string, double>(), equations);

    /// <summary>Compiles equations that use named constants.</summary>
    /// <exception cref="InvalidInputException">An equation is malformed.</exception>
    public static OdeSystem Parse(IReadOnlyDictionary<string, double> parameters, params string[] equations)
    {
        ArgumentNullException.ThrowIfNull(parameters);
        ArgumentNullException.ThrowIfNull(equations);
        Definition[] definitions = [.. equations.Select(SplitEquation)];
        Definition[] constants = [.. parameters.Select(p => new Definition(p.Key, p.Value.ToString("R", CultureInfo.InvariantCulture), $"parameter {p.Key}"))];
        return new OdeSystem(definitions, new NameScope(definitions, constants));
    }

    /// <summary>Wraps a field given as a delegate.</summary>
    public static OdeSystem Create(IEnumerable<string> variables, VectorField field)
    {
        ArgumentNullException.ThrowIfNull(field);
        return Create(variables, new DelegateField(field));
    }

    /// <summary>Wraps a field given as a struct, which is faster than a delegate.</summary>
    public static OdeSystem Create<TField>(IEnumerable<string> variables, TField field)
        where TField : struct, IVectorField => new(variables, field, dimension => new PointwiseCoefficient<TField>(field, dimension, dimension));

    /// <summary>Writes H(<paramref name="state"/>) to <paramref name="rate"/>.</summary>
    public void Evaluate(ReadOnlySpan<double> state, Span<double> rate)
    {
        if (_code is null)
        {
            _text!.Compiled.Evaluate(state, rate);
            return;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(state.Length, Dimension);
        ArgumentOutOfRangeException.ThrowIfNotEqual(rate.Length, Dimension);
        _code.Evaluate(state, rate);
    }

    /// <summary>
    /// Writes ∂H_i/∂f_j to <c>jacobian[i * Dimension + j]</c>: exactly for equations given as text,
    /// and by central differences for C# code.
    /// </summary>
    public void Jacobian(ReadOnlySpan<double> state, Span<double> jacobian)
    {
        int n = Dimension;
        if (_jacobian is not null)
        {
            _jacobian.Value.Compiled.Evaluate(state, jacobian);
            return;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(state.Length, n);
        ArgumentOutOfRangeException.ThrowIfNotEqual(jacobian.Length, n * n);
        double[] moved = state.ToArray(), above = new double[n], below = new double[n];
        for (int j = 0; j < n; j++)
        {
            // The cube root of the machine epsilon balances truncation against round-off.
            double step = 6e-6 * Math.Max(1, Math.Abs(state[j]));
            moved[j] = state[j] + step;
            Evaluate(moved, above);
            moved[j] = state[j] - step;
            Evaluate(moved, below);
            moved[j] = state[j];
            for (int i = 0; i < n; i++)
            {
                jacobian[(i * n) + j] = (above[i] - below[i]) / (2 * step);
            }
        }
    }

    /// <exception cref="InvalidInputException">A name is unknown or repeated.</exception>
    internal int[] IndicesOf(IEnumerable<string> names)
    {
        Dictionary<string, int> unused = Variables.Index().ToDictionary(variable => variable.Item, variable => variable.Index);
        return [.. names.Select(name => unused.Remove(name, out int index) ? index : throw new InvalidInputException(
            Variables.Contains(name) ? $"{Wording.Quote(name)} is listed twice." : $"{Wording.Quote(name)} is not a variable. {Wording.Suggest(name, Variables)}"))];
    }

    private static Definition SplitEquation(string equation, int index)
    {
        string[] sides = equation.Split('=', 2, StringSplitOptions.TrimEntries);
        return sides is [[.., '\'' or '′' or '’'] left, string right]
            ? new Definition(left[..^1].TrimEnd(), right, $"equation {index + 1}")
            : throw new InvalidInputException($"equation {index + 1}: {Wording.Quote(equation)} does not have the form x' = expression.");
    }

    private static string[] CheckedNames(IEnumerable<string> variables)
    {
        string[] names = [.. variables];
        if (names.Length == 0)
        {
            throw new InvalidInputException("A system needs at least one equation.");
        }

        return names.Any(string.IsNullOrWhiteSpace) || names.Distinct().Count() < names.Length
            ? throw new InvalidInputException($"Each variable needs a name of its own, but they are {Wording.Quote(string.Join(", ", names))}.")
            : names;
    }
}
