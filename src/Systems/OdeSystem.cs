using System.Globalization;
using FemCoarse.Systems.Data;
using FemCoarse.Systems.Expressions;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Systems;

/// <summary>An autonomous system f' = H(f). It is immutable, and safe to share between threads.</summary>
public sealed class OdeSystem
{
    private readonly FormulaCoefficient? _text;
    private readonly IVectorField? _code;
    private readonly Dictionary<string, Jacobian> _derivativesByRows = [];

    // Each is made at its first use. Two threads may both do so, which does no harm.
    private Jacobian? _derivatives;
    private SparseJacobian? _sparseDerivatives;
    private SwitchSet? _switches;
    private NameScope? _scope;

    internal OdeSystem(IReadOnlyList<Definition> equations, NameScope scope)
        : this(equations.Select(equation => equation.Name), ParseAll(equations, scope))
    {
        Equations = [.. equations.Select(equation => equation.Text)];
        Parameters = scope.Parameters;
        _scope = scope;
    }

    /// <summary>A system that is derived from another's expressions.</summary>
    internal OdeSystem(IEnumerable<string> variables, Expression[] roots)
    {
        Variables = CheckedNames(variables);
        Parameters = new Dictionary<string, double>();
        _text = new(roots, Dimension);
        Rates = Named(_text);
    }

    private OdeSystem(IEnumerable<string> variables, IVectorField code, Func<int, Coefficient> ratesOfDimension)
    {
        _code = code;
        Variables = CheckedNames(variables);
        Parameters = new Dictionary<string, double>();
        Rates = Named(ratesOfDimension(Dimension));
    }

    /// <summary>The names of the variables. Their order is the order of the axes everywhere.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The number of variables.</summary>
    public int Dimension => Variables.Count;

    /// <summary>The right-hand sides as they were written, or null for a field given as C# code.</summary>
    public IReadOnlyList<string>? Equations { get; }

    /// <summary>The named constants that the equations may use.</summary>
    public IReadOnlyDictionary<string, double> Parameters { get; private init; }

    /// <summary>The gridded velocities that H interpolates, or null if it was given otherwise.</summary>
    public GridSamples? Samples => (Rates as SampledCoefficient)?.Samples;

    /// <summary>How the <see cref="Samples"/> are interpolated, or null if there are none.</summary>
    public SampleInterpolation? Interpolation => (Rates as SampledCoefficient)?.Interpolation;

    /// <summary>The text of the named expressions that the equations may use.</summary>
    public IReadOnlyDictionary<string, string> Definitions => _scope?.Definitions ?? new Dictionary<string, string>();

    /// <summary>H as a coefficient, for use in a form.</summary>
    public Coefficient Rates { get; }

    internal IReadOnlyList<Expression>? Expressions => Rates.Expressions;

    /// <summary>The Jacobian of all the equations.</summary>
    internal Jacobian Derivatives => _derivatives ??= DerivativesOf([.. Enumerable.Range(0, Dimension)]);

    /// <summary>The same without its zeros, or null for C# code, whose zeros have to be found by trial.</summary>
    internal SparseJacobian? SparseDerivatives =>
        Expressions is { } rates ? _sparseDerivatives ??= SparseJacobian.OfFormulas(rates, Dimension) : null;

    /// <summary>Where the equations or their derivatives jump. C# code shows none.</summary>
    internal SwitchSet Switches => _switches ??= new(Expressions ?? [], Dimension);

    /// <summary>The names that an expression of the state may use.</summary>
    internal NameScope Scope =>
        _scope ??= new([.. Variables.Select(name => new Definition(name, "", "the system's variables"))], []);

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
        Definition[] constants = [.. parameters.Select(parameter => Constant(parameter.Key, parameter.Value))];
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
        where TField : struct, IVectorField =>
        new(variables, field, dimension => new PointwiseCoefficient<TField>(field, dimension, dimension));

    /// <summary>Interpolates gridded velocities. H is NaN in their solids, and more than a spacing beyond them.</summary>
    /// <exception cref="InvalidInputException">There is not one axis and one component for each variable.</exception>
    public static OdeSystem FromSamples(
        IEnumerable<string> variables, GridSamples samples, SampleInterpolation interpolation = SampleInterpolation.Cubic)
    {
        ArgumentNullException.ThrowIfNull(samples);
        string[] names = [.. variables];
        if (samples.Dimension != names.Length || samples.Components != names.Length)
        {
            throw new InvalidInputException(
                $"The system has {names.Length} variables, but the data has {samples}. It needs an axis and a component for each.");
        }

        return FromSamples(names, new SampledCoefficient(samples, interpolation));
    }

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
    /// Writes ∂H_i/∂f_j to <c>jacobian[i * Dimension + j]</c>. It is exact for equations given as text.
    /// </summary>
    /// <remarks>
    /// C# code is differenced, with a step that is found for each entry, so the variables may be in any units. The search
    /// calls the code about fifty times for each variable, also far from the state, where it may give NaN or throw.
    /// </remarks>
    public void Jacobian(ReadOnlySpan<double> state, Span<double> jacobian) => Derivatives.Evaluate(state, [], jacobian);

