using FemCoarse.Solvers.Dense;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// The small dense step of the block iteration. It finds the best modes in S = [X P W], and the best correction to the
/// particular solution, which is the last lane of X and not part of the search space. It works on the inverted pencil
/// M y = ν (K + shift·M) y, so the lowest modes are the largest ν and keep their digits beside rough directions.
/// The new directions are orthonormal, as in Hetmaniuk and Lehoucq, "Basis selection in LOBPCG".
/// </summary>
internal sealed class RayleighRitz(int width, int modes, bool particular, bool removeMeans, double shift)
{
    /// <summary>A direction with less than this part of its square outside the earlier ones is mostly round-off.</summary>
    private const double Independent = 1e-9;

    private double[][] _directionMass = [];

    /// <summary>Λ of the residual K X - M X Λ, by columns. The last also takes out the load on the truncated modes.</summary>
    public double[][] Multipliers { get; private set; } = SmallMatrix.Zeros(width, width);

    /// <summary>Each lane of the new X, then of the new P, as weights on the columns of S.</summary>
    public double[][] Combinations { get; private set; } = [];

    /// <summary>The constant to add to each of <see cref="Combinations"/>.</summary>
    public double[] Constants { get; } = new double[2 * width];

    /// <summary>Takes the step, on X alone if <paramref name="blocks"/> is 1. A mode is null if it is at or below its threshold.</summary>
    public void Solve(BlockProducts products, int blocks, double[] thresholds)
    {
        int size = blocks * width, last = width - 1;
        (double[][] shifted, double[][] mass, double[] residual) = Matrices(products, size);
        IEnumerable<double[]> columns = Enumerable.Range(0, size).Where(column => column < modes || column >= width).Select(column => Unit(column, size));
        List<double[]> basis = SmallMatrix.Orthonormalise(columns, shifted, Independent);
        int order = basis.Count, found = Math.Min(modes, order);
        double[] vectors = new double[order * order];
        for (int i = 0; i < order; i++)
        {
            double[] dual = SmallMatrix.Combine(basis[i], mass, size);
            for (int j = 0; j <= i; j++)
            {
                vectors[(i * order) + j] = vectors[(j * order) + i] = Vectors.Dot(dual, basis[j]);
            }
        }

        double[] inverses = order == 0 ? [] : SymmetricEigen.Managed(vectors, order), steps = new double[order];
        double[][] ritz = new double[order][];
        Multipliers = SmallMatrix.Zeros(width, width);
        Combinations = SmallMatrix.Zeros(2 * width, size);
        for (int j = 0; j < order; j++)
        {
            // ν ascends, so the modes come last.
            int lane = order - 1 - j;
            ritz[j] = SmallMatrix.Combine(vectors.AsSpan(j * order, order), basis, size);
            double inverse = inverses[j], energy = 1 - (shift * inverse), force = Vectors.Dot(ritz[j], residual);
            bool isNull = energy <= thresholds[Math.Min(lane, modes - 1)] * inverse;
            steps[j] = !particular ? 0 : !isNull ? -force / energy : lane < found ? -Vectors.Dot(ritz[j], mass[last]) / inverse : 0;
            if (lane < found)
            {
                Combinations[lane] = Vectors.Scaled(ritz[j], 1 / Math.Sqrt(inverse));
                Multipliers[lane][lane] = energy / inverse;
                Multipliers[last][lane] += particular && isNull ? (force + (energy * steps[j])) / Math.Sqrt(inverse) : 0;
            }
        }

        if (particular)
        {
            Combinations[last] = SmallMatrix.Combine(steps, ritz, size);
            Combinations[last][last] = 1;
        }

        // The directions are what the old modes, and the step just taken, have outside the new modes.
        int rest = order - found;
        IEnumerable<double[]> leftBehind = Enumerable.Range(0, found).Select(old => Enumerable.Range(0, rest).Select(j => vectors[(j * order) + old]).ToArray());
        SetDirections(SmallMatrix.Orthonormalise(leftBehind.Prepend(steps[..rest]), null, 1e-20), ritz, inverses, size);
        for (int i = 0; i < Constants.Length; i++)
        {
            Constants[i] = removeMeans ? -Vectors.Dot(Combinations[i], products.Means) : 0;
        }
    }

    private static double[] Unit(int index, int length)
    {
        double[] unit = new double[length];
        unit[index] = 1;
        return unit;
    }

    private void SetDirections(List<double[]> directions, double[][] ritz, double[] inverses, int size)
    {
        _directionMass = SmallMatrix.Zeros(directions.Count, directions.Count);
        for (int i = 0; i < directions.Count; i++)
        {
            Combinations[width + i] = SmallMatrix.Combine(directions[i], ritz, size);
            double[] dual = [.. directions[i].Select((weight, j) => weight * inverses[j])];
            for (int j = 0; j < directions.Count; j++)
            {
                _directionMass[i][j] = Vectors.Dot(dual, directions[j]);
            }
        }
    }

    /// <summary>Sᵀ(K + shift·M)S and SᵀMS, with the means taken out if need be, and Sᵀ(K x - f) of the particular solution.</summary>
    private (double[][] Shifted, double[][] Mass, double[] Residual) Matrices(BlockProducts products, int size)
    {
        double[][] mass = SmallMatrix.Zeros(size, size), shifted = SmallMatrix.Zeros(size, size);
        double[] residual = new double[size];
        double MeasuredMass(int i, int j) => i >= 2 * width ? products.Mass[j][i] : products.Mass[i][j];
        for (int i = 0; i < size; i++)
        {
            double[] withIterates = [.. Enumerable.Range(0, width).Select(j => MeasuredMass(i, j))];
            residual[i] = products.Stiffness[i][width - 1] + Vectors.Dot(Multipliers[^1], withIterates);
            for (int j = 0; j <= i; j++)
            {
                double m, a;
                if (j >= width && i < 2 * width)
                {
                    bool exists = i - width < _directionMass.Length;
                    (m, a) = exists ? (_directionMass[i - width][j - width], i == j ? 1 : 0) : (0, 0);
                }
                else
                {
                    m = MeasuredMass(i, j) - (removeMeans ? products.Means[i] * products.Means[j] : 0);
                    a = (shift * m) + (j < width ? products.Stiffness[i][j] + Vectors.Dot(Multipliers[j], withIterates) : products.Stiffness[j][i]);
                }

                (mass[i][j], mass[j][i], shifted[i][j], shifted[j][i]) = (m, m, a, a);
            }
        }

        return (shifted, mass, residual);
    }
}
