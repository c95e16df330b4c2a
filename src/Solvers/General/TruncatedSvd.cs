using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Eigen;
using static FemCoarse.Solvers.Dense.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>The method of <see cref="DenseEigensolver"/>, for a mass matrix of any form and eigenvalues of either sign.</summary>
internal static class TruncatedSvd
{
    public static SvdSolution Solve(OperatorSet operators, ReadOnlySpan<double> rightSide, double cutoff)
    {
        int n = operators.Size;
        if (cutoff is not (>= 0 and < double.PositiveInfinity))
        {
            throw new InvalidInputException($"The cutoff must be finite and not negative, not {Wording.Number(cutoff)}.");
        }

        if (n > SymmetricEigen.LargestOrder)
        {
            throw new InvalidInputException($"A dense decomposition takes at most {Wording.Count(SymmetricEigen.LargestOrder)} rows, not {Wording.Count(n)}. Use conjugate gradients.");
        }

        MemoryBudget.Require($"A dense decomposition of size {Wording.Count(n)}", DenseEigensolver.Bytes(n) * 4 / 3, null, "Use conjugate gradients.");
        (double[] load, double length) = operators.Normalise(rightSide);
        double[] matrix = Dense(operators, operators.Matrix), solution = new double[n];
        double[]? lower = operators.Options.Mass is { } mass ? Cholesky(operators, Dense(operators, mass)) : null;
        if (operators.Fault is { } fault)
        {
            return new(fault, double.NaN, solution, [], 0);
        }

        for (int side = 0; lower is not null && side < 2; side++)
        {
            SmallMatrix.Transpose(matrix, n);
            for (int row = 0; row < n; row++)
            {
                operators.Cancellation.ThrowIfCancellationRequested();
                Forward(lower, n, matrix.AsSpan(row * n, n));
            }
        }

        double scale = Math.Max(Norm(matrix), 1e-300);
        Scale(1 / scale, matrix);
        double[] values = SymmetricEigen.Decompose(matrix, n, allowLapack: true, operators.Cancellation);
        Scale(scale, values);
        double least = Math.Max(cutoff, Math.Max(4e-15, 2e-16 * n) * values.Max(Math.Abs));
        int[] kept = [.. Enumerable.Range(0, n).Where(mode => Math.Abs(values[mode]) > least)];
        double[] Weights(double[] vector)
        {
            Forward(lower, n, vector);
            return Array.ConvertAll(kept, mode => Dot(matrix.AsSpan(mode * n, n), vector));
        }

        double[] reduced = [.. load];
        foreach ((int mode, double weight) in kept.Zip(Weights(reduced)))
        {
            Blend(1, solution, weight / values[mode], matrix.AsSpan(mode * n, n));
        }

        for (int row = n - 1; lower is not null && row >= 0; row--)
        {
            solution[row] /= lower[(row * n) + row];
            Blend(1, solution.AsSpan(0, row), -solution[row], lower.AsSpan(row * n, row));
        }

        double[] residual = operators.Residual(load, solution);
        double norm = Norm(residual);
        bool converged = kept.Length == 0 || Norm(Weights(residual)) <= operators.Options.Tolerance * Norm(reduced);
        Scale(length, solution);
        OperatorStatus status = !Array.TrueForAll(solution, double.IsFinite) ? OperatorStatus.NotFinite : converged ? OperatorStatus.Converged : OperatorStatus.Stalled;
        return new(operators.Fault ?? status, norm, solution, [.. values.Select(Math.Abs).OrderDescending()], kept.Length);
    }

    /// <summary>The matrix, with the round-off in its symmetry averaged away.</summary>
    private static double[] Dense(OperatorSet operators, ISymmetricOperator matrix)
    {
        int n = operators.Size;
        double[] dense = new double[n * n], unit = new double[n], column = new double[n];
        operators.Probe(matrix);
        for (int i = 0; i < n && operators.Fault is null; i++)
        {
            unit[i] = 1;
            operators.Apply(matrix, unit, column).CopyTo(dense, i * n);
            unit[i] = 0;
            for (int j = 0; j < i; j++)
            {
                dense[(i * n) + j] = dense[(j * n) + i] = (column[j] + dense[(j * n) + i]) / 2;
            }
        }

        return dense;
    }

    /// <summary>Overwrites the lower triangle with L, where M = L Lᵀ.</summary>
    private static double[] Cholesky(OperatorSet operators, double[] mass)
    {
        for (int row = 0, n = operators.Size; row < n && operators.Fault is null; row++)
        {
            operators.Cancellation.ThrowIfCancellationRequested();
            Span<double> entries = mass.AsSpan(row * n, row);
            Forward(mass, n, entries);
            ref double diagonal = ref mass[(row * n) + row];
            double pivot = diagonal - Dot(entries, entries);
            if (!(pivot > 1e-14 * Math.Abs(diagonal)))
            {
                operators.Report(OperatorStatus.IndefiniteMass);
            }

            diagonal = Math.Sqrt(pivot);
        }

        return mass;
    }

    /// <summary>Solves with as many leading rows of L as the vector has entries. Null stands for the identity.</summary>
    private static void Forward(double[]? lower, int n, Span<double> vector)
    {
        for (int row = 0; lower is not null && row < vector.Length; row++)
        {
            vector[row] = (vector[row] - Dot(lower.AsSpan(row * n, row), vector)) / lower[(row * n) + row];
        }
    }
}
