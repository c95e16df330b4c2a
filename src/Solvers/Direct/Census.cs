using System.Numerics;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The work and memory of a factorisation, and its division among threads. It follows a limited number of paths from the
/// root, and lets each box on them stand for those that it passed over (Knuth's estimate of the size of a search tree,
/// 1975). With enough paths it is exact.
/// </summary>
internal sealed class Census
{
    public const int EveryPath = int.MaxValue;

    // What each thread must get of a front for the sharing to be worth its barriers.
    private const double SharedFlopsPerThread = 1e7;

    private readonly int _height;
    private uint _random = 1;

    // The most that the stack holds outside the batches, as one starts, within one (apart from its tasks' results), and in a task.
    private double _outsideBatch, _beforeBatch, _insideBatch, _insideTask;

    /// <summary>Counts for strips of <paramref name="height"/> rows; see <see cref="FrontMatrix{T}"/>.</summary>
    public Census(Box root, int height, int threads, int paths)
    {
        _height = height;
        if (threads > 1)
        {
            // At least four tasks for each thread even out their sizes.
            BatchLevels = BitOperations.Log2((uint)threads - 1) + 3;
            for (Box box = root; !box.IsLeaf && (TaskDepth < BatchLevels - 1 || box.Flops > threads * SharedFlopsPerThread); TaskDepth++)
            {
                box = box.Half(TaskDepth % 2);
            }

            BatchLevels = Math.Min(BatchLevels, TaskDepth);
        }
        else
        {
            TaskDepth = int.MaxValue;
        }

        Visit(root, 0, 1, paths, 0);
        Stack = Math.Max(_outsideBatch, Math.ScaleB(TaskResult, BatchLevels) + Math.Max(_insideBatch, _beforeBatch + (threads * TaskStack)));
    }

    /// <summary>Each subtree at this depth is one thread's task. The threads share every front above it.</summary>
    public int TaskDepth { get; }

    /// <summary>Tasks run in batches of <c>2^BatchLevels</c>, so that few of their results wait at a time.</summary>
    public int BatchLevels { get; }

    /// <summary>Each front at this depth starts a batch.</summary>
    public int BatchDepth => TaskDepth - BatchLevels;

    public double Flops { get; private set; }

    /// <summary>The entries of the factor as it is stored, padding included.</summary>
    public double Entries { get; private set; }

    public double Fronts { get; private set; }

    /// <summary>The length of all the fronts' index lists.</summary>
    public double Indices { get; private set; }

    /// <summary>The entries that all the updates take at their peak.</summary>
    public double Stack { get; }

    /// <summary>The entries that the updates within one task take at their peak.</summary>
    public double TaskStack => _insideTask;

    /// <summary>The entries of the largest update that a task leaves.</summary>
    public double TaskResult { get; private set; }

    /// <summary>The rows of the largest front.</summary>
    public double Rows { get; private set; }

    public static double FactorEntries(double pivots, double boundary, int height) =>
        TriangleEntries(pivots, height) + (RoundUp(boundary, height) * RoundUp(pivots, Front.Block));

    public static double TriangleEntries(double rows, int height) => RoundUp(rows, height) * (RoundUp(rows, height) + height) / 2;

    private static double RoundUp(double count, int unit) => Math.Ceiling(count / unit) * unit;

    /// <summary>Counts a subtree that starts with <paramref name="held"/> entries on the stack, and returns how many it leaves there.</summary>
    private double Visit(Box box, int depth, double weight, int paths, double held)
    {
        Flops += weight * box.Flops;
        Entries += weight * FactorEntries(box.Pivots, box.Boundary, _height);
        Fronts += weight;
        Indices += weight * (box.Pivots + (2 * box.Boundary));
        Rows = Math.Max(Rows, box.Pivots + box.Boundary);
        _beforeBatch = depth == BatchDepth ? Math.Max(_beforeBatch, held) : _beforeBatch;
        held = depth == TaskDepth ? 0 : held;
        if (!box.IsLeaf && paths > 1)
        {
            held += Visit(box.Half(0), depth + 1, weight, paths / 2, held);
            held += Visit(box.Half(1), depth + 1, weight, paths / 2, held);
        }
        else if (!box.IsLeaf)
        {
            _random = (_random * 1664525) + 1013904223;
            Box half = box.Half((int)(_random >> 31));
            double sibling = depth + 1 == TaskDepth ? 0 : TriangleEntries(half.Boundary, _height);
            held += sibling + Visit(half, depth + 1, 2 * weight, 1, held + sibling);
        }

        double update = TriangleEntries(box.Boundary, _height);
        if (depth == TaskDepth)
        {
            TaskResult = Math.Max(TaskResult, update);
            update = 0;
        }

        ref double peak = ref depth < BatchDepth ? ref _outsideBatch : ref depth < TaskDepth ? ref _insideBatch : ref _insideTask;
        peak = Math.Max(peak, held + update);
        return update;
    }
}
