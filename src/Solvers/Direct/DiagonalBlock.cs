using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The eight by eight triangles on the factor's diagonal. They hold the reciprocals of their diagonal entries.
/// </summary>
internal static unsafe class DiagonalBlock<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Entries of the factor decay exponentially with distance, and denormal numbers are slow. Adding and subtracting
    /// this rounds to zero whatever is so small that a product of two would be denormal. The matrix is scaled to about
    /// one.
    /// </summary>
    private static T DenormalGuard => T.CreateTruncating(typeof(T) == typeof(float) ? 4e-12 : 1e-135);

    /// <summary>
    /// Factors a block of a strip into 64 entries, column by column. False if a pivot is not positive and finite.
    /// </summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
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
    /// <paramref name="down"/> apart and its columns <paramref name="across"/>; negative strides give back
    /// substitution.
    /// </summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public static void Substitute<TV>(T* vectors, nint step, T* triangle, nint down, nint across, bool flush)
        where TV : unmanaged, ISimd<TV, T>
    {
        TV tiny = TV.Broadcast(flush ? DenormalGuard : T.Zero);
        TV x0 = TV.Load(vectors);
        TV x1 = TV.Load(vectors + step);
        TV x2 = TV.Load(vectors + (2 * step));
        TV x3 = TV.Load(vectors + (3 * step));
        TV x4 = TV.Load(vectors + (4 * step));
        TV x5 = TV.Load(vectors + (5 * step));
        TV x6 = TV.Load(vectors + (6 * step));
        TV x7 = TV.Load(vectors + (7 * step));
        for (int below = Front.Block - 1; below >= 0; below--, vectors += step, triangle += down + across)
        {
            TV solved = (x0 * TV.Broadcast(*triangle)) + tiny - tiny;
            TV negated = default(TV) - solved;
            TV.Store(vectors, solved);

            // The vectors that are left move up one register at each step, which keeps them all out of memory.
            x0 = below >= 1 ? TV.MulAdd(negated, TV.Broadcast(triangle[down]), x1) : x1;
            x1 = below >= 2 ? TV.MulAdd(negated, TV.Broadcast(triangle[2 * down]), x2) : x2;
            x2 = below >= 3 ? TV.MulAdd(negated, TV.Broadcast(triangle[3 * down]), x3) : x3;
            x3 = below >= 4 ? TV.MulAdd(negated, TV.Broadcast(triangle[4 * down]), x4) : x4;
            x4 = below >= 5 ? TV.MulAdd(negated, TV.Broadcast(triangle[5 * down]), x5) : x5;
            x5 = below >= 6 ? TV.MulAdd(negated, TV.Broadcast(triangle[6 * down]), x6) : x6;
            x6 = below >= 7 ? TV.MulAdd(negated, TV.Broadcast(triangle[7 * down]), x7) : x7;
        }
    }
}