    /// <summary>The equations, or the variables of a field given as C# code.</summary>
    public override string ToString()
    {
        const int MostShown = 6;
        string rest = Dimension > MostShown ? $" and {Dimension - MostShown} more" : "";
        IEnumerable<string> names = Variables.Take(MostShown);
        return Equations is null
            ? $"A system in {string.Join(", ", names)}{rest}"
            : string.Join("; ", names.Zip(Equations, (name, rate) => $"{name}' = {rate}")) + rest;
    }

    /// <summary>Data, with the parameters and definitions that expressions of its state may use.</summary>
    internal static OdeSystem FromSamples(IEnumerable<string> variables, SampledCoefficient rates, NameScope? scope = null) =>
        new(variables, rates, _ => rates) { _scope = scope, Parameters = scope?.Parameters ?? new Dictionary<string, double>() };

    /// <summary>This system on a box. Data wraps along the periodic axes; equations are as they were.</summary>
    /// <exception cref="InvalidInputException">The box reaches beyond the data.</exception>
    internal OdeSystem On(IEnumerable<(double Min, double Max, bool Periodic)> box) =>
        Rates is SampledCoefficient data && data.On([.. box]) is var fitted && fitted != data ? FromSamples(Variables, fitted, _scope) : this;

    /// <summary>The Jacobian of some of the equations. It is compiled once for each choice of them.</summary>
    internal Jacobian DerivativesOf(int[] rows)
    {
        string key = string.Join(',', rows);
        lock (_derivativesByRows)
        {
            if (!_derivativesByRows.TryGetValue(key, out Jacobian? derivatives))
            {
                derivatives = Systems.Jacobian.Of(this, rows);
                _derivativesByRows[key] = derivatives;
            }

            return derivatives;
        }
    }

    /// <exception cref="InvalidInputException">A name is unknown or repeated.</exception>
    internal int[] IndicesOf(IEnumerable<string> names)
    {
        Dictionary<string, int> unused = [];
        for (int index = 0; index < Dimension; index++)
        {
            unused[Variables[index]] = index;
        }

        List<int> indices = [];
        foreach (string name in names)
        {
            if (!unused.Remove(name, out int index))
            {
                throw new InvalidInputException(Variables.Contains(name)
                    ? $"{Wording.Quote(name)} is listed twice."
                    : $"{Wording.Quote(name)} is not a variable. {Wording.Suggest(name, Variables)}");
            }

            indices.Add(index);
        }

        return [.. indices];
    }

    private Coefficient Named(Coefficient rates)
    {
        rates.CoordinateNames = Variables;
        rates.ComponentName = row => $"The equation {Variables[row]}'{(Equations is null ? "" : $" = {Wording.Quote(Equations[row])}")}";
        return rates;
    }

    private static Expression[] ParseAll(IReadOnlyList<Definition> equations, NameScope scope) =>
        [.. equations.Select(equation => ExpressionParser.Parse(equation.Text, equation.Place, scope))];

    private static Definition Constant(string name, double value) =>
        new(name, value.ToString("R", CultureInfo.InvariantCulture), $"parameter {name}");

    private static Definition SplitEquation(string equation, int index)
    {
        string place = $"equation {index + 1}";
        string[] sides = equation.Split('=', 2, StringSplitOptions.TrimEntries);
        if (sides is not [[.., '\'' or '′' or '’'] left, string right])
        {
            throw new InvalidInputException($"{place}: {Wording.Quote(equation)} does not have the form x' = expression.");
        }

        return new Definition(left[..^1].TrimEnd(), right, place);
    }

    private static string[] CheckedNames(IEnumerable<string> variables)
    {
        string[] names = [.. variables];
        if (names.Length == 0)
        {
            throw new InvalidInputException("A system needs at least one equation.");
        }

        if (names.Any(string.IsNullOrWhiteSpace) || names.Distinct().Count() < names.Length)
        {
            string listed = Wording.Quote(string.Join(", ", names));
            throw new InvalidInputException($"Each variable needs a name of its own, but they are {listed}.");
        }

        return names;
    }
}
