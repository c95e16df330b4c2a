using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Fills a front with its children's updates and its pivots' entries of the matrix. Each thread has its own.
/// </summary>
internal sealed class FrontAssembler<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ISparseMatrix _matrix;
    private readonly Buffer<int> _columns;
    private readonly Buffer<double> _values;

    // For the nodes of the current front, their places in its list. Stale entries are caught by looking there.
    private readonly Buffer<int> _places;

    public FrontAssembler(ISparseMatrix matrix, Arena work)
    {
        _matrix = matrix;
        _columns = work.Allocate<int>(matrix.LongestRow);
        _values = work.Allocate<double>(matrix.LongestRow);
        _places = work.Allocate<int>(matrix.Order);
    }

    private static int Height => FrontMatrix<T>.Height;

    /// <summary>Sets some strips to the sum of the children's updates (the extend-add).</summary>
    public static unsafe void SumUpdates(in FrontMatrix<T> matrix, Buffer<T> lower, Buffer<T> upper, Interval rows)
    {
        Front front = matrix.Front;
        for (int top = rows.Start; top < rows.End; top += Height)
        {
            bool inBoundary = top >= front.BoundaryStart;
            int factorColumns = inBoundary ? front.Columns : top + Height;
            NativeMemory.Clear(matrix.FactorRow(top), (nuint)factorColumns * Front.LineBytes);
            if (inBoundary)
            {
                int updateColumns = top + Height - front.BoundaryStart;
                NativeMemory.Clear(matrix.At(top, front.BoundaryStart), (nuint)updateColumns * Front.LineBytes);
            }

            for (int side = 0; side < front.Children.Length; side++)
            {
                AddToStrip(matrix, top, front.Children[side].ParentRows, side == 0 ? lower : upper);
            }
        }
    }

    /// <summary>The matrix's diagonal entry for a node.</summary>
    public double Diagonal(int node)
    {
        double sum = 0;
        for (int entry = _matrix.ReadRow(node, _columns.Span, _values.Span) - 1; entry >= 0; entry--)
        {
            sum += _columns[entry] == node ? _values[entry] : 0;
        }

        return sum;
    }

    /// <summary>Notes the place of each node in the front's list, for <see cref="AddMatrix"/>.</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public void Locate(Front front)
    {
        for (int place = 0; place < front.Nodes.Length; place++)
        {
            _places[front.Nodes[place]] = place;
        }
    }

    /// <summary>Adds the matrix to some columns of the front that <paramref name="owner"/> has located.</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public unsafe void AddMatrix(in FrontMatrix<T> matrix, FrontAssembler<T> owner, double scale, Interval pivots)
    {
        Front front = matrix.Front;
        Span<int> nodes = front.Nodes.Span;
        Span<int> places = owner._places.Span;
        Span<int> columns = _columns.Span;
        Span<double> values = _values.Span;
        for (int pivot = pivots.Start; pivot < pivots.End; pivot++)
        {
            if (pivot >= front.Pivots)
            {
                // A unit pivot pads the last block.
                matrix.FactorRow(pivot)[pivot * Height] = T.One;
                continue;
            }

            int count = _matrix.ReadRow(nodes[pivot], columns, values);
            for (int entry = 0; entry < count; entry++)
            {
                // An entry belongs here if its node is in this front, and not before the pivot.
                int place = places[columns[entry]];
                if (place >= pivot && place < nodes.Length && nodes[place] == columns[entry])
                {
                    matrix.FactorRow(front.RowOf(place))[pivot * Height] += T.CreateTruncating(scale * values[entry]);
                }
            }
        }
    }

    /// <summary>
    /// Adds each run of consecutive rows as one shifted and masked vector for each column. The load may reach up to a
    /// vector beyond either end of the update.
    /// </summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private static unsafe void AddToStrip(in FrontMatrix<T> matrix, int top, Buffer<int> parentRows, Buffer<T> update)
    {
        int* rows = parentRows.Pointer;
        int count = (int)parentRows.Length;
        int boundaryStart = matrix.Front.BoundaryStart;
        int inPivots = CountBelow(rows, count, boundaryStart);
        int first = CountBelow(rows, count, top);
        while (first < count && rows[first] < top + Height)
        {
            // The run first..end stops at a gap in the rows, or at the end of the child's strip or the parent's vector.
            int lane = rows[first] & (Vector<T>.Count - 1);
            int row = rows[first] - lane;
            int stripEnd = (first | (Height - 1)) + 1;
            int vectorEnd = first + Vector<T>.Count - lane;
            int limit = Math.Min(Math.Min(count, stripEnd), vectorEnd);
            int end = first + 1;
            while (end < limit && rows[end] == rows[end - 1] + 1)
            {
                end++;
            }

            var firstLane = new Vector<T>(T.CreateTruncating(lane));
            var endLane = new Vector<T>(T.CreateTruncating(lane + end - first));
            Vector<T> mask = Vector.GreaterThanOrEqual(Vector<T>.Indices, firstLane)
                & Vector.LessThan(Vector<T>.Indices, endLane);
            T* source = FrontMatrix<T>.TriangleRow(update.Pointer, first) - lane;

            // The columns that are the parent's pivots lie in the factor, and the rest in its update.
            for (int column = 0; column < end;)
            {
                int origin = column < inPivots ? 0 : boundaryStart;
                int stop = column < inPivots ? Math.Min(inPivots, end) : end;
                T* target = matrix.At(row, origin) - (origin * Height);
                for (; column < stop; column++, source += Height)
                {
                    T* sum = target + (rows[column] * Height);
                    (Vector.Load(sum) + (Vector.Load(source) & mask)).Store(sum);
                }
            }

            first = end;
        }
    }

    /// <summary>By bisection.</summary>
    [MethodImpl(Simd.Inline)]
    private static unsafe int CountBelow(int* ascending, int count, int value)
    {
        int below = 0;
        while (below < count)
        {
            int middle = (below + count) >> 1;
            if (ascending[middle] < value)
            {
                below = middle + 1;
            }
            else
            {
                count = middle;
            }
        }

        return below;
    }
}
