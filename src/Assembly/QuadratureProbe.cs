using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>Finds how many Gauss points some coefficients need, by trying rules on segments across a sample of cells.</summary>
internal sealed class QuadratureProbe(Coefficient[] coefficients, Measure measure, TensorBasis basis)
{
    public const int MostPointsBeyondDegree = 6;

    /// <summary>The rule that stands for the truth has so many more points than the largest that is tried.</summary>
    private const int ReferenceSurplus = 3;

    private const int Segments = 256;
    private const int MomentsPerSegment = 2;
    private const double Settled = 1e-7;

    /// <summary>The points in a cell, and the relative error that they leave.</summary>
    public (int Points, double Error) Along(int axis)
    {
        int most = basis.Degree + MostPointsBeyondDegree;
        double[] reference = Moments(axis, most + ReferenceSurplus);
        for (int points = basis.Degree + 1; ; points++)
        {
            double error = LargestError(Moments(axis, points), reference);
            if (error <= Settled || points == most)
            {
                return (points, error);
            }
        }
    }

    /// <summary>
    /// Over the components. A segment that leaves the region is passed over, as is a fault, which assembly reports.
    /// </summary>
    private static double LargestError(double[] moments, double[] reference)
    {
        const int PerComponent = MomentsPerSegment * Segments;
        double largest = 0;
        for (int first = 0; first < moments.Length; first += PerComponent)
        {
            double difference = 0;
            double size = 0;
            for (int i = first; i < first + PerComponent; i++)
            {
                if (double.IsFinite(moments[i] - reference[i]))
                {
                    difference += Math.Abs(moments[i] - reference[i]);
                    size += reference[i];
                }
            }

            largest = size > 0 ? Math.Max(largest, difference / size) : largest;
        }

        return largest;
    }

    /// <summary>
    /// For each component g and each segment, the integrals of g², and of g² times the square of the steepest spline.
    /// </summary>
    private double[] Moments(int axis, int count)
    {
        var rule = new GaussRule(count);
        SplineBasis probed = basis.Axes[axis];
        double[] points = new Grid([.. basis.Axes.Select(along => along.Axis)]).RandomPoints(Segments);
        double[] values = new double[coefficients.Sum(coefficient => coefficient.Components) * Segments];
        double[] moments = new double[MomentsPerSegment * values.Length];
        for (int q = 0; q < count; q++)
        {
            for (int segment = 0; segment < Segments; segment++)
            {
                int cell = (int)((long)segment * (probed.Cells - 1) / (Segments - 1));
                double position = double.Lerp(probed.Knot(cell), probed.Knot(cell + 1), rule.Points[q]);
                points[(axis * Segments) + segment] = probed.Axis.CoordinateAt(position);
            }

            EvaluateAll(points, values);
            double[] weights = measure.WeightsAt(points, Segments);
            double legendre = GaussRule.Legendre(basis.Degree, (2 * rule.Points[q]) - 1);
            double steep = ((2 * basis.Degree) + 1) * legendre * legendre;
            for (int i = 0; i < values.Length; i++)
            {
                double square = weights[i % Segments] > 0 ? values[i] * values[i] : double.NaN;
                moments[MomentsPerSegment * i] += rule.Weights[q] * square;
                moments[(MomentsPerSegment * i) + 1] += rule.Weights[q] * square * steep;
            }
        }

        return moments;
    }

    private void EvaluateAll(double[] points, Span<double> values)
    {
        foreach (Coefficient coefficient in coefficients)
        {
            int length = coefficient.Components * Segments;
            coefficient.Evaluate(points, values[..length], Segments);
            values = values[length..];
        }
    }
}
