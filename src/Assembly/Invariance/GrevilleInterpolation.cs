using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Assembly.Invariance;

/// <summary>Turns a first guess of a graph, given as a function, into spline coefficients.</summary>
internal static class GrevilleInterpolation
{
    /// <summary>
    /// The coefficients that interpolate a function at the Greville points, or null if it gives null at one.
    /// </summary>
    public static double[]? Interpolate(this VectorSpace space, Func<double[], double[]?> function)
    {
        SplineBasis[] axes = space.Space.Basis.Axes;
        double[][] abscissae = Array.ConvertAll(axes, GrevillePoints);
        double[] coefficients = new double[space.Nodes * space.Stride];
        for (int node = 0; node < space.Nodes; node++)
        {
            if (function(PointOf(node, abscissae)) is not { } values)
            {
                return null;
            }

            values.CopyTo(coefficients, node * space.Stride);
        }

        // The collocation matrix is a Kronecker product, so it is inverted one axis at a time.
        int stride = space.Stride;
        for (int axis = 0; axis < axes.Length; axis++)
        {
            SolveAlongAxis(Collocation(axes[axis], abscissae[axis]), stride, coefficients);
            stride *= axes[axis].Count;
        }

        return coefficients;
    }

    /// <summary>The mean of each function's inner knots, which is near its peak.</summary>
    private static double[] GrevillePoints(SplineBasis basis)
    {
        double[] points = new double[basis.Count];
        for (int node = 0; node < points.Length; node++)
        {
            double sum = 0;
            for (int knot = 0; knot < basis.Degree; knot++)
            {
                sum += basis.Knot(node - knot);
            }

            points[node] = basis.Axis.CoordinateAt(sum / basis.Degree);
        }

        return points;
    }

    private static double[] PointOf(int node, double[][] abscissae)
    {
        double[] point = new double[abscissae.Length];
        for (int axis = 0; axis < point.Length; axis++)
        {
            node = Math.DivRem(node, abscissae[axis].Length, out int index);
            point[axis] = abscissae[axis][index];
        }

        return point;
    }

    /// <summary>The factored matrix of each function's value at each point of one axis.</summary>
    private static DenseLu Collocation(SplineBasis basis, double[] points)
    {
        var matrix = new DenseLu(points.Length);
        var stencil = default(PointStencil);
        SplineBasis[] axes = [basis];
        for (int row = 0; row < points.Length; row++)
        {
            stencil.PlaceNearest(axes, [points[row]]);
            stencil.Values(matrix.Rows[row].AsSpan(stencil.FirstNode));
        }

        matrix.Factor();
        return matrix;
    }

    /// <summary>Solves in place for every run of numbers that are <paramref name="stride"/> apart.</summary>
    private static void SolveAlongAxis(DenseLu matrix, int stride, double[] numbers)
    {
        double[] line = new double[matrix.Rows.Length];
        for (int block = 0; block < numbers.Length; block += stride * line.Length)
        {
            for (int first = block; first < block + stride; first++)
            {
                for (int i = 0; i < line.Length; i++)
                {
                    line[i] = numbers[first + (i * stride)];
                }

                matrix.Solve(line);
                for (int i = 0; i < line.Length; i++)
                {
                    numbers[first + (i * stride)] = line[i];
                }
            }
        }
    }
}
