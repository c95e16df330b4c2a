using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Eigen;
using static FemCoarse.Runtime.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>
/// LOBPCG on plain vectors, with a basis that is kept orthonormal as in Hetmaniuk and Lehoucq, "Basis selection in
/// LOBPCG". Unlike <see cref="BlockIteration"/> it needs no grid, no shift and no sign of the eigenvalues.
/// </summary>
internal sealed class Lobpcg(OperatorSet operators, int count)
{
    /// <summary>A residual below this part of the terms that cancel in A x is round-off.</summary>
    private const double RoundOff = 1e-13;

    /// <summary>Products are updated with their vectors, and so drift. They are recomputed this often.</summary>
    private const int RefreshEvery = 40;

    /// <summary>
    /// The vectors in memory for each iterate: three in the basis, each with two products, old and new.
    /// </summary>
    private const double VectorsPerIterate = 20;

    /// <summary>
    /// If so many random vectors for each iterate cannot fill the basis, the mass matrix is singular.
    /// </summary>
    private const int TriesPerIterate = 10;

    /// <summary>A pass of Gram-Schmidt that leaves this part of a vector's length has made it orthogonal.</summary>
    private const double CleanPass = 0.5;

    private const int LeastPasses = 2;
    private const int MostPasses = 4;

    /// <summary>A direction that keeps less than this part of its squared length depends on the others.</summary>
    private const double LeastIndependence = 1e-20;

    /// <summary>
    /// The number of iterates. Those beyond the wanted ones keep a cluster at the last from slowing it.
    /// </summary>
    private readonly int _width = (int)Math.Min(operators.Size, count + 2L + (count / 4));

    /// <summary>The iterates, then the directions, then the corrections.</summary>
    private List<BasisVector> _basis = [];

    /// <summary>How much the operator stretches a random vector.</summary>
    private double _stretch;

    public EigenSolution Solve()
    {
        Validate();
        _stretch = operators.Probe(operators.Matrix);
        if (operators.Options.Mass is { } mass)
        {
            operators.Probe(mass);
        }

        Restart([]);
        int iterations = 0;
        bool productsAreFresh = true;
        bool stalled = false;
        while (operators.Fault is null)
        {
            double[] values = [.. _basis.Take(_width).Select(iterate => iterate.RayleighQuotient())];
            double[][] residuals = [.. values.Select((value, i) => _basis[i].Residual(value))];
            double scale = Largest(values.AsSpan(0, count));
            int[] open = [.. Enumerable.Range(0, _width).Where(i => !IsDone(_basis[i], Norm(residuals[i]), scale))];
            if (ReasonToStop(open, stalled, iterations) is { } status)
            {
                if (productsAreFresh && operators.Fault is null)
                {
                    return Result(status, iterations, values, residuals);
                }

                // Only fresh products may end the solve.
                Restart(_basis[.._width]);
                productsAreFresh = true;
                continue;
            }

            iterations++;
            if (iterations % RefreshEvery == 0)
            {
                Restart(_basis);
            }

            foreach (int i in open)
            {
                Add(operators.Apply(operators.Options.Preconditioner, residuals[i]));
            }

            // With neither a direction nor a new correction, the iterates cannot change.
            stalled = _basis.Count == _width;
            productsAreFresh = false;
            if (operators.Fault is null)
            {
                Step(open);
            }
        }

        return new(operators.Fault.Value, iterations, double.NaN, [], []);
    }

    private void Validate()
    {
        int size = operators.Size;
        if (count < 1 || count > size)
        {
            throw new InvalidInputException(
                $"The number of eigenpairs must be from 1 to the operator's size, {size}, not {count}.");
        }

        double bytes = sizeof(double) * VectorsPerIterate * _width * size;
        string work = $"Finding {count} eigenpairs of size {Wording.Count(size)}";
        MemoryBudget.Require(work, bytes, limit: null, "Ask for fewer.");
    }

    /// <summary>Null if the iteration should go on. The <paramref name="open"/> iterates have not converged.</summary>
    private OperatorStatus? ReasonToStop(int[] open, bool stalled, int iterations)
    {
        if (open.All(i => i >= count))
        {
            return OperatorStatus.Converged;
        }

        if (stalled)
        {
            return OperatorStatus.Stalled;
        }

        return iterations == operators.Options.MaxIterations ? OperatorStatus.IterationLimit : null;
    }

    private EigenSolution Result(OperatorStatus status, int iterations, double[] values, double[][] residuals)
    {
        int[] ascending = [.. Enumerable.Range(0, count).OrderBy(i => values[i])];
        return new(
            status,
            iterations,
            ascending.Max(i => Norm(residuals[i]) / Norm(_basis[i].Dual)),
            Array.ConvertAll(ascending, i => values[i]),
            Array.ConvertAll(ascending, i => _basis[i].Vector));
    }

