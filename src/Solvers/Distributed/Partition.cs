using FemCoarse.Mesh;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Solvers.Distributed;

/// <summary>
/// The nodes of a basis, cut into one box for each rank, and numbered box by box. On a coarse basis a box may be empty.
/// </summary>
internal sealed class Partition
{
    private readonly int[] _cuts;

    /// <summary>For each axis and node: its part of the axis, its place in that part, and the part's length.</summary>
    private readonly (int Part, int Offset, int Length)[][] _places;

    /// <summary>The number of each rank's first node, and last the number of all nodes.</summary>
    private readonly long[] _firsts;

    public Partition(TensorBasis basis, int[] cuts, int rank)
    {
        Basis = basis;
        _cuts = cuts;
        _places = [.. basis.Axes.Select((axis, k) => PlacesAlong(axis.Count, cuts[k]))];
        int ranks = cuts.Aggregate((product, parts) => product * parts);
        _firsts = new long[ranks + 1];
        for (int other = 0; other < ranks; other++)
        {
            long nodes = BoxOf(other).Aggregate(1L, (product, range) => product * (range.End - range.Start));
            _firsts[other + 1] = _firsts[other] + nodes;
        }

        Box = BoxOf(rank);
        int owned = checked((int)(_firsts[rank + 1] - _firsts[rank]));
        Owned = new(_firsts[rank], owned, _firsts[^1]);
    }

    public TensorBasis Basis { get; }

    /// <summary>This rank's nodes along each axis.</summary>
    public (int Start, int End)[] Box { get; }

    public Ownership Owned { get; }

    /// <summary>
    /// The parts along each axis: each prime factor of the ranks, from the largest on, cuts the axis whose parts are
    /// longest.
    /// </summary>
    public static int[] Cuts(TensorBasis basis, int ranks)
    {
        int[] cuts = [.. basis.Axes.Select(_ => 1)];
        foreach (int prime in PrimeFactorsDescending(ranks))
        {
            // Ties go to the last axis.
            int longest = Enumerable.Range(0, cuts.Length)
                .Reverse()
                .MaxBy(axis => (double)basis.Axes[axis].Count / cuts[axis]);
            cuts[longest] *= prime;
        }

        return cuts;
    }

    /// <summary>
    /// The cells on which this rank's functions are alive. Assembly on them gives its rows whole, with no message.
    /// </summary>
    public TensorBasis Support() => new([.. Enumerable.Range(0, Basis.Dimension).Select(SupportAlong)]);

    /// <summary>This rank's share of the cells, or null if it has none.</summary>
    public TensorBasis? Cells()
    {
        int[] counts = [.. Basis.Axes.Select((axis, k) => Math.Min(Box[k].End, axis.Cells) - Box[k].Start)];
        if (counts.Min() <= 0)
        {
            return null;
        }

        return new([.. Basis.Axes.Select((axis, k) => axis.Window(Box[k].Start, counts[k]))]);
    }

    /// <summary>The number of every node of a window of the basis.</summary>
    public long[] Numbers(TensorBasis window)
    {
        long[] numbers = new long[window.Size];
        int[] node = new int[Basis.Dimension];
        for (int index = 0; index < numbers.Length; index++)
        {
            int rest = index;
            for (int axis = 0; axis < node.Length; axis++)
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
            for (int axis = 0; axis < node.Length; axis++)
            {
                node[axis] = (int)(rest % Basis.Axes[axis].Count);
                rest /= Basis.Axes[axis].Count;
            }

            numbers[index] = Number(node);
        }

        return numbers;
    }

    /// <summary>The number of the node that has these indices along the axes.</summary>
    public long Number(ReadOnlySpan<int> node)
    {
        int rank = 0;
        long offset = 0;
        for (int axis = node.Length - 1; axis >= 0; axis--)
        {
            (int part, int place, int length) = _places[axis][node[axis]];
            rank = (rank * _cuts[axis]) + part;
            offset = (offset * length) + place;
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

    /// <summary>
    /// Which node of its <see cref="Support"/> this rank's <paramref name="row"/>-th is. <paramref name="node"/> is
    /// room to work in.
    /// </summary>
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

    private static (int Part, int Offset, int Length)[] PlacesAlong(int nodes, int parts)
    {
        var places = new (int, int, int)[nodes];
        for (int part = 0; part < parts; part++)
        {
            (int start, int end) = ThreadTeam.Share(nodes, parts, part);
            for (int node = start; node < end; node++)
            {
                places[node] = (part, node - start, end - start);
            }
        }

        return places;
    }

    private static Stack<int> PrimeFactorsDescending(int number)
    {
        var primes = new Stack<int>();
        for (int divisor = 2; number > 1; divisor++)
        {
            while (number % divisor == 0)
            {
                primes.Push(divisor);
                number /= divisor;
            }
        }

        return primes;
    }

    private SplineBasis SupportAlong(int axis)
    {
        SplineBasis whole = Basis.Axes[axis];
        if (_cuts[axis] == 1)
        {
            return whole;
        }

        int first = Box[axis].Start - whole.Degree;
        int end = Box[axis].End;
        if (!whole.Periodic)
        {
            first = Math.Max(0, first);
            end = Math.Min(end, whole.Cells);
        }

        return whole.Window(first, end - first);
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
