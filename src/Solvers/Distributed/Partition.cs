using FemCoarse.Mesh;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Solvers.Distributed;

/// <summary>The nodes of a basis, cut into one box for each rank, and numbered box by box. On a coarse basis a box may be empty.</summary>
internal sealed class Partition
{
    private readonly int[] _cuts;

    /// <summary>For each axis and node: its part of the axis, its place in that part, and the part's length.</summary>
    private readonly (int Part, int Offset, int Length)[][] _places;

    private readonly long[] _firsts;

    public Partition(TensorBasis basis, int[] cuts, int rank)
    {
        (Basis, _cuts) = (basis, cuts);
        _places = [.. basis.Axes.Select((axis, k) => Enumerable.Range(0, cuts[k]).SelectMany(part =>
        {
            (int start, int end) = ThreadTeam.Share(axis.Count, cuts[k], part);
            return Enumerable.Range(0, end - start).Select(offset => (part, offset, end - start));
        }).ToArray())];
        _firsts = new long[cuts.Aggregate((a, b) => a * b) + 1];
        for (int other = 0; other + 1 < _firsts.Length; other++)
        {
            _firsts[other + 1] = _firsts[other] + BoxOf(other).Aggregate(1L, (nodes, range) => nodes * (range.End - range.Start));
        }

        (Box, Owned) = (BoxOf(rank), new(_firsts[rank], checked((int)(_firsts[rank + 1] - _firsts[rank])), _firsts[^1]));
    }

    public TensorBasis Basis { get; }

    /// <summary>This rank's nodes along each axis.</summary>
    public (int Start, int End)[] Box { get; }

    public Ownership Owned { get; }

    /// <summary>The parts along each axis: each prime factor of the ranks, from the largest on, cuts the axis whose parts are longest.</summary>
    public static int[] Cuts(TensorBasis basis, int ranks)
    {
        int[] cuts = [.. basis.Axes.Select(_ => 1)];
        var primes = new Stack<int>();
        for (int prime = 2; ranks > 1; prime += ranks % prime == 0 ? 0 : 1)
        {
            if (ranks % prime == 0)
            {
                primes.Push(prime);
                ranks /= prime;
            }
        }

        foreach (int prime in primes)
        {
            cuts[Enumerable.Range(0, cuts.Length).Reverse().MaxBy(axis => (double)basis.Axes[axis].Count / cuts[axis])] *= prime;
        }

        return cuts;
    }

    /// <summary>The cells on which this rank's functions are alive. Assembly on them gives its rows whole, with no message.</summary>
    public TensorBasis Support() => new([.. Basis.Axes.Select((axis, k) =>
    {
        (int first, int end) = (Box[k].Start - axis.Degree, Box[k].End);
        return _cuts[k] == 1 ? axis : axis.Periodic ? axis.Window(first, end - first) : axis.Window(Math.Max(0, first), Math.Min(end, axis.Cells) - Math.Max(0, first));
    })]);

    /// <summary>This rank's share of the cells, or null if it has none.</summary>
    public TensorBasis? Cells()
    {
        int[] counts = [.. Basis.Axes.Select((axis, k) => Math.Min(Box[k].End, axis.Cells) - Box[k].Start)];
        return counts.Min() <= 0 ? null : new([.. Basis.Axes.Select((axis, k) => axis.Window(Box[k].Start, counts[k]))]);
    }

    /// <summary>The number of every node of a window of the basis.</summary>
    public long[] Numbers(TensorBasis window)
    {
        long[] numbers = new long[window.Size];
        int[] node = new int[Basis.Dimension];
        for (int index = 0; index < numbers.Length; index++)
        {
            for (int axis = 0, rest = index; axis < node.Length; axis++)
            {
                (rest, int local) = Math.DivRem(rest, window.Axes[axis].Count);
                node[axis] = window.Axes[axis].InWhole(local);
            }

            numbers[index] = Number(node);
        }

        return numbers;
    }

    /// <summary>The numbers of a run of nodes in the basis's own order.</summary>
    public long[] Numbers(long first, int count)
    {
        long[] numbers = new long[count];
        int[] node = new int[Basis.Dimension];
        for (int index = 0; index < count; index++)
        {
            long rest = first + index;
            for (int axis = 0; axis < node.Length; rest /= Basis.Axes[axis++].Count)
            {
                node[axis] = (int)(rest % Basis.Axes[axis].Count);
            }

            numbers[index] = Number(node);
        }

        return numbers;
    }

    public long Number(ReadOnlySpan<int> node)
    {
        (int rank, long offset) = (0, 0);
        for (int axis = node.Length - 1; axis >= 0; axis--)
        {
            (int part, int place, int length) = _places[axis][node[axis]];
            (rank, offset) = ((rank * _cuts[axis]) + part, (offset * length) + place);
        }

        return _firsts[rank] + offset;
    }

    /// <summary>Writes where along each axis this rank's <paramref name="row"/>-th node lies.</summary>
    public void Locate(int row, Span<int> node)
    {
        for (int axis = 0; axis < Box.Length; axis++)
        {
            (row, int offset) = Math.DivRem(row, Box[axis].End - Box[axis].Start);
            node[axis] = Box[axis].Start + offset;
        }
    }

    /// <summary>Which node of its <see cref="Support"/> this rank's <paramref name="row"/>-th is. <paramref name="node"/> is room to work in.</summary>
    public int InWindow(TensorBasis support, int row, Span<int> node)
    {
        Locate(row, node);
        int index = 0;
        for (int axis = node.Length - 1; axis >= 0; axis--)
        {
            index = (index * support.Axes[axis].Count) + node[axis] - support.Axes[axis].First;
        }

        return index;
    }

    private (int Start, int End)[] BoxOf(int rank)
    {
        var box = new (int, int)[_cuts.Length];
        for (int axis = 0; axis < box.Length; axis++)
        {
            (rank, int part) = Math.DivRem(rank, _cuts[axis]);
            box[axis] = ThreadTeam.Share(Basis.Axes[axis].Count, _cuts[axis], part);
        }

        return box;
    }
}
