namespace FemCoarse.Solvers.Dense;

/// <summary>A combination of some rows of samples whose mean square is stationary among those of its length.</summary>
/// <param name="MeanSquare">That of the combined row.</param>
/// <param name="Weights">One for each row, with a sum of squares of 1.</param>
internal sealed record PrincipalDirection(double MeanSquare, double[] Weights)
{
    /// <summary>All of them, by ascending mean square: the eigenpairs of the matrix of the rows' mean products.</summary>
    public static PrincipalDirection[] Of(double[][] rows)
    {
        int order = rows.Length;
        if (order == 0)
        {
            return [];
        }

        double[] matrix = new double[order * order];
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double meanProduct = Vectors.Dot(rows[i], rows[j]) / rows[i].Length;
                matrix[(i * order) + j] = meanProduct;
                matrix[(j * order) + i] = meanProduct;
            }
        }

        double[] values = SymmetricEigen.Managed(matrix, order);
        var directions = new PrincipalDirection[order];
        for (int i = 0; i < order; i++)
        {
            directions[i] = new(values[i], matrix.AsSpan(i * order, order).ToArray());
        }

        return directions;
    }
}
