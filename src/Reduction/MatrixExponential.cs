namespace FemCoarse.Reduction;

/// <summary>
/// Multiplies a vector by exp(A), to about five digits. A is halved until its norm is below 1, where a short Taylor
/// series serves, and that factor is then applied as often as the halvings ask.
/// </summary>
internal sealed class MatrixExponential(int order)
{
    private const int TaylorTerms = 8;

    /// <summary>
    /// Up to here the factor is applied to the vector again and again. Beyond, squaring its matrix is cheaper.
    /// </summary>
    private const int MostHalvingsOnVector = 3;

    private readonly double[] _term = new double[order];
    private readonly double[] _product = new double[order];

    /// <summary>False if the matrix, which is given by rows, is not finite. The vector is then unchanged.</summary>
    public bool TryApply(double[] matrix, double[] vector)
    {
        double norm = 0;
        foreach (double entry in matrix)
        {
            norm += Math.Abs(entry);
        }

        if (!double.IsFinite(norm))
        {
            return false;
        }

        int halvings = norm < 1 ? 0 : Math.ILogB(norm) + 1;
        if (halvings > MostHalvingsOnVector)
        {
            Multiply(BySquaring(matrix, halvings), vector);
            _product.CopyTo(vector, 0);
            return true;
        }

        for (int factor = 0; factor < 1 << halvings; factor++)
        {
            ApplyFactor(matrix, halvings, vector);
        }

        return true;
    }

    private double[] BySquaring(double[] matrix, int halvings)
    {
        double[] power = new double[order * order];
        for (int j = 0; j < order; j++)
        {
            double[] column = Vectors.Unit(j, order);
            ApplyFactor(matrix, halvings, column);
            for (int i = 0; i < order; i++)
            {
                power[(i * order) + j] = column[i];
            }
        }

        for (int squaring = 0; squaring < halvings; squaring++)
        {
            power = Square(power);
        }

        return power;
    }

    private double[] Square(double[] matrix)
    {
        double[] square = new double[matrix.Length];
        for (int i = 0; i < order; i++)
        {
            for (int k = 0; k < order; k++)
            {
                Vectors.AddMultiple(matrix[(i * order) + k], matrix.AsSpan(k * order, order), square.AsSpan(i * order));
            }
        }

        return square;
    }

    /// <summary>Multiplies by the exponential of the halved matrix.</summary>
    private void ApplyFactor(double[] matrix, int halvings, double[] vector)
    {
        double part = Math.ScaleB(1, -halvings);
        vector.CopyTo(_term, 0);
        for (int power = 1; power <= TaylorTerms; power++)
        {
            Multiply(matrix, _term);
            for (int i = 0; i < order; i++)
            {
                _term[i] = part * _product[i] / power;
                vector[i] += _term[i];
            }
        }
    }

    /// <summary>Leaves the result in <see cref="_product"/>.</summary>
    private void Multiply(double[] matrix, double[] vector)
    {
        for (int i = 0; i < order; i++)
        {
            _product[i] = Vectors.Dot(vector, matrix.AsSpan(i * order));
        }
    }
}