    private bool IsDone(BasisVector iterate, double residual, double scale)
    {
        if (residual <= operators.Options.Tolerance * scale * Norm(iterate.Dual))
        {
            return true;
        }

        // The operator's norm is a cheap first test, but alone it would excuse too much where the scaling is bad.
        return residual <= RoundOff * _stretch * Norm(iterate.Vector)
            && residual <= RoundOff * SizeOfTerms(iterate.Vector);
    }

    /// <summary>The size of the terms that are summed in A x. Random factors keep them from cancelling.</summary>
    private double SizeOfTerms(double[] vector)
    {
        double[] scrambled = operators.Random();
        for (int i = 0; i < scrambled.Length; i++)
        {
            scrambled[i] *= vector[i];
        }

        return Norm(operators.Apply(operators.Matrix, scrambled));
    }

    /// <summary>
    /// Orthonormalises and multiplies these vectors afresh, and makes up for missing iterates at random.
    /// </summary>
    private void Restart(List<BasisVector> kept)
    {
        _basis = [];
        foreach (BasisVector member in kept)
        {
            Add(member.Vector);
        }

        for (int tries = 0; _basis.Count < _width && operators.Fault is null; tries++)
        {
            Add(operators.Random());
            if (tries > TriesPerIterate * _width)
            {
                operators.Report(OperatorStatus.IndefiniteMass);
            }
        }
    }

    /// <summary>Adds what is new in a vector to the basis, with a norm of 1 in M. The vector is overwritten.</summary>
    private void Add(double[] vector)
    {
        if (!TryOrthogonalise(vector) || _basis.Count == operators.Size || operators.Fault is not null)
        {
            return;
        }

        double[] dual = operators.Options.Mass is { } mass ? operators.Apply(mass, vector) : vector;
        double square = Dot(vector, dual);
        if (!(square > 0))
        {
            operators.Report(OperatorStatus.IndefiniteMass);
            return;
        }

        Scale(1 / Math.Sqrt(square), vector);
        if (dual != vector)
        {
            Scale(1 / Math.Sqrt(square), dual);
        }

        _basis.Add(new(vector, operators.Apply(operators.Matrix, vector), dual));
    }

    /// <summary>
    /// Gram-Schmidt until a pass takes little away. If that never happens, the vector is in the span already.
    /// </summary>
    private bool TryOrthogonalise(double[] vector)
    {
        double norm = Norm(vector);
        for (int pass = 1; pass <= MostPasses && double.IsNormal(norm); pass++)
        {
            Scale(1 / norm, vector);
            foreach (BasisVector member in _basis)
            {
                AddMultiple(-Dot(member.Dual, vector), member.Vector, vector);
            }

            norm = Norm(vector);
            if (pass >= LeastPasses && norm >= CleanPass)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// The Rayleigh-Ritz step. The new directions are what the open iterates had outside the new ones.
    /// </summary>
    private void Step(int[] open)
    {
        double[][] ritz = RitzWeights();
        double[][] discarded = ritz[_width..];

        // Entry i of a Ritz vector's weights is also the part that old iterate i has along that Ritz vector.
        IEnumerable<double[]> lost = open.Select(old => Array.ConvertAll(discarded, weights => weights[old]));
        IEnumerable<double[]> directions = SmallMatrix.Orthonormalise(lost, gram: null, LeastIndependence)
            .Select(parts => SmallMatrix.Combine(parts, discarded, ritz.Length));
        _basis = [.. ritz[.._width].Concat(directions).Select(Combine)];
    }

    /// <summary>The eigenvectors of A within the basis, from the lowest up, as weights of the basis vectors.</summary>
    private double[][] RitzWeights()
    {
        int order = _basis.Count;
        double[] projected = new double[order * order];
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double entry = Dot(_basis[i].Vector, _basis[j].Product);
                projected[(i * order) + j] = entry;
                projected[(j * order) + i] = entry;
            }
        }

        Scale(1 / NormOrOne(projected), projected);
        SymmetricEigen.Managed(projected, order);
        return [.. projected.Chunk(order)];
    }

    private BasisVector Combine(double[] weights)
    {
        double[] Sum(Converter<BasisVector, double[]> part) =>
            SmallMatrix.Combine(weights, _basis.ConvertAll(part), operators.Size);

        double[] vector = Sum(member => member.Vector);
        double[] product = Sum(member => member.Product);
        double[] dual = operators.Options.Mass is null ? vector : Sum(member => member.Dual);
        return new(vector, product, dual);
    }

    /// <summary>x, A x and M x. Without a mass matrix, the first and the last are one array.</summary>
    private sealed record BasisVector(double[] Vector, double[] Product, double[] Dual)
    {
        public double RayleighQuotient() => Dot(Vector, Product) / Dot(Vector, Dual);

        /// <summary>A x - μ M x.</summary>
        public double[] Residual(double value)
        {
            double[] residual = [.. Product];
            AddMultiple(-value, Dual, residual);
            return residual;
        }
    }
}
