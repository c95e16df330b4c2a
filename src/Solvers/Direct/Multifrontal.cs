using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The multifrontal method (Duff and Reid, 1983): a walk up the tree in which each front hands its Schur complement,
/// the <em>update</em>, to its parent. Small subtrees are tasks for one thread, and the team shares each front above
/// them.
/// </summary>
internal sealed class Multifrontal<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The scale need only be right to a few orders of magnitude, so a few diagonal entries decide it.
    /// </summary>
    private const int DiagonalSamples = 16;

    private readonly Arena _work = new();
    private readonly StrongBox<bool> _failed = new();
    private readonly FrontSizes _sizes;
    private readonly Buffer<T> _factor;
    private readonly ThreadTeam _team;
    private readonly Action<double>? _progress;
    private Buffer<T> _results;
    private FrontAssembler<T>[] _assemblers = [];
    private List<Front> _batch = [];
    private double _flopsDone;

    public Multifrontal(FrontSizes sizes, Buffer<T> factor, ThreadTeam team, Action<double>? progress)
    {
        _sizes = sizes;
        _factor = factor;
        _team = team;
        _progress = progress;
    }

    /// <summary>
    /// The power of two that the matrix is multiplied by, to keep it well within the range of a float.
    /// </summary>
    public double Scale { get; private set; }

    public bool TryFactor(Front root, ISparseMatrix matrix)
    {
        _assemblers = _team.PerWorker(() => new FrontAssembler<T>(matrix, _work));
        double largest = 0;
        for (int sample = 0; sample < DiagonalSamples; sample++)
        {
            int node = (int)(sample * (matrix.Order - 1) / (DiagonalSamples - 1));
            largest = Math.Max(largest, _assemblers[0].Diagonal(node));
        }

        if (!double.IsNormal(largest))
        {
            return false;
        }

        Scale = Math.ScaleB(1, -Math.ILogB(largest));

        // The margins are for the loads that reach beyond an update.
        int margin = FrontMatrix<T>.Height;
        Buffer<T> stack = _work.Allocate<T>((long)_sizes.Stack + (2 * margin)).Slice(margin, (long)_sizes.Stack);
        var eliminator = new FrontEliminator<T>(_team, _assemblers, Scale, _failed, Advance);
        Visit(root, depth: 0, eliminator, stack);
        return !_failed.Value;
    }

    public void Dispose() => _work.Dispose();

    private static double SubtreeFlops(Front front) =>
        front.Flops + (front.Children is [Front lower, Front upper] ? SubtreeFlops(lower) + SubtreeFlops(upper) : 0);

    /// <summary>
    /// Even and odd depths take from opposite ends, so a parent never overlaps its children and nothing is moved.
    /// </summary>
    private static Buffer<T> Push(ref Buffer<T> free, int depth, long entries)
    {
        long left = free.Length - entries;
        bool fromStart = depth % 2 == 0;
        Buffer<T> taken = free.Slice(fromStart ? 0 : left, entries);
        free = free.Slice(fromStart ? entries : 0, left);
        return taken;
    }

    /// <summary>Eliminates a subtree and returns its update.</summary>
    private Buffer<T> Visit(Front front, int depth, FrontEliminator<T> eliminator, Buffer<T> free)
    {
        if (depth == _sizes.BatchDepth)
        {
            _results = Push(ref free, depth + 1, (long)_sizes.TaskResult << _sizes.BatchLevels);
            RunBatch(front, free);
        }

        if (depth == _sizes.TaskDepth)
        {
            return _results.Row(_batch.IndexOf(front), (long)_sizes.TaskResult);
        }

        // The subtree may use the update's place, which is not written until only the children's updates are left.
        Buffer<T> rest = free;
        Buffer<T> update = Push(ref rest, depth, front.UpdateEntries);
        Eliminate(front, depth, eliminator, free, update);
        return update;
    }

    private void Eliminate(Front front, int depth, FrontEliminator<T> eliminator, Buffer<T> free, Buffer<T> update)
    {
        Buffer<T> lower = default;
        Buffer<T> upper = default;
        if (front.Children.Length > 0 && !_failed.Value)
        {
            lower = Visit(front.Children[0], depth + 1, eliminator, free);

            // The first child's update must outlast the second child. A task's is among the results, not on the stack.
            if (depth + 1 != _sizes.TaskDepth)
            {
                Push(ref free, depth + 1, lower.Length);
            }

            upper = Visit(front.Children[1], depth + 1, eliminator, free);
        }

        if (!_failed.Value)
        {
            eliminator.Eliminate(new(front, _factor, update), lower, upper);
        }
    }

    /// <summary>
    /// Eliminates the subtrees of a batch, each on one thread, and leaves their updates in the results.
    /// </summary>
    private void RunBatch(Front ancestor, Buffer<T> free)
    {
        _batch = ancestor.Descendants(_sizes.BatchLevels);
        _team.For(_batch.Count, (task, worker) =>
        {
            using var alone = new ThreadTeam(1, _team.Cancellation);
            var eliminator = new FrontEliminator<T>(alone, [_assemblers[worker]], Scale, _failed, advance: null);
            Buffer<T> stack = free.Row(worker, (long)_sizes.TaskStack);
            Buffer<T> update = _results.Row(task, (long)_sizes.TaskResult);
            Eliminate(_batch[task], _sizes.TaskDepth, eliminator, stack, update);
        });
        foreach (Front front in _batch)
        {
            Advance(SubtreeFlops(front));
        }
    }

    private void Advance(double flops)
    {
        _flopsDone += flops;
        _progress?.Invoke(Math.Min(1, _flopsDone / _sizes.Flops));
    }
}
