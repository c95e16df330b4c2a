using System.Runtime.CompilerServices;

namespace FemCoarse.Mesh;

/// <summary>A scalar function on a grid's box. It is immutable, and safe to evaluate from several threads.</summary>
public sealed class SplineField
{
    private readonly ReadOnlyMemory<double> _coefficients;

    /// <summary>Creates a field from a copy of its B-spline coefficients, listed with the first axis fastest.</summary>
    public SplineField(SplineSpace space, ReadOnlySpan<double> coefficients)
        : this(coefficients.ToArray(), space)
    {
    }

    /// <summary>Takes over the memory.</summary>
    internal SplineField(ReadOnlyMemory<double> coefficients, SplineSpace space)
    {
        ArgumentNullException.ThrowIfNull(space);
        ArgumentOutOfRangeException.ThrowIfNotEqual(coefficients.Length, space.Unknowns);
        Space = space;
        _coefficients = coefficients;
    }

    /// <summary>The space that the field lies in.</summary>
    public SplineSpace Space { get; }

    /// <summary>The B-spline coefficients, with the first axis fastest.</summary>
    public ReadOnlyMemory<double> Coefficients => _coefficients;

    /// <summary>The value at a point.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point is outside the grid.</exception>
    public double ValueAt(params ReadOnlySpan<double> point) => TryEvaluate(point, out double value) ? value : throw Outside(point);

    /// <summary>The gradient at a point. On a cell face of a degree 1 field, it is that of the cell above.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point is outside the grid.</exception>
    public double[] GradientAt(params ReadOnlySpan<double> point)
    {
        double[] gradient = new double[point.Length];
        return TryEvaluate(point, out _, gradient) ? gradient : throw Outside(point);
    }

    /// <summary>
    /// Evaluates the field, and its gradient unless that span is empty. Outside the grid the results are NaN.
    /// </summary>
    /// <returns>Whether the point is in the grid.</returns>
    [MethodImpl(Simd.Hot)]
    public bool TryEvaluate(ReadOnlySpan<double> point, out double value, Span<double> gradient = default)
    {
        SplineBasis[] axes = Space.Basis.Axes;
        ArgumentOutOfRangeException.ThrowIfNotEqual(point.Length, axes.Length);
        if (!gradient.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(gradient.Length, axes.Length);
        }

        var stencil = default(PointStencil);
        if (!stencil.TryPlace(axes, point))
        {
            value = double.NaN;
            gradient.Fill(double.NaN);
            return false;
        }

        value = stencil.Contract(_coefficients.Span, gradient);
        return true;
    }

    /// <summary>
    /// Evaluates many points, given one after another. <paramref name="gradients"/> is laid out like
    /// <paramref name="points"/>, or empty. A point outside the grid gets NaN.
    /// </summary>
    /// <returns>The number of points outside the grid.</returns>
    public int Evaluate(ReadOnlySpan<double> points, Span<double> values, Span<double> gradients = default)
    {
        int dimension = Space.Grid.Dimension;
        ArgumentOutOfRangeException.ThrowIfNotEqual(points.Length, values.Length * dimension);
        if (!gradients.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(gradients.Length, points.Length);
        }

        int outside = 0;
        for (int i = 0; i < values.Length; i++)
        {
            Span<double> gradient = gradients.IsEmpty ? default : gradients.Slice(i * dimension, dimension);
            outside += TryEvaluate(points.Slice(i * dimension, dimension), out values[i], gradient) ? 0 : 1;
        }

        return outside;
    }

    /// <inheritdoc/>
    public override string ToString() => $"A field of {Space}";

    private static ArgumentOutOfRangeException Outside(ReadOnlySpan<double> point)
    {
        string coordinates = string.Join(", ", point.ToArray().Select(x => Wording.Number(x, 15)));
        return new(nameof(point), $"The point ({coordinates}) is outside the grid.");
    }
}
