using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Assembles one front after another and eliminates its pivots by blocked right-looking Cholesky, on a team of any
/// size. Every entry is summed in an order that the front's shape alone decides.
/// </summary>
internal sealed class FrontEliminator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A task's strips, this many pivots wide, stay in the second-level cache while the other operand streams past.
    private const int MostPivots = 256;
    private const int MostStrips = 24;

    /// <summary>
    /// A task has whole tiles of <see cref="FrontProduct{T}"/>, which are this many strips high at most.
    /// </summary>
    private const int TileStrips = 3;

    /// <summary>Several tasks for each thread even out their sizes.</summary>
    private const int TasksPerThread = 6;

    /// <summary>One task copies the matrix's entries for this many pivots.</summary>
    private const int AssembledPivots = 64;

    private readonly ThreadTeam _team;
    private readonly FrontAssembler<T>[] _assemblers;
    private readonly double _scale;
    private readonly StrongBox<bool> _failed;
    private readonly Action<double>? _advance;

    // The delegates are made once, and find their arguments in the fields below, so that a front allocates nothing.
    private readonly Action<int, int> _sumUpdates;
    private readonly Action<int, int> _addMatrix;
    private readonly Action<int, int> _solveRows;
    private readonly Action<int, int> _updateRows;
    private FrontMatrix<T> _matrix;
    private Buffer<T> _lower;
    private Buffer<T> _upper;
    private Interval _rows;
    private Interval _pivots;
    private int _taskRows;
    private int _tasksEach;

    /// <summary>
    /// Takes an assembler for each thread of the team. <paramref name="advance"/> is told of flops as they are done.
    /// </summary>
    public FrontEliminator(
        ThreadTeam team, FrontAssembler<T>[] assemblers, double scale, StrongBox<bool> failed, Action<double>? advance)
    {
        _team = team;
        _assemblers = assemblers;
        _scale = scale;
        _failed = failed;
        _advance = advance;
        _sumUpdates = SumUpdates;
        _addMatrix = AddMatrix;
        _solveRows = SolveRows;
        _updateRows = UpdateRows;
    }

    private static int Height => FrontMatrix<T>.Height;

    /// <summary>Takes the updates of the front's children, if it has any.</summary>
    public void Eliminate(FrontMatrix<T> matrix, Buffer<T> lower, Buffer<T> upper)
    {
        _matrix = matrix;
        _lower = lower;
        _upper = upper;
        Front front = matrix.Front;
        var columns = new Interval(0, front.Columns);
        ForRows(new(0, front.Rows), _sumUpdates);
        _assemblers[0].Locate(front);
        _team.For(columns.Pieces(AssembledPivots), _addMatrix);

        // Steps of nearly equal width: factor the diagonal square, solve for the rows below, and update what is left.
        int steps = columns.Pieces(MostPivots);
        int width = Front.RoundUp(columns.Pieces(steps), Height);
        for (int step = 0; step < columns.Pieces(width) && !_failed.Value; step++)
        {
            _pivots = columns.Piece(step, width);
            var below = new Interval(Front.RoundUp(_pivots.End, Height), front.Rows);
            var square = new Interval(_pivots.Start, below.Start);
            Simd.Run<T, FrontColumns<T>>(new(matrix, square, _pivots, _failed));
            ForRows(below, _solveRows);
            ForRows(below, _updateRows);
            _advance?.Invoke(front.Flops / columns.Pieces(width));
        }
    }

    private void ForRows(Interval rows, Action<int, int> body)
    {
        int strips = _team.Size == 1 ? MostStrips : rows.Length / Height / (TasksPerThread * _team.Size);
        _rows = rows;
        _taskRows = Math.Clamp(strips / TileStrips * TileStrips, TileStrips, MostStrips) * Height;
        _tasksEach = (rows.Pieces(_taskRows) + _team.Size - 1) / _team.Size;
        _team.For(_tasksEach * _team.Size, body);
    }

    /// <summary>
    /// Lower rows are longer, so they are dealt out in turn, and each thread's share ends with its shortest.
    /// </summary>
    private Interval RowsOf(int task)
    {
        int thread = task / _tasksEach;
        int round = _tasksEach - 1 - (task % _tasksEach);
        return _rows.Piece((round * _team.Size) + thread, _taskRows);
    }

    private void SumUpdates(int task, int _) => FrontAssembler<T>.SumUpdates(_matrix, _lower, _upper, RowsOf(task));

    private void AddMatrix(int task, int worker)
    {
        Interval pivots = new Interval(0, _matrix.Front.Columns).Piece(task, AssembledPivots);
        _assemblers[worker].AddMatrix(_matrix, _assemblers[0], _scale, pivots);
    }

    private void SolveRows(int task, int _) =>
        Simd.Run<T, FrontColumns<T>>(new(_matrix, RowsOf(task), _pivots, _failed));

    private void UpdateRows(int task, int _)
    {
        Front front = _matrix.Front;
        Interval rows = RowsOf(task);
        var laterPivots = new Interval(_pivots.End, front.Columns);
        var boundary = new Interval(front.BoundaryStart, front.BoundaryEnd);
        Simd.Run<T, FrontProduct<T>>(new(_matrix, rows, laterPivots, _pivots));
        Simd.Run<T, FrontProduct<T>>(new(_matrix, rows, boundary, _pivots));
    }
}
