using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>The eight by eight triangles on the factor's diagonal. They hold the reciprocals of their diagonal entries.</summary>
internal static unsafe class DiagonalBlock<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Entries of the factor decay exponentially with distance, and denormal numbers are slow. Adding and subtracting this
    /// rounds to zero whatever is so small that a product of two would be denormal. The matrix is scaled to about one.
    /// </summary>
    private static T Flush => T.CreateTruncating(typeof(T) == typeof(float) ? 4e-12 : 1e-135);

    /// <summary>Factors a block of a strip into 64 entries, column by column. False if a pivot is not positive and finite.</summary>
    [MethodImpl(Simd.Hot)]
    public static bool TryFactor(T* source, T* block)
    {
        for (int column = 0; column < Front.Block; column++)
        {
            T reciprocal = T.Zero;
            for (int row = column; row < Front.Block; row++)
            {
                T sum = source[(column * FrontMatrix<T>.Height) + row];
                for (int k = 0; k < column * Front.Block; k += Front.Block)
                {
                    sum -= block[k + row] * block[k + column];
                }

                if (row == column)
                {
                    if (!(sum > T.Zero && T.IsFinite(sum)))
                    {
                        return false;
                    }

                    reciprocal = T.One / T.Sqrt(sum);
                }

                block[(column * Front.Block) + row] = row == column ? reciprocal : sum * reciprocal;
            }
        }

        return true;
    }

    /// <summary>
    /// Forward substitution on eight vectors that are <paramref name="step"/> apart. The triangle's rows are
    /// <paramref name="down"/> apart and its columns <paramref name="across"/>; negative strides give back substitution.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Substitute<TV>(T* vectors, nint step, T* triangle, nint down, nint across, bool flush)
        where TV : unmanaged, ISimd<TV, T>
    {
        TV tiny = TV.Broadcast(flush ? Flush : T.Zero);
        for (int column = 0; column < Front.Block; column++, vectors += step, triangle += down + across)
        {
            TV solved = (TV.Load(vectors) * TV.Broadcast(*triangle)) + tiny - tiny, negated = default(TV) - solved;
            TV.Store(vectors, solved);
            T* vector = vectors + step, entry = triangle + down;
            for (int row = column + 1; row < Front.Block; row++, vector += step, entry += down)
            {
                TV.Store(vector, TV.MulAdd(negated, TV.Broadcast(*entry), TV.Load(vector)));
            }
        }
    }
}
