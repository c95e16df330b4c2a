using System.Numerics;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The work and memory of a factorisation, and its division among threads. It follows a limited number of paths from
/// the root, and lets each box on them stand for those that it passed over (Knuth's estimate of the size of a search
/// tree, 1975). With enough paths it is exact.
/// </summary>
internal sealed class FrontSizes
{
    public const int EveryPath = int.MaxValue;

    /// <summary>What each thread must get of a front for the sharing to be worth its barriers.</summary>
    private const double SharedFlopsPerThread = 1e7;

    /// <summary>So many further levels give each thread at least four tasks, which evens out their sizes.</summary>
    private const int BalancingLevels = 2;

    private readonly int _height;
    private uint _random = 1;

    // The most entries that the stack of updates holds at various times. The results of tasks are counted apart.
    private double _peakOutsideBatch;
    private double _peakAtBatchStart;
    private double _peakInsideBatch;
    private double _peakInsideTask;

    /// <summary>Counts for strips of <paramref name="height"/> rows; see <see cref="FrontMatrix{T}"/>.</summary>
    public FrontSizes(IFrontShape root, int height, int threads, int paths)
    {
        _height = height;
        if (threads > 1)
        {
            int levelsForOneEach = BitOperations.Log2((uint)threads - 1) + 1;
            int wantedLevels = levelsForOneEach + BalancingLevels;
            TaskDepth = DepthOfTasks(root, threads, leastDepth: wantedLevels - 1);
            BatchLevels = Math.Min(wantedLevels, TaskDepth);
        }
        else
        {
            TaskDepth = int.MaxValue;
        }

        Visit(root, depth: 0, weight: 1, paths, held: 0);
        double batchResults = Math.ScaleB(TaskResult, BatchLevels);
        double whileTasksRun = _peakAtBatchStart + (threads * TaskStack);
        Stack = Math.Max(_peakOutsideBatch, batchResults + Math.Max(_peakInsideBatch, whileTasksRun));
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
    public double TaskStack => _peakInsideTask;

    /// <summary>The entries of the largest update that a task leaves.</summary>
    public double TaskResult { get; private set; }

    /// <summary>The rows of the largest front.</summary>
    public double Rows { get; private set; }

    public static double FactorEntries(double pivots, double boundary, int height) =>
        TriangleEntries(pivots, height) + (RoundUp(boundary, height) * RoundUp(pivots, Front.Block));

    /// <summary>
    /// The entries of a lower triangle in strips, each of which runs to the end of its diagonal square.
    /// </summary>
    public static double TriangleEntries(double rows, int height) =>
        RoundUp(rows, height) * (RoundUp(rows, height) + height) / 2;

    private static double RoundUp(double count, int unit) => Math.Ceiling(count / unit) * unit;

    /// <summary>Goes down until the fronts are too small to share, but at least so far if the tree does.</summary>
    private static int DepthOfTasks(IFrontShape root, int threads, int leastDepth)
    {
        IFrontShape box = root;
        int depth = 0;
        while (!box.IsLeaf && (depth < leastDepth || box.Flops > threads * SharedFlopsPerThread))
        {
            box = box.Half(depth % 2);
            depth++;
        }

        return depth;
    }

    /// <summary>
    /// Counts a subtree that starts with <paramref name="held"/> entries on the stack, and returns how many it leaves
    /// there. The box stands for <paramref name="weight"/> boxes of its depth.
    /// </summary>
    private double Visit(IFrontShape box, int depth, double weight, int paths, double held)
    {
        Flops += weight * box.Flops;
        Entries += weight * FactorEntries(box.Pivots, box.Boundary, _height);
        Fronts += weight;
        Indices += weight * (box.Pivots + (2 * box.Boundary));
        Rows = Math.Max(Rows, box.Pivots + box.Boundary);
        if (depth == BatchDepth)
        {
            _peakAtBatchStart = Math.Max(_peakAtBatchStart, held);
        }

        if (depth == TaskDepth)
        {
            // A task has a stack of its own.
            held = 0;
        }

        if (!box.IsLeaf && paths > 1)
        {
            int pathsEach = paths == EveryPath ? paths : paths / 2;
            held += Visit(box.Half(0), depth + 1, weight, pathsEach, held);
            held += Visit(box.Half(1), depth + 1, weight, pathsEach, held);
        }
        else if (!box.IsLeaf)
        {
            // One path is left, so one half stands for both.
            IFrontShape half = box.Half(RandomSide());
            double sibling = depth + 1 == TaskDepth ? 0 : TriangleEntries(half.Boundary, _height);
            held += sibling + Visit(half, depth + 1, 2 * weight, 1, held + sibling);
        }

        double update = TriangleEntries(box.Boundary, _height);
        if (depth == TaskDepth)
        {
            TaskResult = Math.Max(TaskResult, update);
            update = 0;
        }

        RecordPeak(depth, held + update);
        return update;
    }

    private void RecordPeak(int depth, double entries)
    {
        if (depth < BatchDepth)
        {
            _peakOutsideBatch = Math.Max(_peakOutsideBatch, entries);
        }
        else if (depth < TaskDepth)
        {
            _peakInsideBatch = Math.Max(_peakInsideBatch, entries);
        }
        else
        {
            _peakInsideTask = Math.Max(_peakInsideTask, entries);
        }
    }

    /// <summary>
    /// 0 or 1: the top bit of a linear congruential generator, so that a plan is the same in every run.
    /// </summary>
    private int RandomSide()
    {
        _random = (_random * 1664525) + 1013904223;
        return (int)(_random >> 31);
    }
}
