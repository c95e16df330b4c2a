using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Solvers.Dense;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>
/// Predicts where the residual dips, from the eigenvalues of H·∇ within the span of a few fields. An exact solution
/// satisfies the equation at every point, so random points serve as well as a quadrature.
/// </summary>
internal sealed class RitzRates(PiProblem problem, int seed)
{
    private const int Points = 768;
    private const int MostPolynomials = 256;

    private readonly Cloud _points = Cloud.Uniform(problem.Space.Grid, Points, seed, Draw.Scan);

    /// <summary>The values of a field at the points, followed by those of H·∇ of it.</summary>
    public double[] Sample(SplineField field)
    {
        var observable = new Observable(problem.System, field);
        return [.. observable.Values(_points), .. observable.Rates(_points)];
    }

    /// <summary>The basis of the coarsest space, of one cell. It holds every polynomial solution, however narrow its dip.</summary>
    public double[][] Polynomials()
    {
        var coarsest = new Grid([.. problem.Space.Grid.Axes.Select(axis => new Axis(axis.Min, axis.Max, 1, axis.Periodic))]);
        for (int degree = problem.Space.Degree; ; degree--)
        {
            var space = new SplineSpace(coarsest, degree);
            if (space.Unknowns <= MostPolynomials)
            {
                return Array.ConvertAll(SmallMatrix.Identity((int)space.Unknowns), coefficients => Sample(new SplineField(coefficients, space)));
            }
        }
    }

    /// <summary>Each real Ritz value, with the residual of its vector.</summary>
    public static List<ScanPoint> Predict(IEnumerable<double[]> samples)
    {
        // Gram-Schmidt on the values, with the rates carried along.
        var basis = new List<double[]>();
        foreach (double[] sample in samples)
        {
            double[] row = [.. sample];
            for (int k = 0; k < 2 * basis.Count; k++)
            {
                Vectors.AddMultiple(-Product(basis[k % basis.Count], row), basis[k % basis.Count], row);
            }

            if (Product(row, row) > 1e-14 * Product(sample, sample))
            {
                basis.Add(Vectors.Scaled(row, 1 / Math.Sqrt(Product(row, row))));
            }
        }

        var predictions = new List<ScanPoint>();
        Evd<double>? pairs = Decompose(Matrix<double>.Build.Dense(basis.Count, basis.Count, (i, j) => Vectors.Dot(basis[i].AsSpan(0, Points), basis[j].AsSpan(Points))));
        for (int i = 0; i < pairs?.EigenValues.Count; i++)
        {
            // Round-off splits a multiple eigenvalue into a complex pair, so every real part is tried.
            double[] field = SmallMatrix.Combine(pairs.EigenVectors.Column(i).ToArray(), basis, 2 * Points);
            double b = pairs.EigenValues[i].Real;
            predictions.Add(new(b, Statistics.Rms(Statistics.Table(Points, point => field[Points + point] - (b * field[point]))) / Statistics.Rms(field.AsSpan(0, Points))));
        }

        return predictions;
    }

    /// <summary>The mean spectral radius of the Jacobian, or the speed across the domain if that is more.</summary>
    public double TypicalRate()
    {
        var metric = new Metric(problem.Space.Grid);
        int n = _points.Dimension;
        double[] radii = Statistics.Table(64, point =>
        {
            double[] here = new double[n], there = new double[n];
            problem.System.Evaluate(_points[point], here);
            return Decompose(Matrix<double>.Build.Dense(n, n, (i, j) =>
            {
                double[] moved = _points[point].ToArray();
                moved[j] += 1e-6 * metric.Units[j];
                problem.System.Evaluate(moved, there);
                return (there[i] - here[i]) / (1e-6 * metric.Units[i]);
            }))?.EigenValues.Max(value => value.Magnitude) ?? 0;
        });
        return Math.Max(Statistics.Mean(radii), metric.Speed(problem.System, _points));
    }

    private static double Product(double[] left, double[] right) => Vectors.Dot(left.AsSpan(0, Points), right.AsSpan(0, Points));

    /// <summary>Null if there is no answer: a missing prediction costs at most a narrow dip.</summary>
    private static Evd<double>? Decompose(Matrix<double> matrix)
    {
        try
        {
            return matrix.RowCount > 0 && double.IsFinite(matrix.FrobeniusNorm()) ? matrix.Evd(Symmetricity.Asymmetric) : null;
        }
        catch (MathNet.Numerics.NonConvergenceException)
        {
            return null;
        }
    }
}
