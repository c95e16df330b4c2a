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
    /// <summary>A column with less than this part of its square outside the earlier ones is mostly round-off.</summary>
    private const double Independent = 1e-9;

    /// <summary>
    /// The same for new directions, which are exact combinations of orthonormal vectors and so keep more digits.
    /// </summary>
    private const double IndependentDirection = 1e-20;

    /// <summary>Pᵀ M P. With Pᵀ(K + shift·M) P = I, no pass needs to measure the directions against each other.</summary>
    private double[][] _directionMass = [];

    /// <summary>Λ of the residual K X - M X Λ, by columns. The last also takes out the load on the truncated modes.</summary>
    public double[][] Multipliers { get; private set; } = SmallMatrix.Zeros(width, width);

    /// <summary>Each lane of the new X, then of the new P, as weights on the columns of S.</summary>
    public double[][] Combinations { get; private set; } = [];

    /// <summary>The constant to add to each of <see cref="Combinations"/>.</summary>
    public double[] Constants { get; } = new double[2 * width];

    private int Last => width - 1;

    /// <summary>
    /// Takes the step, on X alone if <paramref name="blocks"/> is 1. A mode is null if it is at or below its threshold.
    /// </summary>
    public void Solve(BlockProducts products, int blocks, double[] thresholds)
    {
        int size = blocks * width;
        ProjectedProblem problem = Project(products, size);
        RitzPairs pairs = Decompose(problem, size);
        int found = Math.Min(modes, pairs.Count);
        Multipliers = SmallMatrix.Zeros(width, width);
        Combinations = SmallMatrix.Zeros(2 * width, size);
        for (int lane = 0; lane < found; lane++)
        {
            int pair = pairs.OfLane(lane);
            double inverse = pairs.Inverses[pair];
            Combinations[lane] = Vectors.Scaled(pairs.Vectors[pair], 1 / Math.Sqrt(inverse));
            Multipliers[lane][lane] = (1 - (shift * inverse)) / inverse;
        }

        double[] steps = particular ? CorrectParticular(problem, pairs, found, thresholds) : new double[pairs.Count];
        SetDirections(pairs, found, steps, size);
        for (int i = 0; i < Constants.Length; i++)
        {
            Constants[i] = removeMeans ? -Vectors.Dot(Combinations[i], products.Means) : 0;
        }
    }

    /// <summary>Leaves the directions out of the next step, and with them the round-off that they have gathered.</summary>
    public void Restart() => _directionMass = [];

    /// <summary>
    /// Sᵀ(K + shift·M)S and SᵀMS, with the means taken out if need be, and Sᵀ(K x - f) of the particular solution.
    /// </summary>
    private ProjectedProblem Project(BlockProducts products, int size)
    {
        var problem = new ProjectedProblem(SmallMatrix.Zeros(size, size), SmallMatrix.Zeros(size, size), new double[size]);
        double[] massWithIterates = new double[width];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < width; j++)
            {
                massWithIterates[j] = MeasuredMass(i, j);
            }

            problem.Residual[i] = StiffnessWithIterate(i, Last);
            for (int j = 0; j <= i; j++)
            {
                if (j >= width && i < 2 * width)
                {
                    SetBetweenDirections(problem, i, j);
                    continue;
                }

                double mass = MeasuredMass(i, j) - (removeMeans ? products.Means[i] * products.Means[j] : 0);
                double stiffness = j < width ? StiffnessWithIterate(i, j) : products.Stiffness[j][i];
                problem.Set(i, j, mass, (shift * mass) + stiffness);
            }
        }

        return problem;

        double MeasuredMass(int i, int j) => i >= 2 * width ? products.Mass[j][i] : products.Mass[i][j];

        // The pass measured the residual, from which M X Λ was taken.
        double StiffnessWithIterate(int i, int j) => products.Stiffness[i][j] + Vectors.Dot(Multipliers[j], massWithIterates);
    }

    private void SetBetweenDirections(ProjectedProblem problem, int i, int j)
    {
        if (i - width < _directionMass.Length)
        {
            problem.Set(i, j, _directionMass[i - width][j - width], i == j ? 1 : 0);
        }
    }

    private RitzPairs Decompose(ProjectedProblem problem, int size)
    {
        var searched = new List<double[]>();
        for (int column = 0; column < size; column++)
        {
            if (column < modes || column >= width)
            {
                searched.Add(Vectors.Unit(column, size));
            }
        }

        List<double[]> basis = SmallMatrix.Orthonormalise(searched, problem.Shifted, Independent);
        int order = basis.Count;
        double[] matrix = new double[order * order];
        for (int i = 0; i < order; i++)
        {
            double[] dual = SmallMatrix.Combine(basis[i], problem.Mass, size);
            for (int j = 0; j <= i; j++)
            {
                matrix[(i * order) + j] = Vectors.Dot(dual, basis[j]);
                matrix[(j * order) + i] = matrix[(i * order) + j];
            }
        }

        double[] inverses = order == 0 ? [] : SymmetricEigen.Managed(matrix, order);
        double[][] vectors = new double[order][];
        for (int pair = 0; pair < order; pair++)
        {
            vectors[pair] = SmallMatrix.Combine(matrix.AsSpan(pair * order, order), basis, size);
        }

        return new(inverses, vectors, matrix);
    }

    /// <summary>
    /// Minimises along every Ritz vector but the null ones, to which the solution is made orthogonal. Returns the
    /// steps.
    /// </summary>
    private double[] CorrectParticular(ProjectedProblem problem, RitzPairs pairs, int found, double[] thresholds)
    {
        double[] steps = new double[pairs.Count];
        for (int lane = 0; lane < pairs.Count; lane++)
        {
            int pair = pairs.OfLane(lane);
            double inverse = pairs.Inverses[pair];
            double energy = 1 - (shift * inverse);
            double force = Vectors.Dot(pairs.Vectors[pair], problem.Residual);
            bool isNull = energy <= thresholds[Math.Min(lane, modes - 1)] * inverse;
            if (!isNull)
            {
                steps[pair] = -force / energy;
            }
            else if (lane < found)
            {
                steps[pair] = -Vectors.Dot(pairs.Vectors[pair], problem.Mass[Last]) / inverse;
                Multipliers[Last][lane] += (force + (energy * steps[pair])) / Math.Sqrt(inverse);
            }
        }

        Combinations[Last] = SmallMatrix.Combine(steps, pairs.Vectors, problem.Residual.Length);
        Combinations[Last][Last] = 1;
        return steps;
    }

    /// <summary>The directions are what the step just taken, and the old modes, have outside the new modes.</summary>
    private void SetDirections(RitzPairs pairs, int found, double[] steps, int size)
    {
        int others = pairs.Count - found;
        List<double[]> leftBehind = [steps[..others]];
        for (int oldMode = 0; oldMode < found; oldMode++)
        {
            double[] weights = new double[others];
            for (int pair = 0; pair < others; pair++)
            {
                weights[pair] = pairs.InBasis[(pair * pairs.Count) + oldMode];
            }

            leftBehind.Add(weights);
        }

        List<double[]> directions = SmallMatrix.Orthonormalise(leftBehind, null, IndependentDirection);
        _directionMass = SmallMatrix.Zeros(directions.Count, directions.Count);
        double[] dual = new double[others];
        for (int i = 0; i < directions.Count; i++)
        {
            Combinations[width + i] = SmallMatrix.Combine(directions[i], pairs.Vectors, size);
            for (int pair = 0; pair < others; pair++)
            {
                dual[pair] = directions[i][pair] * pairs.Inverses[pair];
            }

            for (int j = 0; j < directions.Count; j++)
            {
                _directionMass[i][j] = Vectors.Dot(dual, directions[j]);
            }
        }
    }

    private sealed record ProjectedProblem(double[][] Shifted, double[][] Mass, double[] Residual)
    {
        public void Set(int i, int j, double mass, double shifted)
        {
            Mass[i][j] = mass;
            Mass[j][i] = mass;
            Shifted[i][j] = shifted;
            Shifted[j][i] = shifted;
        }
    }

    /// <param name="Inverses">The ν, ascending.</param>
    /// <param name="Vectors">Each as weights on the columns of S.</param>
    /// <param name="InBasis">The same, one after another, on the orthonormal basis. That starts with the old modes.</param>
    private sealed record RitzPairs(double[] Inverses, double[][] Vectors, double[] InBasis)
    {
        public int Count => Inverses.Length;

        /// <summary>ν ascends, so the modes come last.</summary>
        public int OfLane(int lane) => Count - 1 - lane;
    }
}
