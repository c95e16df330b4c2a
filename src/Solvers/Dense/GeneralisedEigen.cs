using static FemCoarse.Runtime.Vectors;

namespace FemCoarse.Solvers.Dense;

/// <summary>All eigenpairs of K x = μ M x, for a dense symmetric K and a positive definite M.</summary>
/// <remarks>
/// With M = L Lᵀ and y = Lᵀ x, the problem is L⁻¹ K L⁻ᵀ y = μ y, which is symmetric. Its vectors y are orthonormal, so
/// the vectors x are orthonormal in the inner product of M. Only the y are stored, since few of the x are ever wanted.
/// </remarks>
internal sealed class GeneralisedEigen
{
    /// <summary>
    /// A pivot below this part of its diagonal entry is round-off: M is singular as far as one can tell.
    /// </summary>
    private const double LeastPivot = 1e-14;

    /// <summary>L, or null for the identity.</summary>
    private readonly BandMatrix? _factor;

    /// <summary>The vectors y, one after another.</summary>
    private readonly double[] _vectors;

    private GeneralisedEigen(BandMatrix? factor, double[] vectors, double[] values)
    {
        _factor = factor;
        _vectors = vectors;
        Values = values;
    }

    /// <summary>The eigenvalues μ, ascending. A mode is an index into these.</summary>
    public double[] Values { get; }

    private int Order => Values.Length;

    /// <summary>
    /// The most memory that a decomposition takes: K, three times as much work space, and an M with a full band.
    /// </summary>
    public static double Bytes(double order) => 5 * sizeof(double) * order * order;

    /// <summary>
    /// Returns null if M is not positive definite. Both matrices are overwritten, and kept by the result.
    /// </summary>
    /// <param name="stiffness">K, row after row.</param>
    /// <param name="order">The number of rows.</param>
    /// <param name="mass">M, or null for the identity.</param>
    /// <param name="allowLapack">Whether a large problem may go to LAPACK, if that is installed.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static GeneralisedEigen? TryDecompose(
        double[] stiffness, int order, BandMatrix? mass, bool allowLapack, CancellationToken cancellation)
    {
        if (mass is not null)
        {
            if (!TryFactorInPlace(mass, cancellation))
            {
                return null;
            }

            // The transpose of L⁻¹ K is K L⁻ᵀ.
            mass.SolveLowerForColumns(stiffness, order, cancellation);
            SmallMatrix.Transpose(stiffness, order);
            mass.SolveLowerForColumns(stiffness, order, cancellation);
        }

        // A norm of 1 keeps the squares in the decomposition within range, whatever the units.
        double scale = NormOrOne(stiffness);
        Scale(1 / scale, stiffness);
        double[] values = SymmetricEigen.Decompose(stiffness, order, allowLapack, cancellation);
        Scale(scale, values);
        return new(mass, stiffness, values);
    }

    /// <summary>The eigenvector x of a mode, with xᵀ M x = 1.</summary>
    public double[] Vector(int mode)
    {
        double[] vector = Reduced(mode).ToArray();
        _factor?.SolveUpper(vector);
        return vector;
    }

    /// <summary>
    /// xᵀ f for every mode. Divided by μ, these are the weights of the modes in the solution of K u = f.
    /// </summary>
    public double[] Project(ReadOnlySpan<double> load)
    {
        double[] reducedLoad = load.ToArray();
        _factor?.SolveLower(reducedLoad);
        double[] projections = new double[Order];
        for (int mode = 0; mode < Order; mode++)
        {
            projections[mode] = Dot(Reduced(mode), reducedLoad);
        }

        return projections;
    }

    /// <summary>The sum of the eigenvectors x, each times its weight.</summary>
    public double[] Combine(ReadOnlySpan<double> weights)
    {
        double[] sum = new double[Order];
        for (int mode = 0; mode < weights.Length; mode++)
        {
            if (weights[mode] != 0)
            {
                AddMultiple(weights[mode], Reduced(mode), sum);
            }
        }

        _factor?.SolveUpper(sum);
        return sum;
    }

    private static bool TryFactorInPlace(BandMatrix mass, CancellationToken cancellation)
    {
        double[] diagonal = new double[mass.Order];
        for (int row = 0; row < mass.Order; row++)
        {
            diagonal[row] = mass[row, row];
        }

        if (!mass.TryFactor(mass, shift: 0, cancellation))
        {
            return false;
        }

        for (int row = 0; row < mass.Order; row++)
        {
            double pivot = mass[row, row] * mass[row, row];
            if (pivot <= LeastPivot * diagonal[row])
            {
                return false;
            }
        }

        return true;
    }

    private ReadOnlySpan<double> Reduced(int mode) => _vectors.AsSpan(mode * Order, Order);
}
