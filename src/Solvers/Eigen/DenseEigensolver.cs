using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// The truncated singular value decomposition in the inner product of M, on the free nodes. K is symmetric and
/// semidefinite, so its singular values and vectors are its eigenvalues and vectors. M may be singular too, so this
/// decomposes the inverted pencil M y = ν (K + σM) y, in which μ = 1/ν - σ.
/// </summary>
internal sealed class DenseEigensolver
{
    /// <summary>
    /// Round-off grows with the highest μ, but only up to this many times a typical one. Any higher come from a
    /// singular M.
    /// </summary>
    private const double HighestOverTypical = 1e3;

    /// <summary>The round-off of 1 - 2fᵀx + xᵀKx, as a sum over all modes.</summary>
    private const double SumRoundOff = 1e-13;

    private readonly Pencil _pencil;
    private readonly SpectrumRequest _request;
    private readonly int[] _nodes;
    private readonly double _shift;
    private readonly GeneralisedEigen _inverted;

    /// <summary>The least μ that can be told from zero.</summary>
    private readonly double _roundOff;

    /// <exception cref="ArithmeticException">K + σM is not positive definite.</exception>
    public DenseEigensolver(Pencil pencil, SpectrumRequest request, CancellationToken cancellation)
    {
        _pencil = pencil;
        _request = request;
        _nodes = pencil.Free.List();
        _shift = pencil.TypicalEigenvalue;
        BandMatrix shifted = BandMatrix.FromDense(ShiftedStiffness(), Order);
        double[] mass = ToDense(pencil.Mass);
        if (request.ConstantIsNull)
        {
            RemoveConstant(mass);
        }

        _inverted = GeneralisedEigen.TryDecompose(mass, Order, shifted, allowLapack: true, cancellation)
            ?? throw new ArithmeticException("The matrix could not be factored.");
        double highest = _inverted.Values[Math.Min(FirstIndex, Order - 1)] is > 0 and double least ? 1 / least : double.PositiveInfinity;
        double ofMatrix = Math.Min(highest, HighestOverTypical * _shift);

        // Even for K = 0, taking σ from 1/ν leaves the round-off of the decomposition.
        double ofDecomposition = Math.Sqrt(Order) * _shift;
        _roundOff = BlockIteration.RoundOff * Math.Max(ofMatrix, ofDecomposition);
    }

    private int Order => _nodes.Length;

    /// <summary>ν ascends, so the lowest modes come last, and a constant that was removed comes first.</summary>
    private int FirstIndex => _request.ConstantIsNull ? 1 : 0;

    public Spectrum Solve()
    {
        var modes = new SpectrumEntry[_request.Modes];
        for (int mode = 0; mode < modes.Length; mode++)
        {
            int index = Order - 1 - mode;
            double inverse = _inverted.Values[index];
            double[] vector = OnAllNodes(Vectors.Scaled(_inverted.Vector(index), 1 / Math.Sqrt(inverse)));
            modes[mode] = new((1 / inverse) - _shift, _roundOff, _pencil.Magnitude(vector), vector);
        }

        SpectrumEntry? particular = _request.Particular && _pencil.HasLoad() ? Particular() : null;
        return new Spectrum(modes, particular, 0, 0).Of(_pencil, GridSolver.Dense);
    }

    /// <summary>Each y has yᵀ(K + σM) y = 1, so yᵀM y = ν and yᵀK y = 1 - σν.</summary>
    private SpectrumEntry Particular()
    {
        double[] forces = _inverted.Project(Array.ConvertAll(_nodes, node => _pencil.Load[node]));
        double[] weights = new double[Order];
        double threshold = Math.Max(_request.Cutoff, _roundOff);
        double value = 1;
        double squaredNorm = 0;
        for (int index = 0; index < Order; index++)
        {
            double inverse = _inverted.Values[index];
            double energy = 1 - (_shift * inverse);
            if (energy > threshold * inverse)
            {
                weights[index] = forces[index] / energy;
                value -= weights[index] * forces[index];
                squaredNorm += weights[index] * weights[index] * inverse;
            }
        }

        double[] solution = OnAllNodes(_inverted.Combine(weights));
        return new(value, SumRoundOff + (_roundOff * squaredNorm), _pencil.Magnitude(solution), solution);
    }

    private double[] ShiftedStiffness()
    {
        double[] dense = ToDense(new ShiftedRows(_pencil.Stiffness, _pencil.Mass, _shift, 1) { Unit = 1 / _pencil.Scale });
        foreach (SparseRows.Entry entry in _pencil.Penalty is { } penalty ? penalty.Correction.Entries : [])
        {
            Add(dense, Array.BinarySearch(_nodes, entry.Row), entry.Column, entry.Value);
        }

        return dense;
    }

    private double[] ToDense(IGridMatrix sparse)
    {
        double[] dense = Arena.LargeArray<double>(Order * Order);
        Array.Clear(dense);
        int[] columns = new int[sparse.Basis.LongestRow];
        double[] values = new double[columns.Length];
        for (int row = 0; row < Order; row++)
        {
            int count = sparse.ReadRow(_nodes[row], columns, values);
            for (int entry = 0; entry < count; entry++)
            {
                Add(dense, row, columns[entry], values[entry]);
            }
        }

        return dense;
    }

    /// <summary>Adds to an entry, unless its row is negative or its node is not free.</summary>
    private void Add(double[] dense, int row, int node, double value)
    {
        int column = _pencil.Free.AreAll ? node : Array.BinarySearch(_nodes, node);
        if (row >= 0 && column >= 0)
        {
            dense[(row * Order) + column] += value;
        }
    }

    /// <summary>Takes the constant's mass away, which parts it from other null modes and moves no other.</summary>
    private void RemoveConstant(double[] mass)
    {
        double[] means = new double[Order];
        for (int row = 0; row < Order; row++)
        {
            Vectors.AddMultiple(1, mass.AsSpan(row * Order, Order), means);
        }

        for (int row = 0; row < Order; row++)
        {
            Vectors.AddMultiple(-means[row], means, mass.AsSpan(row * Order, Order));
        }
    }

    private double[] OnAllNodes(double[] free)
    {
        double[] vector = new double[_pencil.Basis.Size];
        for (int i = 0; i < Order; i++)
        {
            vector[_nodes[i]] = free[i];
        }

        return vector;
    }
}
