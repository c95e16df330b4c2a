using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>Factors the matrix of one axis within its skyline, which is a band but for the rows that close a periodic axis.</summary>
internal static class AxisCholesky
{
    /// <summary>L with L Lᵀ = <paramref name="matrix"/>, which is symmetric positive definite.</summary>
    public static AxisMatrix Lower(AxisMatrix matrix)
    {
        var lower = new AxisMatrix.Builder(matrix.Rows, matrix.Rows);
        int[] firsts = new int[matrix.Rows];
        double[][] rows = new double[matrix.Rows][];
        for (int i = 0; i < matrix.Rows; i++)
        {
            int first = firsts[i] = matrix.Indices[matrix.Starts[i]..matrix.Starts[i + 1]].Min();
            double[] row = rows[i] = new double[i - first + 1];
            for (int j = first; j <= i; j++)
            {
                double sum = matrix[i, j];
                for (int k = Math.Max(first, firsts[j]); k < j; k++)
                {
                    sum -= row[k - first] * rows[j][k - firsts[j]];
                }

                row[j - first] = j < i ? sum / rows[j][^1] : Math.Sqrt(sum);
                lower.Add(i, j, Math.Abs(row[j - first]) > 1e-20 * rows[j][^1] ? row[j - first] : 0);
            }
        }

        return lower.Build();
    }
}
