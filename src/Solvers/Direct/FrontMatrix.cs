using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The lower triangle of a <see cref="Front"/>, in <em>strips</em> of rows one cache line high, each stored column by
/// column. That is the packed form that a matrix product reads (Goto and van de Geijn, 2008), so nothing is ever
/// packed. The pivots' columns lie in the factor, and the others in the update that is handed to the parent. A strip
/// runs to the end of its diagonal square, whose entries above the diagonal mean nothing.
/// </summary>
internal readonly unsafe struct FrontMatrix<T>(Front front, Buffer<T> factor, Buffer<T> update)
    where T : unmanaged
{
    private readonly T* _factor = factor.Slice(front.FactorOffset, front.FactorEntries).Pointer;
    private readonly T* _update = update.Pointer;
    private readonly int _boundaryStart = front.BoundaryStart;
    private readonly int _columns = front.Columns;

    /// <summary>The rows of a strip, which is also the distance from one column to the next.</summary>
    public static int Height
    {
        [MethodImpl(Simd.Inline)]
        get => Front.LineBytes / sizeof(T);
    }

    public Front Front { get; } = front;

    /// <summary>A row of an update.</summary>
    [MethodImpl(Simd.Inline)]
    public static T* TriangleRow(T* triangle, int row)
    {
        // The strips above are Height, 2 Height, …, top columns long, which makes top (top + Height) / 2 entries.
        long top = row & -Height;
        return triangle + ((top * (top + Height)) >> 1) + (row - top);
    }

    /// <summary>A row's entry in the first pivot's column.</summary>
    [MethodImpl(Simd.Inline)]
    public T* FactorRow(int row)
    {
        // Above the row's strip lie a triangle of pivots' strips, and then boundary strips of one length.
        long top = row & -Height;
        long square = Math.Min(top, _boundaryStart);
        return _factor + ((square * (square + Height)) >> 1) + ((top - square) * _columns) + (row - top);
    }

    [MethodImpl(Simd.Inline)]
    public T* At(int row, int column) => column < _boundaryStart
        ? FactorRow(row) + (column * Height)
        : TriangleRow(_update, row - _boundaryStart) + ((column - _boundaryStart) * Height);
}
