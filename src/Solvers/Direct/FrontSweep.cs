using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The part of a forward or back substitution that reads <c>L[rows, columns]</c> of a front, on a <see cref="Panel"/>
/// over the front's rows. Forward reads the factor in the order of its addresses and back in reverse, so one prefetch
/// serves.
/// </summary>
internal readonly unsafe struct FrontSweep<T>(
    FrontMatrix<T> matrix, Buffer<T> panel, Interval rows, Interval columns, bool forward) : ISimdKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>So many columns of a strip, a cache line each, cover the latency of main memory.</summary>
    public const int PrefetchColumns = 128;

    private const int Block = Front.Block;
    private const int Lanes = Panel.Lanes;

    /// <summary>
    /// A strip of floats is two blocks high. They take turns on pieces this long, so that memory is read at an even
    /// pace.
    /// </summary>
    private const int PieceColumns = 32;

    private static int Height => FrontMatrix<T>.Height;

    /// <summary>Whether a register holds two rows of a panel; see <see cref="PairedStrip"/>.</summary>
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

    /// <summary>
    /// Subtracts from eight rows of a panel the product of a piece of a strip, or its transpose, and <c>count</c> other
    /// rows. Entries are <c>across</c> apart from one target row to the next, and <c>along</c> from one source row to
    /// the next.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static void Subtract<TV>(T* target, T* source, int count, T* entries, int across, int along, T* ahead)
        where TV : unmanaged, ISimd<TV, T>
    {
        for (int lane = 0; lane < Lanes; lane += TV.Count)
        {
            T* sums = target + lane;
            T* entry = entries;
            TV s0 = TV.Load(sums);
            TV s1 = TV.Load(sums + Lanes);
            TV s2 = TV.Load(sums + (2 * Lanes));
            TV s3 = TV.Load(sums + (3 * Lanes));
            TV s4 = TV.Load(sums + (4 * Lanes));
            TV s5 = TV.Load(sums + (5 * Lanes));
            TV s6 = TV.Load(sums + (6 * Lanes));
            TV s7 = TV.Load(sums + (7 * Lanes));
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
            TV.Store(sums + Lanes, s1);
            TV.Store(sums + (2 * Lanes), s2);
            TV.Store(sums + (3 * Lanes), s3);
            TV.Store(sums + (4 * Lanes), s4);
            TV.Store(sums + (5 * Lanes), s5);
            TV.Store(sums + (6 * Lanes), s6);
            TV.Store(sums + (7 * Lanes), s7);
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
            int bottom = Bottom(top);
            int paired = PairedColumns(top);
            if (Paired && paired > 0)
            {
                float* entries = (float*)strip + (columns.Start * Height);
                float* solved = (float*)x + (columns.Start * Lanes);
                PairedStrip.SubtractProduct((float*)x + (top * Lanes), entries, solved, paired);
            }

            T* ahead = strip + ((columns.Start + paired + PrefetchColumns) * Height);
            for (int start = columns.Start + paired; start < Math.Min(columns.End, bottom); start += PieceColumns)
            {
                for (int row = top; row < bottom; row += Block)
                {
                    int end = Math.Min(columns.End, start + PieceColumns);
                    int count = Math.Min(end, row) - start;
                    T* piece = strip + (start * Height) + (row - top);
                    Subtract<TV>(x + (row * Lanes), x + (start * Lanes), count, piece, across: 1, along: Height, ahead);
                    ahead += count * Block;

                    // If the piece reaches the diagonal, these rows are complete.
                    for (int lane = 0; row < end && lane < Lanes; lane += TV.Count)
                    {
                        T* corner = strip + (row * Height) + (row - top);
                        T* unknowns = x + (row * Lanes) + lane;
                        DiagonalBlock<T>.Substitute<TV>(unknowns, Lanes, corner, down: 1, across: Height, flush: false);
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
            int bottom = Bottom(top);
            int paired = PairedColumns(top);
            int lastBlock = Math.Min(columns.End, bottom) - Block;
            for (int column = lastBlock; column >= columns.Start + paired; column -= Block)
            {
                int row = Math.Max(top, column + Block);
                int last = column + Block - 1;
                T* entries = strip + (column * Height);
                T* ahead = entries - (PrefetchColumns * Height);
                T* piece = entries + (row - top);
                int count = bottom - row;
                Subtract<TV>(x + (column * Lanes), x + (row * Lanes), count, piece, across: Height, along: 1, ahead);

                // Within the diagonal square, these columns are complete. Their triangle is solved from its last
                // corner.
                for (int lane = 0; column >= top && lane < Lanes; lane += TV.Count)
                {
                    T* corner = strip + (last * Height) + (last - top);
                    T* unknowns = x + (last * Lanes) + lane;
                    DiagonalBlock<T>.Substitute<TV>(unknowns, -Lanes, corner, down: -Height, across: -1, flush: false);
                }
            }

            if (Paired && paired > 0)
            {
                float* entries = (float*)strip + (columns.Start * Height);
                float* solved = (float*)x + (top * Lanes);
                PairedStrip.SubtractTransposedProduct((float*)x + (columns.Start * Lanes), entries, solved, paired);
            }
        }
    }

    /// <summary>How many columns go to <see cref="PairedStrip"/>: all that lie left of the diagonal square.</summary>
    [MethodImpl(Simd.Inline)]
    private int PairedColumns(int top) => Paired ? Math.Min(columns.End, top) - columns.Start : 0;

    /// <summary>The end of a strip's rows, without a block that is all padding.</summary>
    [MethodImpl(Simd.Inline)]
    private int Bottom(int top)
    {
        Front front = matrix.Front;
        int end = top < front.BoundaryStart ? front.Columns : front.BoundaryEnd;
        return Math.Min(top + Height, end);
    }
}
