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
    private const double SharedFlopsPerThread = 4e7;

    private readonly int _height;
    private uint _random = 1;

    /// <summary>Counts for strips of <paramref name="height"/> rows; see <see cref="FrontMatrix{T}"/>.</summary>
    public Census(Box root, int height, int threads, int paths)
    {
        _height = height;
        if (threads > 1)
        {
            BatchLevels = BitOperations.Log2((uint)threads - 1) + 4;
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

        SharedStack = Visit(root, 0, 1, paths).Stack;
    }

    /// <summary>Each subtree at this depth is one thread's task. The threads share every front above it.</summary>
    public int TaskDepth { get; }

    /// <summary>Tasks run in batches of <c>2^BatchLevels</c>, so that few of their results wait at a time.</summary>
    public int BatchLevels { get; }

    public double Flops { get; private set; }

    /// <summary>The entries of the factor as it is stored, padding included.</summary>
    public double Entries { get; private set; }

    public double Fronts { get; private set; }

    /// <summary>The length of all the fronts' index lists.</summary>
    public double Indices { get; private set; }

    /// <summary>The entries that the updates of the shared fronts take at their peak.</summary>
    public double SharedStack { get; }

    /// <summary>The entries that the updates within one task take at their peak.</summary>
    public double TaskStack { get; private set; }

    /// <summary>The entries of the largest update that a task leaves.</summary>
    public double TaskResult { get; private set; }

    /// <summary>The rows of the largest front.</summary>
    public double Rows { get; private set; }

    public static double FactorEntries(double pivots, double boundary, int height) =>
        TriangleEntries(pivots, height) + (RoundUp(boundary, height) * RoundUp(pivots, Front.Block));

    public static double TriangleEntries(double rows, int height) => RoundUp(rows, height) * (RoundUp(rows, height) + height) / 2;

    private static double RoundUp(double count, int unit) => Math.Ceiling(count / unit) * unit;

    /// <summary>Returns the room that a subtree needs on its parent's stack, and how much of it the update keeps.</summary>
    private (double Stack, double Update) Visit(Box box, int depth, double weight, int paths)
    {
        Flops += weight * box.Flops;
        Entries += weight * FactorEntries(box.Pivots, box.Boundary, _height);
        Fronts += weight;
        Indices += weight * (box.Pivots + (2 * box.Boundary));
        Rows = Math.Max(Rows, box.Pivots + box.Boundary);
        double update = TriangleEntries(box.Boundary, _height), stack = 0, waiting = 0;
        if (!box.IsLeaf)
        {
            _random = (_random * 1664525) + 1013904223;
            (double Stack, double Update) lower = paths > 1
                ? Visit(box.Half(0), depth + 1, weight, paths / 2)
                : Visit(box.Half((int)(_random >> 31)), depth + 1, 2 * weight, 1);
            (double Stack, double Update) upper = paths > 1 ? Visit(box.Half(1), depth + 1, weight, paths / 2) : lower;
            stack = Math.Max(lower.Stack, lower.Update + upper.Stack);
            waiting = lower.Update + upper.Update;
        }

        if (depth != TaskDepth)
        {
            return (Math.Max(stack, waiting + update), update);
        }

        TaskStack = Math.Max(TaskStack, stack);
        TaskResult = Math.Max(TaskResult, update);
        return (0, 0);
    }
}
