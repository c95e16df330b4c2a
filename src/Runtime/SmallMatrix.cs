using static FemCoarse.Runtime.Vectors;

namespace FemCoarse.Runtime;

/// <summary>Matrices of a few dozen rows, each row an array.</summary>
internal static class SmallMatrix
{
    public static double[][] Zeros(int rows, int columns)
    {
        double[][] matrix = new double[rows][];
        for (int row = 0; row < rows; row++)
        {
            matrix[row] = new double[columns];
        }

        return matrix;
    }

    public static double[][] Identity(int size) => [.. Enumerable.Range(0, size).Select(row => Unit(row, size))];

    /// <summary>Transposes a square matrix that is stored row after row.</summary>
    public static void Transpose(double[] matrix, int order)
    {
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j < i; j++)
            {
                int lower = (i * order) + j;
                int upper = (j * order) + i;
                (matrix[lower], matrix[upper]) = (matrix[upper], matrix[lower]);
            }
        }
    }

    /// <summary>The sum of the rows, each times its weight.</summary>
    public static double[] Combine(ReadOnlySpan<double> weights, IReadOnlyList<double[]> rows, int length)
    {
        double[] sum = new double[length];
        for (int row = 0; row < weights.Length; row++)
        {
            if (weights[row] != 0)
            {
                AddMultiple(weights[row], rows[row], sum);
            }
        }

        return sum;
    }

    /// <summary>The same, for at least one row.</summary>
    public static double[] Combine(ReadOnlySpan<double> weights, double[][] rows) => Combine(weights, rows, rows[0].Length);

    /// <summary>The matrix product: a combination of the right one's rows for each row of the left.</summary>
    public static double[][] Multiply(double[][] left, double[][] right) => Array.ConvertAll(left, row => Combine(row, right));

    public static double[][] Difference(double[][] left, double[][] right) =>
        [.. left.Select((row, i) => Combine([1, -1], [row, right[i]]))];

    /// <summary>The columns of one matrix, followed by those of the other.</summary>
    public static double[][] SideBySide(double[][] left, double[][] right) =>
        [.. left.Select(double[] (row, i) => [.. row, .. right[i]])];

    /// <summary>
    /// Gram-Schmidt, twice over, in the inner product of <paramref name="gram"/>, or the plain one if that is null.
    /// A vector is dropped if less than the part <paramref name="least"/> of its squared length remains.
    /// </summary>
    public static List<double[]> Orthonormalise(IEnumerable<double[]> vectors, double[][]? gram, double least)
    {
        List<double[]> kept = [], duals = [];
        foreach (double[] vector in vectors)
        {
            double before = Dot(vector, Dual(vector, gram));
            for (int pass = 0; pass < 2; pass++)
            {
                for (int k = 0; k < kept.Count; k++)
                {
                    AddMultiple(-Dot(duals[k], vector), kept[k], vector);
                }
            }

            double[] dual = Dual(vector, gram);
            double after = Dot(vector, dual);
            if (before > 0 && after > least * before)
            {
                kept.Add(Scaled(vector, 1 / Math.Sqrt(after)));
                duals.Add(Scaled(dual, 1 / Math.Sqrt(after)));
            }
        }

        return kept;
    }

    /// <summary>G x, whose plain product with another vector is the inner product of the two.</summary>
    private static double[] Dual(double[] vector, double[][]? gram) =>
        gram is null ? vector : Combine(vector, gram, vector.Length);
}
