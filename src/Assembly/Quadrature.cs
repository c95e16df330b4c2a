using FemCoarse.Mesh;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Assembly;

/// <summary>
/// Gauss points for ∫ (H·∇φ)(H·∇ψ). Along an axis in which H is a polynomial they are exact. Along any other, points are
/// added until the integrals over a sample of cells settle.
/// </summary>
internal sealed class Quadrature
{
    private const int MostExactPoints = 12;
    private const int MostExtraPoints = 6;
    private const int SampledCells = 256;
    private const double Settled = 1e-7;

    public Quadrature(OdeSystem system, TensorBasis basis)
    {
        Basis = basis;
        Axes = new AxisPoints[basis.Dimension];
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            double exact = ExactPoints(system, basis, axis);
            (int points, double error) = exact <= MostExactPoints ? ((int)exact, 0) : Probe(system, basis, axis);
            Axes[axis] = AxisPoints.Gauss(basis.Axes[axis], points);
            if (error > Error)
            {
                (Error, RoughestAxis) = (error, axis);
            }
        }
    }

    private Quadrature(Quadrature whole, TensorBasis window) =>
        (Basis, Axes) = (window, [.. window.Axes.Select((axis, k) => AxisPoints.Gauss(axis, whole.PointsInCell(k)))]);

    public TensorBasis Basis { get; }

    public AxisPoints[] Axes { get; }

    /// <summary>An estimate of the relative error in the integral over a cell.</summary>
    public double Error { get; }

    public int RoughestAxis { get; }

    public int PointsInCell(int axis) => Axes[axis].Count / Basis.Axes[axis].Cells;

    /// <summary>The same rule on a window of the basis.</summary>
    public Quadrature On(TensorBasis window) => new(this, window);

    /// <summary>A bound on <see cref="PointsInCell"/> that evaluates nothing.</summary>
    public static int MostPoints(OdeSystem system, TensorBasis basis, int axis) =>
        ExactPoints(system, basis, axis) is <= MostExactPoints and double exact ? (int)exact : basis.Degree + MostExtraPoints;

    private static double ExactPoints(OdeSystem system, TensorBasis basis, int axis) =>
        basis.Degree + 1 + (system.Expressions is { } roots ? Calculus.Degrees(roots, axis).Max() : double.PositiveInfinity);

    private static (int Points, double Error) Probe(OdeSystem system, TensorBasis basis, int axis)
    {
        int degree = basis.Degree;
        double[] reference = Moments(system, basis, axis, degree + MostExtraPoints + 3);
        for (int points = degree + 1; ; points++)
        {
            double[] moments = Moments(system, basis, axis, points);
            double error = 0;
            for (int first = 0; first < moments.Length; first += 2 * SampledCells)
            {
                double difference = 0, size = 0;
                for (int i = first; i < first + (2 * SampledCells); i++)
                {
                    difference += Math.Abs(moments[i] - reference[i]);
                    size += reference[i];
                }

                // A field that is not finite is reported by assembly.
                error = difference / size > error ? difference / size : error;
            }

            if (error <= Settled || points == degree + MostExtraPoints)
            {
                return (points, error);
            }
        }
    }

    /// <summary>For each component and sampled cell, the integrals along the axis of H² and of H² times the square of the steepest polynomial of the space.</summary>
    private static double[] Moments(OdeSystem system, TensorBasis basis, int axis, int count)
    {
        var rule = new GaussRule(count);
        double[] points = new Grid([.. basis.Axes.Select(along => along.Axis)]).RandomPoints(SampledCells), rates = new double[points.Length], moments = new double[2 * points.Length];
        SplineBasis probed = basis.Axes[axis];
        for (int q = 0; q < count; q++)
        {
            for (int sample = 0; sample < SampledCells; sample++)
            {
                int cell = (int)((long)sample * (probed.Cells - 1) / (SampledCells - 1));
                points[(axis * SampledCells) + sample] = probed.Axis.CoordinateAt(double.Lerp(probed.Knot(cell), probed.Knot(cell + 1), rule.Points[q]));
            }

            system.Rates.Evaluate(points, rates, SampledCells);
            double steep = ((2 * basis.Degree) + 1) * Math.Pow(GaussRule.Legendre(basis.Degree, (2 * rule.Points[q]) - 1), 2);
            for (int i = 0; i < rates.Length; i++)
            {
                moments[2 * i] += rule.Weights[q] * rates[i] * rates[i];
                moments[(2 * i) + 1] += rule.Weights[q] * rates[i] * rates[i] * steep;
            }
        }

        return moments;
    }
}
