using FemCoarse.Mesh;

namespace FemCoarse.Tests.Support;

/// <summary>Spline coefficients of polynomials in closed form, by Marsden's identity. They use nothing of the library's basis.</summary>
internal static class Polynomials
{
    /// <summary>The product over the axes of (x_k - roots[k])^degree, on a grid with no periodic axis.</summary>
    public static SplineField Product(SplineSpace space, params double[] roots)
    {
        double[] coefficients = [1];
        foreach ((Axis axis, double root) in space.Grid.Axes.Zip(roots))
        {
            double Knot(int index) => axis.Min + ((axis.Max - axis.Min) * Math.Clamp(index, 0, axis.Cells) / axis.Cells);
            double Factor(int function) => Enumerable.Range(0, space.Degree).Aggregate(1.0, (product, j) => product * (Knot(function - j) - root));
            double[] faster = coefficients;
            coefficients = [.. Enumerable.Range(0, axis.Cells + space.Degree).SelectMany(function => faster.Select(c => c * Factor(function)))];
        }

        return new SplineField(space, coefficients);
    }

    public static double ProductAt(int degree, double[] roots, double[] point) => point.Zip(roots).Aggregate(1.0, (product, p) => product * Math.Pow(p.First - p.Second, degree));

    public static double[] PointIn(this Random random, Grid grid) => [.. grid.Axes.Select(axis => axis.Min + ((axis.Max - axis.Min) * random.NextDouble()))];

    public static SplineField FieldIn(this Random random, SplineSpace space) => new(space, [.. Enumerable.Range(0, (int)space.Unknowns).Select(_ => random.NextDouble() - 0.5)]);
}
