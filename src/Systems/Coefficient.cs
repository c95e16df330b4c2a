using FemCoarse.Systems.Data;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Systems;

/// <summary>A function of many points at once, for code that uses SIMD. It is called from several threads at once.</summary>
/// <param name="points">Coordinate <c>k</c> of point <c>i</c> is at <c>k * count + i</c>.</param>
/// <param name="values">Receives component <c>c</c> at point <c>i</c> in <c>c * count + i</c>.</param>
/// <param name="count">The number of points, which is a multiple of 8.</param>
public delegate void BatchFunction(ReadOnlySpan<double> points, Span<double> values, int count);

/// <summary>
/// A function of position with one or more components: a conductivity, a load, a velocity. A number or a formula converts
/// to one by itself. It is immutable, and safe to share between threads.
/// </summary>
public abstract class Coefficient
{
    private protected Coefficient(int components) =>
        Components = components >= 1 ? components : throw new InvalidInputException($"A coefficient has at least one component, not {components}.");

    /// <summary>The number of values at a point: 1 for a scalar.</summary>
    public int Components { get; }

    /// <summary>One for each component, or null unless it was given by formulas.</summary>
    internal virtual IReadOnlyList<Expression>? Expressions => null;

    /// <summary>The fewest coordinates that a point must have.</summary>
    internal virtual int Inputs => 0;

    /// <summary>Whether it interpolates data, and so is only as smooth as that is.</summary>
    internal virtual bool IsSampled => false;

    /// <summary>Positive where this coefficient is defined. Null if that is everywhere.</summary>
    internal virtual Coefficient? Support => null;

    /// <summary>The names of the coordinates in messages, if they are not x1, x2 and so on.</summary>
    internal IReadOnlyList<string>? CoordinateNames { get; set; }

    /// <summary>What a message calls a component, if it has a name.</summary>
    internal Func<int, string>? ComponentName { get; set; }

    /// <summary>A constant.</summary>
    public static implicit operator Coefficient(double value) => Constant(value);

    /// <summary>A formula, as for <see cref="Parse(string[])"/>.</summary>
    public static implicit operator Coefficient(string formula) => Parse(formula);

    /// <summary>A constant, with one value for each component.</summary>
    public static Coefficient Constant(params double[] values)
    {
        ArgumentNullException.ThrowIfNull(values);
        return new FormulaCoefficient(Array.ConvertAll(values, Expression.Constant));
    }

    /// <summary>Compiles one formula for each component. The coordinates are x, y, z and w, or x1 to x6.</summary>
    /// <exception cref="InvalidInputException">A formula is malformed.</exception>
    public static Coefficient Parse(params string[] formulas) => Parse(NameScope.OfCoordinates(), formulas);

    /// <summary>Compiles formulas in the variables and parameters of a system.</summary>
    /// <exception cref="InvalidInputException">A formula is malformed.</exception>
    public static Coefficient Parse(OdeSystem system, params string[] formulas)
    {
        ArgumentNullException.ThrowIfNull(system);
        FormulaCoefficient parsed = Parse(system.Scope, formulas);
        parsed.CoordinateNames = system.Variables;
        return parsed;
    }

    /// <summary>Wraps a scalar function. It is called from several threads at once.</summary>
    public static Coefficient Create(StateFunction function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return Create(1, (point, value) => value[0] = function(point));
    }

    /// <summary>Wraps a function with several components. It is called from several threads at once.</summary>
    public static Coefficient Create(int components, VectorField function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new PointwiseCoefficient<DelegateField>(new(function), components);
    }

    /// <summary>Wraps a function that evaluates many points in one call.</summary>
    public static Coefficient CreateBatched(int components, BatchFunction function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new BatchedCoefficient(function, components);
    }

    /// <summary>
    /// Interpolates gridded data. It is NaN in the data's solids, which forms leave out, and more than a spacing beyond
    /// it.
    /// </summary>
    public static Coefficient FromSamples(GridSamples samples, SampleInterpolation interpolation = SampleInterpolation.Cubic)
    {
        ArgumentNullException.ThrowIfNull(samples);
        return new SampledCoefficient(samples, interpolation);
    }

    /// <summary>The components at a point.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point has too few coordinates.</exception>
    public double[] ValuesAt(params ReadOnlySpan<double> point)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(point.Length, Inputs);
        const int Count = Simd.MaxDoubles;
        double[] points = new double[point.Length * Count];
        for (int axis = 0; axis < point.Length; axis++)
        {
            points.AsSpan(axis * Count, Count).Fill(point[axis]);
        }

        double[] values = new double[Components * Count];
        Evaluate(points, values, Count);
        return [.. Enumerable.Range(0, Components).Select(component => values[component * Count])];
    }

    /// <inheritdoc/>
    public override string ToString() => Components == 1 ? "A scalar coefficient" : $"A coefficient with {Components} components";

    /// <summary>As a <see cref="BatchFunction"/>.</summary>
    internal abstract void Evaluate(ReadOnlySpan<double> points, Span<double> values, int count);

    /// <summary>An evaluator for one thread. The coordinates are a multiple of 8, and stay as they are.</summary>
    internal virtual CoefficientLine OnLines(double[] firstCoordinates, int dimension, Arena arena) =>
        new BatchLine(this, firstCoordinates, dimension, arena);

    /// <exception cref="InvalidInputException">It has several components.</exception>
    internal void RequireScalar(string role)
    {
        if (Components != 1)
        {
            throw new InvalidInputException($"{role} must be a scalar, but {Wording.Quote($"{this}")} has {Components} components.");
        }
    }

    /// <exception cref="InvalidInputException">It needs more coordinates than there are.</exception>
    internal void RequireDimension(int dimension)
    {
        if (Inputs > dimension)
        {
            throw new InvalidInputException($"{Wording.Quote($"{this}")} needs {Inputs} coordinates, but the grid has {dimension}.");
        }
    }

    /// <summary>A point, as a message gives it.</summary>
    internal string Describe(double[] point) =>
        Wording.Point(CoordinateNames?.Count == point.Length ? CoordinateNames : [.. point.Select((_, axis) => $"x{axis + 1}")], point);

    internal InvalidInputException NotFinite(int component, double value, double[] point)
    {
        string name = ComponentName?.Invoke(component) ?? $"The coefficient {Wording.Quote($"{this}")}";
        string fault = double.IsNaN(value) ? "not a number" : "infinite";
        return new($"{name} is {fault} at {Describe(point)}. Choose a domain on which it is finite.");
    }

    private static FormulaCoefficient Parse(NameScope scope, string[] formulas)
    {
        ArgumentNullException.ThrowIfNull(formulas);
        Expression[] roots = Array.ConvertAll(formulas, formula => ExpressionParser.Parse(formula, "a coefficient", scope));
        return new(roots) { Texts = [.. formulas] };
    }

    private sealed class BatchedCoefficient(BatchFunction function, int components) : Coefficient(components)
    {
        internal override void Evaluate(ReadOnlySpan<double> points, Span<double> values, int count) =>
            function(points, values[..(Components * count)], count);
    }
}
