using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.Providers.LinearAlgebra;

namespace FemCoarse.Solvers.Dense;

/// <summary>
/// All eigenpairs of a dense symmetric matrix. Each method returns the eigenvalues, ascending, and overwrites the matrix
/// with the orthonormal eigenvectors, one after another.
/// </summary>
internal static class SymmetricEigen
{
    /// <summary>LAPACK counts its work space, 2n² and a little, in 32 bits.</summary>
    public const int LargestOrder = 32_000;

    /// <summary>Below this order, loading LAPACK takes longer than doing without it.</summary>
    private const int SmallOrder = 150;

    private static readonly Lazy<nint> Dsyevd = new(() =>
    {
        string[] libraries = ["mkl_rt", "libmkl_rt.so.2", "libopenblas.so.0", "libopenblas"];
        foreach (string name in libraries)
        {
            if (NativeLibrary.TryLoad(name, typeof(SymmetricEigen).Assembly, null, out nint library) && NativeLibrary.TryGetExport(library, "dsyevd_", out nint routine))
            {
                return routine;
            }
        }

        return 0;
    });

    public static bool HasLapack => Dsyevd.Value != 0;

    /// <summary>By LAPACK where that pays. Neither routine can be interrupted, so a cancelled one is left to finish on its own.</summary>
    public static double[] Decompose(double[] matrix, int n, bool allowLapack, CancellationToken cancellation) => Task.Factory.StartNew(
        () => allowLapack && n > SmallOrder && HasLapack ? Native(matrix, n) : Managed(matrix, n),
        cancellation,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default).WaitAsync(cancellation).GetAwaiter().GetResult();

    public static double[] Managed(double[] matrix, int order)
    {
        double[] vectors = new double[matrix.Length], diagonal = new double[matrix.Length];
        ManagedLinearAlgebraProvider.Instance.EigenDecomp(isSymmetric: true, order, matrix, vectors, new Complex[order], diagonal);
        vectors.CopyTo(matrix, 0);
        double[] values = new double[order];
        for (int i = 0; i < order; i++)
        {
            values[i] = diagonal[i * (order + 1)];
        }

        return values;
    }

    /// <summary>Needs <see cref="HasLapack"/>.</summary>
    public static unsafe double[] Native(double[] matrix, int order)
    {
        // Fortran takes the lengths of the two strings last.
        var dsyevd = (delegate* unmanaged<byte*, byte*, int*, double*, int*, double*, double*, int*, int*, int*, int*, nuint, nuint, void>)Dsyevd.Value;
        using var arena = new Arena();
        byte job = (byte)'V', triangle = (byte)'L';
        int workLength = 1 + (128 * order) + (2 * order * order), indexLength = 3 + (5 * order), info;
        double[] values = new double[order];
        fixed (double* entries = matrix, found = values)
        {
            dsyevd(&job, &triangle, &order, entries, &order, found, arena.Allocate<double>(workLength).Pointer, &workLength, arena.Allocate<int>(indexLength).Pointer, &indexLength, &info, 1, 1);
        }

        return info == 0 ? values : throw new ArithmeticException($"LAPACK's dsyevd failed with code {info}.");
    }
}
