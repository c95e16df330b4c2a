using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>A measure on a basis: Gauss points in every cell, with a count for each axis.</summary>
internal sealed class Quadrature
{
    private const int MostExactPoints = 12;

    /// <summary>
    /// Where a region ends within a cell, or data has kinks, no rule is exact. One point beyond the fewest serves well.
    /// </summary>
    private const int PointsBeyondDegreeIfRough = 2;

    private double? _volume;

    /// <summary>A given rule on the whole box.</summary>
    public Quadrature(TensorBasis basis, int[] pointsInCell)
    {
        Basis = basis;
        Axes = [.. basis.Axes.Select((axis, k) => AxisPoints.Gauss(axis, pointsInCell[k]))];
    }

    public TensorBasis Basis { get; }

    public AxisPoints[] Axes { get; }

    /// <summary>The number of cells. They are numbered with the first axis fastest.</summary>
    public int Cells => Basis.Axes.Aggregate(1, (cells, axis) => checked(cells * axis.Cells));

    public Measure Measure { get; private init; } = Measure.Box;

    /// <summary>An estimate of the relative error in the integral over a whole cell.</summary>
    public double Error { get; private init; }

    public int RoughestAxis { get; private init; }

    /// <summary>
    /// The rule for an integrand. Along an axis in which that is a polynomial it is exact. Along any other, points are
    /// added until the integrals over a sample of cells settle.
    /// </summary>
    public static Quadrature For(Integrand integrand, Measure measure, TensorBasis basis)
    {
        Coefficient[] coefficients = [.. integrand.Coefficients, .. measure.Weight is { } weight ? [weight] : (Coefficient[])[]];
        bool isRough = measure.IsMasked || Array.Exists(coefficients, coefficient => coefficient.IsSampled);
        var probe = new QuadratureProbe(Array.FindAll(coefficients, coefficient => !coefficient.IsSampled), measure, basis);
        int[] points = new int[basis.Dimension];
        double[] errors = new double[basis.Dimension];
        for (int axis = 0; axis < points.Length; axis++)
        {
            (points[axis], errors[axis]) = ExactPoints(integrand, measure, basis, axis) is { } exact ? (exact, 0) : probe.Along(axis);
            points[axis] = Math.Max(points[axis], isRough ? basis.Degree + PointsBeyondDegreeIfRough : 0);
        }

        return new(basis, points) { Measure = measure, Error = errors.Max(), RoughestAxis = Array.IndexOf(errors, errors.Max()) };
    }

    /// <summary>A bound on <see cref="PointsInCell"/>, to within one, that evaluates nothing.</summary>
    public static int MostPoints(Integrand integrand, Measure measure, TensorBasis basis, int axis) =>
        ExactPoints(integrand, measure, basis, axis) ?? (basis.Degree + QuadratureProbe.MostPointsBeyondDegree);

    public int PointsInCell(int axis) => Axes[axis].Count / Basis.Axes[axis].Cells;

    /// <summary>The weights of a cell's points, with the first axis fastest. The cells must be equal.</summary>
    public double[] CellWeights()
    {
        double[] weights = [1];
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            double[] inner = weights;
            weights = new double[inner.Length * PointsInCell(axis)];
            for (int point = 0; point < weights.Length; point++)
            {
                weights[point] = Axes[axis].Weights[point / inner.Length] * inner[point % inner.Length];
            }
        }

        return weights;
    }

    /// <summary>A cell's points, one after another, in the order of <see cref="CellWeights"/>.</summary>
    public double[] CellPoints(int cell)
    {
        int count = 1;
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            count *= PointsInCell(axis);
        }

        double[] points = new double[count * Axes.Length];
        int stride = 1;
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            int along = PointsInCell(axis);
            (cell, int index) = Math.DivRem(cell, Basis.Axes[axis].Cells);
            ReadOnlySpan<double> coordinates = Axes[axis].Coordinates.AsSpan(index * along, along);
            for (int point = 0; point < count; point++)
            {
                points[(point * Axes.Length) + axis] = coordinates[point / stride % along];
            }

            stride *= along;
        }

        return points;
    }

    /// <summary>The same rule on a window of the basis. The measure must be the box.</summary>
    public Quadrature On(TensorBasis window) => new(window, [.. Axes.Select((_, axis) => PointsInCell(axis))]);

    /// <summary>The mean of the weight over the box. Dividing by it turns integrals into means over the region.</summary>
    /// <exception cref="InvalidInputException">The region is empty, or the weight is negative somewhere in it.</exception>
    public double Volume(ThreadTeam team)
    {
        _volume ??= Measure.IsBox ? 1 : LatticeScan.Volume(Measure, Axes, team);
        return _volume > 0 ? _volume.Value : throw new InvalidInputException(
            $"The region is empty: no point of quadrature has any weight. {Measure} must overlap the box, and be wider than a cell.");
    }

    /// <summary>n points integrate the degree 2n - 1. Null if that takes too many.</summary>
    private static int? ExactPoints(Integrand integrand, Measure measure, TensorBasis basis, int axis)
    {
        double weight = measure.Weight is { } density ? new Component(density, 0).DegreeAlong(axis) : 0;
        double points = basis.Degree + 1 + Math.Floor((integrand.DegreeAlong(axis) + weight) / 2);
        return points <= MostExactPoints ? (int)points : null;
    }
}
