using FemCoarse.Solvers.Dense;
using static FemCoarse.Runtime.Vectors;

namespace FemCoarse.Solvers.General;

/// <summary>
/// Solves A x = b by a truncated singular value decomposition, in the inner product of the mass matrix. A is symmetric,
/// so its singular vectors are its eigenvectors, and its singular values are the sizes of its eigenvalues.
/// </summary>
internal static class TruncatedSvd
{
    /// <summary>The error of an eigenvalue, as a part of the largest, in a small matrix.</summary>
    private const double LeastRoundOff = 4e-15;

    /// <summary>In a large matrix, that error grows by about the machine's precision with each row.</summary>
    private const double RoundOffPerRow = 2e-16;

    private const string Remedy = "Use conjugate gradients.";

    public static SvdSolution Solve(OperatorSet operators, ReadOnlySpan<double> rightSide, double cutoff)
    {
        int size = operators.Size;
        Validate(size, cutoff);
        (double[] load, double length) = operators.Normalise(rightSide);
        if (Decompose(operators) is not { } eigen)
        {
            return new(operators.Fault ?? OperatorStatus.IndefiniteMass, double.NaN, new double[size], [], 0);
        }

        double[] values = eigen.Values;
        double roundOff = Math.Max(LeastRoundOff, RoundOffPerRow * size) * Largest(values);
        double least = Math.Max(cutoff, roundOff);
        int[] kept = [.. Enumerable.Range(0, size).Where(mode => Math.Abs(values[mode]) > least)];

        double[] loadParts = eigen.Project(load);
        double[] weights = new double[size];
        foreach (int mode in kept)
        {
            weights[mode] = loadParts[mode] / values[mode];
        }

        double[] solution = eigen.Combine(weights);
        double[] residual = operators.Residual(load, solution);

        // The dropped modes are meant to stay in the residual, so only the kept ones count against the tolerance.
        double[] residualParts = eigen.Project(residual);
        double unexplained = Norm(Array.ConvertAll(kept, mode => residualParts[mode]));
        bool converged = kept.Length == 0 || unexplained <= operators.Options.Tolerance * Norm(loadParts);
        OperatorStatus status = converged ? OperatorStatus.Converged : OperatorStatus.Stalled;

        Scale(length, solution);
        if (!Array.TrueForAll(solution, double.IsFinite))
        {
            status = OperatorStatus.NotFinite;
        }

        double[] singularValues = [.. values.Select(Math.Abs).OrderDescending()];
        return new(operators.Fault ?? status, Norm(residual), solution, singularValues, kept.Length);
    }

    private static void Validate(int size, double cutoff)
    {
        if (cutoff is not (>= 0 and < double.PositiveInfinity))
        {
            throw new InvalidInputException(
                $"The cutoff must be finite and not negative, not {Wording.Number(cutoff)}.");
        }

        if (size > SymmetricEigen.LargestOrder)
        {
            string most = Wording.Count(SymmetricEigen.LargestOrder);
            throw new InvalidInputException(
                $"A dense decomposition takes at most {most} rows, not {Wording.Count(size)}. {Remedy}");
        }

        string task = $"A dense decomposition of size {Wording.Count(size)}";
        MemoryBudget.Require(task, GeneralisedEigen.Bytes(size), null, Remedy);
    }

    /// <summary>Returns null if an operator is at fault, or the mass matrix is not positive definite.</summary>
    private static GeneralisedEigen? Decompose(OperatorSet operators)
    {
        double[] matrix = ToDense(operators, operators.Matrix);
        BandMatrix? mass = null;
        if (operators.Options.Mass is { } massOperator)
        {
            mass = BandMatrix.FromDense(ToDense(operators, massOperator), operators.Size);
        }

        return operators.Fault is null
            ? GeneralisedEigen.TryDecompose(matrix, operators.Size, mass, allowLapack: true, operators.Cancellation)
            : null;
    }

    /// <summary>The matrix, with the round-off in its symmetry averaged away.</summary>
    private static double[] ToDense(OperatorSet operators, ISymmetricOperator matrix)
    {
        int size = operators.Size;
        double[] dense = new double[size * size];
        double[] unit = new double[size];
        double[] column = new double[size];
        operators.Probe(matrix);
        for (int i = 0; i < size && operators.Fault is null; i++)
        {
            unit[i] = 1;
            operators.Apply(matrix, unit, column).CopyTo(dense, i * size);
            unit[i] = 0;
            for (int j = 0; j < i; j++)
            {
                double mean = (column[j] + dense[(j * size) + i]) / 2;
                dense[(i * size) + j] = mean;
                dense[(j * size) + i] = mean;
            }
        }

        return dense;
    }
}
