using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The part of a forward or back substitution that reads <c>L[rows, columns]</c> of a front, on a <see cref="Panel"/> over
/// the front's rows. Forward reads the factor in the order of its addresses and back in reverse, so one prefetch serves.
/// </summary>
internal readonly unsafe struct FrontSweep<T>(FrontMatrix<T> matrix, Buffer<T> panel, Interval rows, Interval columns, bool forward) : ISimdKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int PrefetchColumns = 128;

    private const int Block = Front.Block;
    private const int Lanes = Panel.Lanes;
    private const int PieceColumns = 32;

    private static int Height => FrontMatrix<T>.Height;

    private static bool Paired
    {
        [MethodImpl(Simd.Inline)]
        get => typeof(T) == typeof(float) && Avx512F.IsSupported;
    }

    [MethodImpl(Simd.Inline)]
    public void Run<TV>()
        where TV : unmanaged, ISimd<TV, T>
    {
        if (forward)
        {
            Forward<TV>();
        }
        else
        {
            Back<TV>();
        }
    }

    /// <summary>Subtracts from eight rows of a panel the product of a piece of a strip, or its transpose, and <c>count</c> other rows.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Subtract<TV>(T* target, T* source, int count, T* entries, int across, int along, T* ahead)
        where TV : unmanaged, ISimd<TV, T>
    {
        for (int lane = 0; lane < Lanes; lane += TV.Count)
        {
            T* sums = target + lane, entry = entries;
            TV s0 = TV.Load(sums), s1 = TV.Load(sums + 8), s2 = TV.Load(sums + 16), s3 = TV.Load(sums + 24);
            TV s4 = TV.Load(sums + 32), s5 = TV.Load(sums + 40), s6 = TV.Load(sums + 48), s7 = TV.Load(sums + 56);
            for (nint k = 0; k < count * Lanes; k += Lanes, entry += along)
            {
                if (Sse.IsSupported)
                {
                    Sse.Prefetch0(ahead + k);
                }

                TV x = default(TV) - TV.Load(source + lane + k);
                s0 = TV.MulAdd(x, TV.Broadcast(entry[0 * across]), s0);
                s1 = TV.MulAdd(x, TV.Broadcast(entry[1 * across]), s1);
                s2 = TV.MulAdd(x, TV.Broadcast(entry[2 * across]), s2);
                s3 = TV.MulAdd(x, TV.Broadcast(entry[3 * across]), s3);
                s4 = TV.MulAdd(x, TV.Broadcast(entry[4 * across]), s4);
                s5 = TV.MulAdd(x, TV.Broadcast(entry[5 * across]), s5);
                s6 = TV.MulAdd(x, TV.Broadcast(entry[6 * across]), s6);
                s7 = TV.MulAdd(x, TV.Broadcast(entry[7 * across]), s7);
            }

            TV.Store(sums, s0);
            TV.Store(sums + 8, s1);
            TV.Store(sums + 16, s2);
            TV.Store(sums + 24, s3);
            TV.Store(sums + 32, s4);
            TV.Store(sums + 40, s5);
            TV.Store(sums + 48, s6);
            TV.Store(sums + 56, s7);
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Forward<TV>()
        where TV : unmanaged, ISimd<TV, T>
    {
        T* x = panel.Pointer;
        for (int top = rows.Start; top < rows.End; top += Height)
        {
            T* strip = matrix.FactorRow(top);
            int bottom = Bottom(top), paired = PairedColumns(top);
            if (Paired && paired > 0)
            {
                float* entries = (float*)strip + (columns.Start * Height);
                PairedStrip.SubtractProduct((float*)x + (top * Lanes), entries, (float*)x + (columns.Start * Lanes), paired);
            }

            // A strip of floats is two blocks high. They take turns on short pieces, so that memory is read at an even pace.
            T* ahead = strip + ((columns.Start + paired + PrefetchColumns) * Height);
            for (int start = columns.Start + paired; start < Math.Min(columns.End, bottom); start += PieceColumns)
            {
                for (int row = top; row < bottom; row += Block)
                {
                    int end = Math.Min(columns.End, start + PieceColumns), count = Math.Min(end, row) - start;
                    Subtract<TV>(x + (row * Lanes), x + (start * Lanes), count, strip + (start * Height) + (row - top), 1, Height, ahead);
                    ahead += count * Block;
                    for (int lane = 0; row < end && lane < Lanes; lane += TV.Count)
                    {
                        T* corner = strip + (row * Height) + (row - top);
                        DiagonalBlock<T>.Substitute<TV>(x + (row * Lanes) + lane, Lanes, corner, 1, Height, flush: false);
                    }
                }
            }
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Back<TV>()
        where TV : unmanaged, ISimd<TV, T>
    {
        T* x = panel.Pointer;
        for (int top = (rows.End - 1) & -Height; top >= rows.Start; top -= Height)
        {
            T* strip = matrix.FactorRow(top);
            int bottom = Bottom(top), paired = PairedColumns(top);
            for (int column = Math.Min(columns.End, bottom) - Block; column >= columns.Start + paired; column -= Block)
            {
                int row = Math.Max(top, column + Block), last = column + Block - 1;
                T* entries = strip + (column * Height), ahead = entries - (PrefetchColumns * Height);
                Subtract<TV>(x + (column * Lanes), x + (row * Lanes), bottom - row, entries + (row - top), Height, 1, ahead);
                for (int lane = 0; column >= top && lane < Lanes; lane += TV.Count)
                {
                    T* corner = strip + (last * Height) + (last - top);
                    DiagonalBlock<T>.Substitute<TV>(x + (last * Lanes) + lane, -Lanes, corner, -Height, -1, flush: false);
                }
            }

            if (Paired && paired > 0)
            {
                float* entries = (float*)strip + (columns.Start * Height);
                PairedStrip.SubtractTransposedProduct((float*)x + (columns.Start * Lanes), entries, (float*)x + (top * Lanes), paired);
            }
        }
    }

    /// <summary>How many columns go to <see cref="PairedStrip"/>: all that lie left of the diagonal square.</summary>
    [MethodImpl(Simd.Inline)]
    private int PairedColumns(int top) => Paired ? Math.Min(columns.End, top) - columns.Start : 0;

    /// <summary>The end of a strip's rows, without a block that is all padding.</summary>
    [MethodImpl(Simd.Inline)]
    private int Bottom(int top) => Math.Min(top + Height, top < matrix.Front.BoundaryStart ? matrix.Front.Columns : matrix.Front.BoundaryEnd);
}
