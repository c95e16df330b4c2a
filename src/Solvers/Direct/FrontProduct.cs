using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Subtracts <c>L[rows, pivots] L[columns, pivots]ᵀ</c> from the lower triangle of a front. Nearly all the arithmetic
/// of a factorisation is here, in tiles of three vectors by eight columns, or by four where there are only 16
/// registers.
/// </summary>
internal readonly unsafe struct FrontProduct<T>(
    FrontMatrix<T> matrix, Interval rows, Interval columns, Interval pivots) : ISimdKernel<T>
    where T : unmanaged
{
    private static int Height => FrontMatrix<T>.Height;

    [MethodImpl(Simd.Hot)]
    public void Run<TV>()
        where TV : unmanaged, ISimd<TV, T>
    {
        int tileColumns = Simd.Has32Registers ? Front.Block : Front.Block / 2;
        for (int column = columns.Start; column < Math.Min(columns.End, rows.End); column += tileColumns)
        {
            // Start at the vector that holds the diagonal.
            int row = Math.Max(rows.Start, column & -TV.Count);
            for (; row + (3 * TV.Count) <= rows.End; row += 3 * TV.Count)
            {
                Tile<TV, Three>(row, column);
            }

            for (; row < rows.End; row += TV.Count)
            {
                Tile<TV, One>(row, column);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Accumulate<TV, TVectors>(ref TV sumA, ref TV sumB, ref TV sumC, TV a, TV b, TV c, TV right)
        where TV : unmanaged, ISimd<TV, T>
        where TVectors : IConstant
    {
        sumA = TV.MulAdd(a, right, sumA);
        if (typeof(TVectors) == typeof(Three))
        {
            sumB = TV.MulAdd(b, right, sumB);
            sumC = TV.MulAdd(c, right, sumC);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Subtract<TV>(T* target, TV s0, TV s1, TV s2, TV s3, TV s4, TV s5, TV s6, TV s7)
        where TV : unmanaged, ISimd<TV, T>
    {
        Subtract(target, 0, s0);
        Subtract(target, 1, s1);
        Subtract(target, 2, s2);
        Subtract(target, 3, s3);
        if (Simd.Has32Registers)
        {
            Subtract(target, 4, s4);
            Subtract(target, 5, s5);
            Subtract(target, 6, s6);
            Subtract(target, 7, s7);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Subtract<TV>(T* target, int column, TV sum)
        where TV : unmanaged, ISimd<TV, T>
    {
        target = (T*)((byte*)target + (column * Front.LineBytes));
        TV.Store(target, TV.Load(target) - sum);
    }

    /// <summary>
    /// The tile's three vectors of rows are a, b and c, and a5 is the sum for a in column 5. For each pivot, three
    /// loads and eight broadcasts feed 24 multiplications, and the sums never leave their registers.
    /// </summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Tile<TV, TVectors>(int row, int column)
        where TV : unmanaged, ISimd<TV, T>
        where TVectors : IConstant
    {
        int step = typeof(TVectors) == typeof(Three) ? TV.Count : 0;
        T* leftA = matrix.FactorRow(row);
        T* leftB = matrix.FactorRow(row + step);
        T* leftC = matrix.FactorRow(row + step + step);
        T* targetA = matrix.At(row, column);
        T* targetB = matrix.At(row + step, column);
        T* targetC = matrix.At(row + step + step, column);
        T* right = matrix.FactorRow(column);
        for (int line = 0; Sse.IsSupported && line < Front.Block * Height; line += Height)
        {
            Sse.Prefetch0(targetA + line);
            Sse.Prefetch0(targetB + line);
            Sse.Prefetch0(targetC + line);
        }

        TV a0 = default;
        TV a1 = default;
        TV a2 = default;
        TV a3 = default;
        TV a4 = default;
        TV a5 = default;
        TV a6 = default;
        TV a7 = default;
        TV b0 = default;
        TV b1 = default;
        TV b2 = default;
        TV b3 = default;
        TV b4 = default;
        TV b5 = default;
        TV b6 = default;
        TV b7 = default;
        TV c0 = default;
        TV c1 = default;
        TV c2 = default;
        TV c3 = default;
        TV c4 = default;
        TV c5 = default;
        TV c6 = default;
        TV c7 = default;
        nint end = pivots.End * Height;
        for (nint k = pivots.Start * Height; k < end; k += Height)
        {
            TV a = TV.Load(leftA + k);
            TV b = TV.Load(leftB + k);
            TV c = TV.Load(leftC + k);
            Accumulate<TV, TVectors>(ref a0, ref b0, ref c0, a, b, c, TV.Broadcast(right[k + 0]));
            Accumulate<TV, TVectors>(ref a1, ref b1, ref c1, a, b, c, TV.Broadcast(right[k + 1]));
            Accumulate<TV, TVectors>(ref a2, ref b2, ref c2, a, b, c, TV.Broadcast(right[k + 2]));
            Accumulate<TV, TVectors>(ref a3, ref b3, ref c3, a, b, c, TV.Broadcast(right[k + 3]));
            if (Simd.Has32Registers)
            {
                Accumulate<TV, TVectors>(ref a4, ref b4, ref c4, a, b, c, TV.Broadcast(right[k + 4]));
                Accumulate<TV, TVectors>(ref a5, ref b5, ref c5, a, b, c, TV.Broadcast(right[k + 5]));
                Accumulate<TV, TVectors>(ref a6, ref b6, ref c6, a, b, c, TV.Broadcast(right[k + 6]));
                Accumulate<TV, TVectors>(ref a7, ref b7, ref c7, a, b, c, TV.Broadcast(right[k + 7]));
            }
        }

        Subtract(targetA, a0, a1, a2, a3, a4, a5, a6, a7);
        if (typeof(TVectors) == typeof(Three))
        {
            Subtract(targetB, b0, b1, b2, b3, b4, b5, b6, b7);
            Subtract(targetC, c0, c1, c2, c3, c4, c5, c6, c7);
        }
    }
}
