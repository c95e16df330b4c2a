using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>
/// Predicts where the residual dips, from the eigenvalues of H·∇ within the span of a few fields. An exact solution
/// satisfies the equation at every point, so random points serve as well as a quadrature.
/// </summary>
internal sealed class RitzRates
{
    private const int Points = 768;
    private const int JacobianPoints = 64;
    private const int MostPolynomials = 256;

    /// <summary>A field that keeps less of its square than this, beside those before it, adds only round-off.</summary>
    private const double LeastNewPart = 1e-14;

    private readonly PiProblem _problem;
    private readonly StateDomain _domain;
    private readonly Cloud _points;

    public RitzRates(PiProblem problem, int seed)
    {
        _problem = problem;
        _domain = new(problem.Space.Grid, problem.Measure);
        try
        {
            _points = _domain.Draw(Points, new(seed, RandomUse.Scan));
        }
        catch (SamplingException failure)
        {
            throw new InvalidInputException(failure.Message);
        }
    }

    /// <summary>Each real Ritz value of some sampled fields, with the residual of its vector.</summary>
    public static List<ScanPoint> Predict(IEnumerable<double[]> samples)
    {
        List<double[]> basis = Orthonormalise(samples);
        double Projection(int i, int j) => Vectors.Dot(ValuesOf(basis[i]), RatesOf(basis[j]));
        if (Decompose(Matrix<double>.Build.Dense(basis.Count, basis.Count, Projection)) is not { } pairs)
        {
            return [];
        }

        List<ScanPoint> predictions = [];
        for (int i = 0; i < pairs.EigenValues.Count; i++)
        {
            // Round-off splits a multiple eigenvalue into a complex pair, so every real part is tried.
            double b = pairs.EigenValues[i].Real;
            double[] field = SmallMatrix.Combine(pairs.EigenVectors.Column(i).ToArray(), basis, 2 * Points);
            double residual = Statistics.Rms(Points, point => RatesOf(field)[point] - (b * field[point]));
            predictions.Add(new(b, residual / Statistics.Rms(ValuesOf(field))));
        }

        return predictions;
    }

    /// <summary>The values of a field at the points, followed by those of H·∇ of it.</summary>
    public double[] Sample(SplineField field)
    {
        var observable = new Observable(_problem.System, field);
        return [.. observable.Values(_points), .. observable.Rates(_points)];
    }

    /// <summary>
    /// The sampled basis of the space of one cell. It holds every polynomial solution, however narrow its dip.
    /// </summary>
    public double[][] Polynomials()
    {
        var oneCell = new Grid([.. _domain.Grid.Axes.Select(axis => new Axis(axis.Min, axis.Max, 1, axis.Periodic))]);
        var space = new SplineSpace(oneCell, _problem.Space.Degree);
        while (space.Unknowns > MostPolynomials)
        {
            space = new SplineSpace(oneCell, space.Degree - 1);
        }

        double[][] functions = SmallMatrix.Identity((int)space.Unknowns);
        return Array.ConvertAll(functions, coefficients => Sample(new SplineField(coefficients, space)));
    }

    /// <summary>The mean spectral radius of the Jacobian, or the speed across the domain if that is more.</summary>
    public double TypicalRate()
    {
        var metric = new Metric(_domain);
        double[] radii = Statistics.Table(JacobianPoints, point => SpectralRadius(_points[point], metric.Units));
        return Math.Max(Statistics.Mean(radii), metric.Speed(_problem.System, _points));
    }

    private static ReadOnlySpan<double> ValuesOf(double[] sample) => sample.AsSpan(0, Points);

    private static ReadOnlySpan<double> RatesOf(double[] sample) => sample.AsSpan(Points);

    private static double Product(double[] left, double[] right) => Vectors.Dot(ValuesOf(left), ValuesOf(right));

    /// <summary>Gram-Schmidt, twice over, on the values, with the rates carried along.</summary>
    private static List<double[]> Orthonormalise(IEnumerable<double[]> samples)
    {
        List<double[]> basis = [];
        foreach (double[] sample in samples)
        {
            double[] rest = [.. sample];
            foreach (double[] earlier in basis.Concat(basis))
            {
                Vectors.AddMultiple(-Product(earlier, rest), earlier, rest);
            }

            double square = Product(rest, rest);
            if (square > LeastNewPart * Product(sample, sample))
            {
                basis.Add(Vectors.Scaled(rest, 1 / Math.Sqrt(square)));
            }
        }

        return basis;
    }

    /// <summary>Null if there is no answer: a missing prediction costs at most a narrow dip.</summary>
    private static Evd<double>? Decompose(Matrix<double> matrix)
    {
        if (matrix.RowCount == 0 || !double.IsFinite(matrix.FrobeniusNorm()))
        {
            return null;
        }

        try
        {
            return matrix.Evd(Symmetricity.Asymmetric);
        }
        catch (MathNet.Numerics.NonConvergenceException)
        {
            return null;
        }
    }

    private double SpectralRadius(ReadOnlySpan<double> state, double[] widths)
    {
        int order = state.Length;
        double[] jacobian = new double[order * order];
        _problem.System.Derivatives.Evaluate(state, widths, jacobian);

        // Measured in widths, the entries are of one size whatever the variables' units.
        double Entry(int i, int j) => jacobian[(i * order) + j] * widths[j] / widths[i];
        var balanced = Matrix<double>.Build.Dense(order, order, Entry);
        return Decompose(balanced)?.EigenValues.Max(value => value.Magnitude) ?? 0;
    }
}
