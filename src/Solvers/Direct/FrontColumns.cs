using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Computes <c>L[rows, pivots]</c>, left-looking, once all earlier pivots have been subtracted. The rows are either the
/// pivots' own strips, which come first, or lie below them. A bad pivot sets <c>failed</c>.
/// </summary>
internal readonly unsafe struct FrontColumns<T>(
    FrontMatrix<T> matrix, Interval rows, Interval pivots, StrongBox<bool> failed) : ISimdKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static int Height => FrontMatrix<T>.Height;

    [MethodImpl(Simd.Hot)]
    public void Run<TV>()
        where TV : unmanaged, ISimd<TV, T>
    {
        T* block = stackalloc T[Front.Block * Front.Block];
        for (int column = pivots.Start; column < pivots.End; column += Front.Block)
        {
            if (column > pivots.Start)
            {
                var blockColumns = new Interval(column, column + Front.Block);
                var earlierPivots = new Interval(pivots.Start, column);
                new FrontProduct<T>(matrix, rows, blockColumns, earlierPivots).Run<TV>();
            }

            // A vector may span the diagonal block and rows below it, so the block is factored aside and put back last.
            T* diagonal = matrix.FactorRow(column) + (column * Height);
            bool hasDiagonal = column >= rows.Start;
            if (hasDiagonal && !DiagonalBlock<T>.TryFactor(diagonal, block))
            {
                failed.Value = true;
                return;
            }

            T* triangle = hasDiagonal ? block : diagonal;
            int across = hasDiagonal ? Front.Block : Height;
            int firstVector = (column + Front.Block) & -TV.Count;
            for (int row = Math.Max(rows.Start, firstVector); row < rows.End; row += TV.Count)
            {
                T* vectors = matrix.FactorRow(row) + (column * Height);
                DiagonalBlock<T>.Substitute<TV>(vectors, Height, triangle, down: 1, across, flush: true);
            }

            for (int k = 0; hasDiagonal && k < Front.Block; k++)
            {
                Unsafe.CopyBlockUnaligned(
                    diagonal + (k * Height), block + (k * Front.Block), (uint)(Front.Block * sizeof(T)));
            }
        }
    }
}
