using System.Numerics;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction.Finding.Formulas;

/// <summary>A function of the state, in the syntax of the equations.</summary>
internal sealed class Formula
{
    /// <summary>A residual of this part of its terms is round-off, with that of the printed numbers.</summary>
    private const double RoundOff = 1e-11;

    /// <summary>Values that a multiple of the formula misses by more than this part are not its own.</summary>
    private const double ProportionMisfit = 1e-2;

    private readonly FormulaCoefficient _value;
    private readonly FormulaCoefficient _gradient;

    public Formula(OdeSystem system, string text)
    {
        Text = text;
        Expression root = ExpressionParser.Parse(text, "a formula", system.Scope);
        _value = new([root], system.Dimension);
        Expression[] slopes = [.. system.Variables.Select((_, axis) => Calculus.Differentiate([root], axis)[0])];
        _gradient = new(slopes, system.Dimension);
    }

    public string Text { get; }

    /// <summary>Infinite if it is no polynomial in that variable.</summary>
    public double DegreeIn(int axis) => Calculus.Degrees(_value.Expressions, axis)[0];

    public Complex[] ValuesAt(ScatteredPoints points)
    {
        var values = new Complex[points.Count];
        Span<double> value = stackalloc double[1];
        for (int point = 0; point < values.Length; point++)
        {
            _value.Compiled.Evaluate(points.State(point), value);
            values[point] = value[0];
        }

        return values;
    }

    public double[] GradientAt(ReadOnlySpan<double> state) => _gradient.ValuesAt(state);

    /// <summary>Whether H·∇c = bc holds to round-off at every point where H is finite.</summary>
    public bool Obeys(double b, ScatteredPoints points)
    {
        Complex[] values = ValuesAt(points);
        double[] residuals = new double[points.Count];
        double[] sizes = new double[points.Count];
        foreach (int point in Enumerable.Range(0, points.Count).Where(point => points.Weight(point) > 0))
        {
            double[] velocity = [.. points.Velocity(point)];
            double[] terms = [.. GradientAt(points.State(point)).Zip(velocity, (g, h) => g * h), -b * values[point].Real];
            residuals[point] = Math.Abs(terms.Sum());
            sizes[point] = terms.Sum(Math.Abs);
        }

        double typical = Statistics.Median(sizes);
        return residuals.Zip(sizes).All(at => at.First <= RoundOff * (at.Second + typical));
    }

    /// <summary>Whether some values are a multiple of it, at the points that have a weight and a value.</summary>
    public bool IsProportionalTo(Complex[] values, ScatteredPoints points)
    {
        Complex[] own = ValuesAt(points);
        int[] known = [.. Enumerable.Range(0, values.Length).Where(point => points.Weight(point) > 0 && Complex.IsFinite(values[point]))];
        double[] ratios = Statistics.Sorted(Array.ConvertAll(known, point => values[point].Real / own[point].Real));
        double scatter = Statistics.Quantile(ratios, 0.9) - Statistics.Quantile(ratios, 0.1);
        return scatter < ProportionMisfit * Math.Abs(Statistics.Quantile(ratios, 0.5));
    }
}
