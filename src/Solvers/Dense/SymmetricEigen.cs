using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.Providers.LinearAlgebra;

namespace FemCoarse.Solvers.Dense;

/// <summary>
/// All eigenpairs of a dense symmetric matrix. Each method returns the eigenvalues, ascending, and overwrites the
/// matrix with the orthonormal eigenvectors, one after another.
/// </summary>
internal static class SymmetricEigen
{
    /// <summary>LAPACK counts its work space, 2n² and a little, in 32 bits.</summary>
    public const int LargestOrder = 32_000;

    /// <summary>Below this order, loading LAPACK takes longer than doing without it.</summary>
    private const int SmallOrder = 150;

    /// <summary>The address of LAPACK's divide-and-conquer routine, or 0 if no library has it.</summary>
    private static readonly Lazy<nint> Dsyevd = new(FindDsyevd);

    public static bool HasLapack => Dsyevd.Value != 0;

    /// <summary>
    /// By LAPACK where that pays. Neither routine can be interrupted, so a cancelled one is left to finish on its own.
    /// </summary>
    public static double[] Decompose(double[] matrix, int order, bool allowLapack, CancellationToken cancellation)
    {
        Task<double[]> work = Task.Factory.StartNew(
            () => allowLapack && order > SmallOrder && HasLapack ? Native(matrix, order) : Managed(matrix, order),
            cancellation,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        return work.WaitAsync(cancellation).GetAwaiter().GetResult();
    }

    public static double[] Managed(double[] matrix, int order)
    {
        double[] vectors = new double[matrix.Length];
        double[] diagonal = new double[matrix.Length];
        ManagedLinearAlgebraProvider.Instance.EigenDecomp(
            isSymmetric: true, order, matrix, vectors, new Complex[order], diagonal);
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
        // Fortran takes every argument by address, and then the lengths of the two strings.
        var dsyevd = (delegate* unmanaged<
            byte*, byte*, int*, double*, int*, double*, double*, int*, int*, int*, int*, nuint, nuint, void>)
            Dsyevd.Value;
        byte withVectors = (byte)'V';
        byte lower = (byte)'L';

        // LAPACK's least work space is 1 + 6n + 2n². The surplus lets it reduce the matrix in blocks.
        int workLength = 1 + (128 * order) + (2 * order * order);
        int indexLength = 3 + (5 * order);
        using var arena = new Arena();
        double* work = arena.Allocate<double>(workLength).Pointer;
        int* indices = arena.Allocate<int>(indexLength).Pointer;

        // LAPACK's kernels, and so its round-off, depend on alignment. That of a managed array differs from run to run.
        Buffer<double> entries = arena.Copy<double>(matrix);
        Buffer<double> values = arena.Allocate<double>(order);
        int info;
        dsyevd(
            &withVectors, &lower, &order, entries.Pointer, &order, values.Pointer,
            work, &workLength, indices, &indexLength, &info, 1, 1);
        entries.Span.CopyTo(matrix);
        return info == 0 ? values.Span.ToArray() : throw new ArithmeticException($"LAPACK's dsyevd failed with code {info}.");
    }

    private static nint FindDsyevd()
    {
        string[] libraries = ["mkl_rt", "libmkl_rt.so.2", "libopenblas.so.0", "libopenblas"];
        foreach (string name in libraries)
        {
            if (NativeLibrary.TryLoad(name, typeof(SymmetricEigen).Assembly, null, out nint library)
                && NativeLibrary.TryGetExport(library, "dsyevd_", out nint routine))
            {
                return routine;
            }
        }

        return 0;
    }
}
