namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// An error of the slow variables to which each step adds. It is carried along by the linearised slow flow, as an
/// ellipsoid, which is the matrix of a covariance.
/// </summary>
/// <param name="count">The number of slow variables.</param>
/// <param name="areIndependent">Whether the steps' errors add as squares. If not, they may all have one sign.</param>
internal sealed class GrowingError(int count, bool areIndependent)
{
    /// <summary>The flow is known only roughly, so it is not trusted to damp an error below the plain sum.</summary>
    private readonly double[] _plainSums = new double[count];
    private double[][] _ellipsoid = [];

    public double this[int j] => double.MaxNumber(_plainSums[j], _ellipsoid.Length == 0 ? 0 : Math.Sqrt(_ellipsoid[j][j]));

    /// <summary>Adds a step.</summary>
    /// <param name="errors">Those that it made.</param>
    /// <param name="propagator">The change at its end for each change at its start, by columns. Null if not known.</param>
    /// <param name="scales">Of the slow variables.</param>
    public void Add(double[] errors, double[][]? propagator, double[] scales)
    {
        for (int j = 0; j < count; j++)
        {
            _plainSums[j] = areIndependent ? double.Hypot(_plainSums[j], errors[j]) : _plainSums[j] + errors[j];
        }

        if (propagator is null)
        {
            return;
        }

        double[][] carried = _ellipsoid.Length == 0 ? SmallMatrix.Zeros(count, count) : Carried(propagator);

        // The smallest ellipsoid that holds the sum of two has the sum of their sizes.
        double old = Math.Sqrt(Enumerable.Range(0, count).Sum(j => carried[j][j] / scales[j] / scales[j]));
        double added = Vectors.Norm([.. errors.Zip(scales, (error, scale) => error / scale)]);
        bool addsLinearly = !areIndependent && old > 0 && added > 0;
        for (int j = 0; j < count; j++)
        {
            Vectors.Scale(addsLinearly ? 1 + (added / old) : 1, carried[j]);
            carried[j][j] += (addsLinearly ? 1 + (old / added) : 1) * errors[j] * errors[j];
        }

        _ellipsoid = carried;
    }

    private double[][] Carried(double[][] propagator)
    {
        double[][] half = SmallMatrix.Multiply(_ellipsoid, propagator);
        double[][] transposed = [.. Enumerable.Range(0, count).Select(j => Array.ConvertAll(half, row => row[j]))];
        return SmallMatrix.Multiply(transposed, propagator);
    }
}
