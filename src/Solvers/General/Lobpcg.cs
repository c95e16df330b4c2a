using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Eigen;
using static FemCoarse.Solvers.Dense.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>
/// LOBPCG on plain vectors, with a basis that is kept orthonormal as in Hetmaniuk and Lehoucq, "Basis selection in LOBPCG".
/// Unlike <see cref="BlockIteration"/> it needs no grid, no shift and no sign of the eigenvalues.
/// </summary>
internal sealed class Lobpcg(OperatorSet operators, int count)
{
    /// <summary>A residual below this part of the terms that cancel in A x is round-off.</summary>
    private const double RoundOff = 1e-13;

    /// <summary>Products are updated with their vectors, and so drift. They are recomputed this often.</summary>
    private const int RefreshEvery = 40;

    /// <summary>Further vectors keep a cluster at the last wanted eigenvalue from slowing it.</summary>
    private readonly int _width = (int)Math.Min(operators.Size, count + 2L + (count / 4));

    /// <summary>The iterates, then the directions, then the corrections.</summary>
    private List<Column> _basis = [];
    private double _stretch;

    public EigenSolution Solve()
    {
        if (count < 1 || count > operators.Size)
        {
            throw new InvalidInputException($"The number of eigenpairs must be from 1 to the operator's size, {operators.Size}, not {count}.");
        }

        MemoryBudget.Require($"Finding {count} eigenpairs of size {Wording.Count(operators.Size)}", sizeof(double) * 20.0 * _width * operators.Size, null, "Ask for fewer.");
        _stretch = operators.Probe(operators.Matrix);
        if (operators.Options.Mass is { } mass)
        {
            operators.Probe(mass);
        }

        Restart([]);
        int iterations = 0;
        for (bool fresh = true, stalled = false; operators.Fault is null;)
        {
            double[] values = [.. _basis.Take(_width).Select(column => Dot(column.Vector, column.Product) / Dot(column.Vector, column.Dual))];
            double[][] residuals = [.. values.Select((value, i) => Sum([1, -value], [_basis[i].Product, _basis[i].Dual]))];
            double scale = values.Take(count).Max(Math.Abs);
            int[] open = [.. Enumerable.Range(0, _width).Where(i => !IsDone(_basis[i], Norm(residuals[i]), scale))];
            bool converged = open.All(i => i >= count);
            if (converged || stalled || iterations == operators.Options.MaxIterations)
            {
                if (fresh && operators.Fault is null)
                {
                    int[] order = [.. Enumerable.Range(0, count).OrderBy(i => values[i])];
                    OperatorStatus status = converged ? OperatorStatus.Converged : stalled ? OperatorStatus.Stalled : OperatorStatus.IterationLimit;
                    return new(status, iterations, order.Max(i => Norm(residuals[i]) / Norm(_basis[i].Dual)), [.. order.Select(i => values[i])], [.. order.Select(i => _basis[i].Vector)]);
                }

                Restart(_basis[.._width]);
                fresh = true;
                continue;
            }

            if (++iterations % RefreshEvery == 0)
            {
                Restart(_basis);
            }

            int before = _basis.Count;
            Array.ForEach(open, i => Add(operators.Apply(operators.Options.Preconditioner, residuals[i])));
            (stalled, fresh) = (_basis.Count == before && before == _width, false);
            if (operators.Fault is null)
            {
                Step(open);
            }
        }

        return new(operators.Fault.Value, iterations, double.NaN, [], []);
    }

    private static double[] Sum(double[] weights, double[][] vectors)
    {
        double[] sum = new double[vectors[0].Length];
        for (int i = 0; i < weights.Length; i++)
        {
            Blend(1, sum, weights[i], vectors[i]);
        }

        return sum;
    }

    private bool IsDone(Column column, double residual, double scale)
    {
        if (residual <= operators.Options.Tolerance * scale * Norm(column.Dual))
        {
            return true;
        }

        // Random factors keep the terms from cancelling. The operator's norm alone would excuse too much where it is badly scaled.
        return residual <= RoundOff * _stretch * Norm(column.Vector)
            && residual <= RoundOff * Norm(operators.Apply(operators.Matrix, [.. operators.Random().Zip(column.Vector, (factor, entry) => factor * entry)]));
    }

    /// <summary>Orthonormalises and multiplies these vectors afresh, and makes up for missing iterates at random.</summary>
    private void Restart(List<Column> columns)
    {
        _basis = [];
        columns.ForEach(column => Add(column.Vector));
        for (int tries = 0; _basis.Count < _width && operators.Fault is null; tries++)
        {
            Add(operators.Random());
            if (tries > 10 * _width)
            {
                operators.Report(OperatorStatus.IndefiniteMass);
            }
        }
    }

    /// <summary>Gram-Schmidt until a pass takes little away. A vector for which that never happens is in the span already.</summary>
    private void Add(double[] vector)
    {
        double norm = Norm(vector), kept = 0;
        for (int pass = 0; pass < 4 && (pass < 2 || kept < 0.5) && double.IsNormal(norm); pass++)
        {
            Scale(1 / norm, vector);
            _basis.ForEach(column => Blend(1, vector, -Dot(column.Dual, vector), column.Vector));
            kept = norm = Norm(vector);
        }

        if (!(kept >= 0.5) || _basis.Count == operators.Size || operators.Fault is not null)
        {
            return;
        }

        double[] dual = operators.Options.Mass is null ? vector : operators.Apply(operators.Options.Mass, vector);
        double square = Dot(vector, dual);
        if (!(square > 0))
        {
            operators.Report(OperatorStatus.IndefiniteMass);
            return;
        }

        Array.ForEach<double[]>(dual == vector ? [vector] : [vector, dual], each => Scale(1 / Math.Sqrt(square), each));
        _basis.Add(new(vector, operators.Apply(operators.Matrix, vector), dual));
    }

    /// <summary>The Rayleigh-Ritz step. The new directions are what the open iterates had outside the new ones.</summary>
    private void Step(int[] open)
    {
        int order = _basis.Count;
        double[] projected = new double[order * order];
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                projected[(i * order) + j] = projected[(j * order) + i] = Dot(_basis[i].Vector, _basis[j].Product);
            }
        }

        Scale(1 / Math.Max(Norm(projected), 1e-300), projected);
        SymmetricEigen.Managed(projected, order);
        double[][] ritz = [.. projected.Chunk(order)], rest = ritz[_width..];
        IEnumerable<double[]> directions = SmallMatrix.Orthonormalise(open.Select(old => Array.ConvertAll(rest, vector => vector[old])), null, 1e-20)
            .Select(weights => SmallMatrix.Combine(weights, rest, order));
        double[][] vectors = [.. _basis.Select(column => column.Vector)], products = [.. _basis.Select(column => column.Product)], duals = [.. _basis.Select(column => column.Dual)];
        _basis = [.. ritz[.._width].Concat(directions).Select(weights =>
        {
            double[] vector = Sum(weights, vectors);
            return new Column(vector, Sum(weights, products), operators.Options.Mass is null ? vector : Sum(weights, duals));
        })];
    }

    /// <summary>x, A x and M x. Without a mass matrix, the first and the last are one array.</summary>
    private sealed record Column(double[] Vector, double[] Product, double[] Dual);
}
