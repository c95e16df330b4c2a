using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Assembles one front after another and eliminates its pivots by blocked right-looking Cholesky, on a team of any size.
/// Every entry is summed in an order that the front's shape alone decides.
/// </summary>
internal sealed class FrontEliminator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A task's strips, this many pivots wide, stay in the second-level cache while the other operand streams past.
    private const int MostPivots = 256;
    private const int MostStrips = 24;

    private readonly ThreadTeam _team;
    private readonly FrontAssembler<T>[] _assemblers;
    private readonly double _scale;
    private readonly StrongBox<bool> _failed;
    private readonly Action<double>? _advance;
    private readonly Action<int, int> _sumUpdates, _addMatrix, _solveRows, _updateRows;
    private FrontMatrix<T> _matrix;
    private Buffer<T> _lower, _upper;
    private Interval _rows, _pivots;
    private int _taskRows, _tasksEach;

    /// <summary>Takes an assembler for each thread of the team. <paramref name="advance"/> is told of flops as they are done.</summary>
    public FrontEliminator(ThreadTeam team, FrontAssembler<T>[] assemblers, double scale, StrongBox<bool> failed, Action<double>? advance)
    {
        (_team, _assemblers, _scale, _failed, _advance) = (team, assemblers, scale, failed, advance);
        (_sumUpdates, _addMatrix, _solveRows, _updateRows) = (SumUpdates, AddMatrix, SolveRows, UpdateRows);
    }

    private static int Height => FrontMatrix<T>.Height;

    /// <summary>Takes the updates of the front's children, if it has any.</summary>
    public void Eliminate(FrontMatrix<T> matrix, Buffer<T> lower, Buffer<T> upper)
    {
        (_matrix, _lower, _upper) = (matrix, lower, upper);
        Front front = matrix.Front;
        var columns = new Interval(0, front.Columns);
        ForRows(new(0, front.Rows), _sumUpdates);
        _assemblers[0].Locate(front);
        _team.For(columns.Pieces(MostPivots / 4), _addMatrix);

        int steps = columns.Pieces(MostPivots), width = Front.RoundUp(columns.Pieces(steps), Height);
        for (int step = 0; step < columns.Pieces(width) && !_failed.Value; step++)
        {
            _pivots = columns.Piece(step, width);
            var below = new Interval(Front.RoundUp(_pivots.End, Height), front.Rows);
            Simd.Run<T, FrontColumns<T>>(new(matrix, new(_pivots.Start, below.Start), _pivots, _failed));
            ForRows(below, _solveRows);
            ForRows(below, _updateRows);
            _advance?.Invoke(front.Flops / columns.Pieces(width));
        }
    }

    private void ForRows(Interval rows, Action<int, int> body)
    {
        int strips = _team.Size == 1 ? MostStrips : rows.Length / Height / (6 * _team.Size);
        _rows = rows;
        _taskRows = Math.Clamp(strips / 3 * 3, 3, MostStrips) * Height;
        _tasksEach = (rows.Pieces(_taskRows) + _team.Size - 1) / _team.Size;
        _team.For(_tasksEach * _team.Size, body);
    }

    /// <summary>Lower rows are longer, so they are dealt out in turn, and each thread's share ends with its shortest.</summary>
    private Interval RowsOf(int task) => _rows.Piece(((_tasksEach - 1 - (task % _tasksEach)) * _team.Size) + (task / _tasksEach), _taskRows);

    private void SumUpdates(int task, int _) => FrontAssembler<T>.SumUpdates(_matrix, _lower, _upper, RowsOf(task));

    private void AddMatrix(int task, int worker) =>
        _assemblers[worker].AddMatrix(_matrix, _assemblers[0], _scale, new Interval(0, _matrix.Front.Columns).Piece(task, MostPivots / 4));

    private void SolveRows(int task, int _) => Simd.Run<T, FrontColumns<T>>(new(_matrix, RowsOf(task), _pivots, _failed));

    private void UpdateRows(int task, int _)
    {
        Front front = _matrix.Front;
        Simd.Run<T, FrontProduct<T>>(new(_matrix, RowsOf(task), new(_pivots.End, front.Columns), _pivots));
        Simd.Run<T, FrontProduct<T>>(new(_matrix, RowsOf(task), new(front.BoundaryStart, front.BoundaryEnd), _pivots));
    }
}
