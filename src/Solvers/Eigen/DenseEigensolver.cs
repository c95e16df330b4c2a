using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// The truncated singular value decomposition in the L² inner product. With M = L Lᵀ, the matrix L⁻¹ K L⁻ᵀ is symmetric
/// and semidefinite, so its singular values and vectors are its eigenvalues and vectors.
/// </summary>
internal static class DenseEigensolver
{
    public static double Bytes(double order) => 3 * sizeof(double) * order * order;

    public static Spectrum Solve(Pencil pencil, SpectrumRequest request, CancellationToken cancellation, bool allowLapack = true)
    {
        int n = (int)pencil.Basis.Size, first = request.ConstantIsNull ? 1 : 0;
        AxisMatrix[] lower = [.. pencil.Mass.Factors.Select(AxisCholesky.Lower)], upper = [.. lower.Select(factor => factor.Transpose())];
        double[] matrix = ToDense((IGridMatrix)pencil.Stiffness);
        if (request.ConstantIsNull)
        {
            PushConstantDown(matrix, pencil);
        }

        Substitute(lower, matrix, n, forward: true);
        SmallMatrix.Transpose(matrix, n);
        Substitute(lower, matrix, n, forward: true);
        double[] values = SymmetricEigen.Decompose(matrix, n, allowLapack, cancellation);
        double roundOff = 4e-15 * Math.Max(values[^1], pencil.TypicalEigenvalue);
        double Magnitude(double[] vector) => Vectors.Dot(pencil.Stiffness.Diagonal.Span, Array.ConvertAll(vector, entry => entry * entry));
        var modes = new SpectrumEntry[request.Modes];
        for (int mode = 0; mode < modes.Length; mode++)
        {
            double[] vector = matrix.AsSpan((first + mode) * n, n).ToArray();
            Substitute(upper, vector, 1, forward: false);
            modes[mode] = new(values[first + mode], roundOff, Magnitude(vector), vector);
        }

        if (!request.Particular || !pencil.HasLoad())
        {
            return new(modes, null, 0, 0);
        }

        double[] load = pencil.Load.Span.ToArray(), solution = new double[n];
        double energy = 1, square = 0;
        Substitute(lower, load, 1, forward: true);
        for (int mode = first; mode < n; mode++)
        {
            if (values[mode] > Math.Max(request.Cutoff, roundOff))
            {
                Span<double> vector = matrix.AsSpan(mode * n, n);
                double weight = Vectors.Dot(vector, load) / values[mode];
                Vectors.AddMultiple(weight, vector, solution);
                energy -= weight * weight * values[mode];
                square += weight * weight;
            }
        }

        Substitute(upper, solution, 1, forward: false);
        return new(modes, new(energy, 1e-13 + (roundOff * square), Magnitude(solution), solution), 0, 0);
    }

    private static double[] ToDense(IGridMatrix sparse)
    {
        int n = (int)sparse.Basis.Size;
        double[] dense = Arena.LargeArray<double>(n * n), values = new double[(int)Math.Pow(sparse.Basis.Width, sparse.Basis.Dimension)];
        int[] columns = new int[values.Length];
        Array.Clear(dense);
        for (int row = 0; row < n; row++)
        {
            for (int entry = sparse.ReadRow(row, columns, values) - 1; entry >= 0; entry--)
            {
                dense[(row * n) + columns[entry]] += values[entry];
            }
        }

        return dense;
    }

    /// <summary>Gives the constant a negative eigenvalue, which parts it from other null modes and moves no other.</summary>
    private static void PushConstantDown(double[] matrix, Pencil pencil)
    {
        double[] means = pencil.Basis.Means();
        for (int row = 0; row < means.Length; row++)
        {
            Vectors.AddMultiple(-pencil.TypicalEigenvalue * means[row], means, matrix.AsSpan(row * means.Length, means.Length));
        }
    }

    /// <summary>Solves with a Kronecker product of triangular factors, for right-hand sides that are interleaved node by node.</summary>
    private static void Substitute(AxisMatrix[] factors, double[] data, int sides, bool forward)
    {
        int slice = sides;
        foreach (AxisMatrix factor in factors)
        {
            for (int start = 0; start < data.Length; start += slice * factor.Rows)
            {
                for (int step = 0; step < factor.Rows; step++)
                {
                    int row = forward ? step : factor.Rows - 1 - step;
                    double pivot = factor[row, row];
                    Span<double> target = data.AsSpan(start + (row * slice), slice);
                    foreach (ref double entry in target)
                    {
                        entry /= pivot;
                    }

                    for (int entry = factor.Starts[row]; entry < factor.Starts[row + 1]; entry++)
                    {
                        if (factor.Indices[entry] != row)
                        {
                            Vectors.AddMultiple(-factor.Values[entry] / pivot, data.AsSpan(start + (factor.Indices[entry] * slice), slice), target);
                        }
                    }
                }
            }

            slice *= factor.Rows;
        }
    }
}
