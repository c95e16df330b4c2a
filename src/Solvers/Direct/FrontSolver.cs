using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// One front's step of a solve. Going forward, a front keeps its contribution to its boundary in its own piece of
/// <paramref name="vectors"/> until the parent collects it, so no two threads add to one node.
/// </summary>
internal sealed class FrontSolver<T>(Buffer<T> factor, Buffer<T> vectors)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The triangle of so many pivots is solved by one thread, between parallel products.</summary>
    private const int SerialPivots = 192;

    /// <summary>
    /// Going forward, more tasks even out the threads' speeds. Going back, they would cut each strip shorter.
    /// </summary>
    private const int ForwardTasksPerThread = 4;

    /// <summary>With a team, its threads share the front.</summary>
    [MethodImpl(Simd.Hot)]
    public void Forward(Front front, Buffer<T> panel, ThreadTeam? team)
    {
        Buffer<T> own = VectorOf(front);
        Span<int> pivots = front.Nodes.Span[..front.Pivots];
        PanelRows<T>.Gather(own, panel, pivots);
        foreach (Front child in front.Children)
        {
            Buffer<T> childBoundary = VectorOf(child).Slice(child.BoundaryStart * Panel.Lanes);
            PanelRows<T>.ScatterAdd(childBoundary, own, child.ParentRows.Span);
        }

        Substitute(front, team, forward: true);
        PanelRows<T>.Scatter(own, panel, pivots);
    }

    [MethodImpl(Simd.Hot)]
    public void Back(Front front, Buffer<T> panel, ThreadTeam? team)
    {
        Buffer<T> own = VectorOf(front);
        Span<int> nodes = front.Nodes.Span;
        Span<int> pivots = nodes[..front.Pivots];
        PanelRows<T>.Gather(own.Slice(0, front.BoundaryStart * Panel.Lanes), panel, pivots);
        PanelRows<T>.Gather(own.Slice(front.BoundaryStart * Panel.Lanes), panel, nodes[front.Pivots..]);
        Substitute(front, team, forward: false);
        PanelRows<T>.Scatter(own, panel, pivots);
    }

    [MethodImpl(Simd.Inline)]
    private Buffer<T> VectorOf(Front front) =>
        vectors.Slice(front.VectorOffset * Panel.Lanes, front.Rows * Panel.Lanes);

    private void Substitute(Front front, ThreadTeam? team, bool forward)
    {
        Interval pivots = new(0, front.Columns);
        Interval boundary = new(front.BoundaryStart, front.Rows);
        if (team is null)
        {
            Sweep(front, new(0, front.Rows), pivots, forward);
        }
        else if (forward)
        {
            for (int step = 0; step < pivots.Pieces(SerialPivots); step++)
            {
                Interval rows = pivots.Piece(step, SerialPivots);
                Share(team, front, rows, new(0, rows.Start), forward);
                Sweep(front, rows, rows, forward);
            }

            Share(team, front, boundary, pivots, forward);
        }
        else
        {
            Share(team, front, boundary, pivots, forward);
            for (int step = pivots.Pieces(SerialPivots) - 1; step >= 0; step--)
            {
                Interval rows = pivots.Piece(step, SerialPivots);
                Sweep(front, rows, rows, forward);
                Share(team, front, rows, new(0, rows.Start), forward);
            }
        }
    }

    /// <summary>Divides a rectangle by what it writes: rows going forward, and columns going back.</summary>
    private void Share(ThreadTeam team, Front front, Interval rows, Interval columns, bool forward)
    {
        if (rows.Length <= 0 || columns.Length <= 0)
        {
            return;
        }

        Interval written = forward ? rows : columns;
        int tasks = forward ? ForwardTasksPerThread * team.Size : team.Size;
        int length = Front.RoundUp(written.Pieces(tasks), FrontMatrix<T>.Height);
        team.For(written.Pieces(length), (task, _) =>
        {
            Interval piece = written.Piece(task, length);
            Sweep(front, forward ? piece : rows, forward ? columns : piece, forward);
        });
    }

    private void Sweep(Front front, Interval rows, Interval columns, bool forward)
    {
        var matrix = new FrontMatrix<T>(front, factor, update: default);
        Simd.RunEightWide<T, FrontSweep<T>>(new(matrix, VectorOf(front), rows, columns, forward));
    }
}
