using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>An eigenvalue of a small symmetric matrix, and its unit vector.</summary>
internal sealed record Direction(double Value, double[] Vector);

/// <summary>Principal directions in a space of a few candidates, each of which is a row of samples.</summary>
internal static class Directions
{
    /// <summary>Of the mean products of the rows, ascending.</summary>
    public static Direction[] Of(double[][] rows)
    {
        int n = rows.Length;
        double[] matrix = new double[n * n];
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                matrix[(i * n) + j] = matrix[(j * n) + i] = Vectors.Dot(rows[i], rows[j]) / rows[i].Length;
            }
        }

        double[] values = n == 0 ? [] : SymmetricEigen.Managed(matrix, n);
        var directions = new Direction[n];
        for (int i = 0; i < n; i++)
        {
            directions[i] = new(values[i], matrix[(i * n)..((i + 1) * n)]);
        }

        return directions;
    }

    public static double[] Mix(double[] weights, double[][] rows) => SmallMatrix.Combine(weights, rows, rows[0].Length);

    /// <summary>A new row for each set of weights.</summary>
    public static double[][] Mix(double[][] weights, double[][] rows) => Array.ConvertAll(weights, each => Mix(each, rows));

    /// <summary>Row by row, <paramref name="left"/> + <paramref name="weight"/>·<paramref name="right"/>.</summary>
    public static double[][] Add(double[][] left, double weight, double[][] right) => [.. left.Select((row, i) => Mix([1, weight], [row, right[i]]))];
}
