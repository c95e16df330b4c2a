using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Nested dissection of the splines that a measure touches. Each cut is the slab of nodes, <c>Degree</c> planes thick,
/// that is smallest for the balance that it gives, so it finds the narrow places of an attractor.
/// </summary>
internal sealed class SparseDissection
{
    /// <summary>Smaller fronts would be mostly padding.</summary>
    private const int LargestLeaf = 32;

    private readonly AxisPieces[] _axes;
    private readonly int[] _indices;
    private readonly SparsityPattern _pattern;

    /// <summary>The unknowns in the order of their elimination, and the place of each in that order.</summary>
    private readonly int[] _order;
    private readonly int[] _places;

    public SparseDissection(TouchedSplines splines, SparsityPattern pattern)
    {
        _axes = splines.Numbering.Axes;
        _indices = splines.Indices();
        _pattern = pattern;
        _order = [.. Enumerable.Range(0, splines.Count)];
        _places = new int[splines.Count];
        Root = Dissect(0, _order.Length);
        for (int place = 0; place < _order.Length; place++)
        {
            _places[_order[place]] = place;
        }

        FindBoundaries(Root, new int[splines.Count], []);
    }

    private Subtree Root { get; }

    /// <summary>The tree's sizes, with <paramref name="block"/> consecutive rows for each unknown.</summary>
    public IFrontShape Shape(int block) => new BlockShape(Root, block);

    /// <summary>Returns the root. The fronts' lists are cut from <paramref name="indices"/>.</summary>
    public Front Build(int block, int height, Buffer<int> indices)
    {
        long factorEntries = 0;
        return BuildFront(Root, parent: null, parentFront: null);

        Front BuildFront(Subtree tree, Subtree? parent, Front? parentFront)
        {
            var shape = new BlockShape(tree, block);
            var front = new Front(shape, height, Take(shape.Pivots + shape.Boundary), Take(shape.Boundary));
            ListRows(tree, front, block);
            if (parent is not null && parentFront is not null)
            {
                ListParentRows(tree, front, parent, parentFront, block);
            }

            front.Children = [.. tree.Children.Select(child => BuildFront(child, tree, front))];
            front.FactorOffset = factorEntries;
            factorEntries += front.FactorEntries;
            return front;
        }

        Buffer<int> Take(double count)
        {
            Buffer<int> taken = indices.Slice(0, (long)count);
            indices = indices.Slice((long)count);
            return taken;
        }
    }

    private static void ListParentRows(Subtree tree, Front front, Subtree parent, Front parentFront, int block)
    {
        int index = 0;
        for (int entry = 0; entry < tree.Boundary.Length; entry++)
        {
            // Both lists ascend, and the parent's holds the child's.
            while (parent.PlaceAt(index) != tree.Boundary[entry])
            {
                index++;
            }

            for (int part = 0; part < block; part++)
            {
                front.ParentRows[(entry * block) + part] = parentFront.RowOf((index * block) + part);
            }
        }
    }

    private void ListRows(Subtree tree, Front front, int block)
    {
        for (int row = 0; row < front.Nodes.Length; row++)
        {
            (int index, int part) = Math.DivRem(row, block);
            front.Nodes[row] = (_order[tree.PlaceAt(index)] * block) + part;
        }
    }

    /// <summary>Rearranges a run of the order into a lower half, an upper half and the separator between them.</summary>
    private Subtree Dissect(int start, int end)
    {
        Span<int> unknowns = _order.AsSpan(start..end);
        if (unknowns.Length <= LargestLeaf || BestCut(unknowns) is not { } cut)
        {
            return new(start, end, []);
        }

        List<int> lower = [];
        List<int> upper = [];
        List<int> separator = [];
        foreach (int unknown in unknowns)
        {
            int index = _indices[(unknown * _axes.Length) + cut.Axis];
            List<int> side = index >= cut.UpperStart ? upper : index >= cut.LowerStart && index < cut.LowerEnd ? lower : separator;
            side.Add(unknown);
        }

        if (separator.Count == 0)
        {
            // The halves are apart already, but a front needs a pivot.
            List<int> larger = lower.Count > upper.Count ? lower : upper;
            separator.Add(larger[^1]);
            larger.RemoveAt(larger.Count - 1);
        }

        int middle = start + lower.Count;
        int firstPivot = middle + upper.Count;
        lower.CopyTo(_order, start);
        upper.CopyTo(_order, middle);
        separator.CopyTo(_order, firstPivot);
        return new(firstPivot, end, [Dissect(start, middle), Dissect(middle, firstPivot)]);
    }

    [MethodImpl(Simd.Hot)]
    private Cut? BestCut(ReadOnlySpan<int> unknowns)
    {
        Cut? best = null;
        double leastCost = double.PositiveInfinity;
        for (int axis = 0; axis < _axes.Length; axis++)
        {
            SplineBasis basis = _axes[axis].Basis;
            int[] below = CountBelow(unknowns, axis, out int first);
            int planes = below.Length - 1;

            // A ring is opened by a second slab, at its start.
            bool isRing = basis.Periodic && basis.Count - (planes - 1) <= basis.Degree;
            int lowerStart = isRing ? basis.Degree : 0;
            for (int lowerEnd = lowerStart + 1; lowerEnd + basis.Degree < planes; lowerEnd++)
            {
                double lower = below[lowerEnd] - below[lowerStart];
                double upper = unknowns.Length - below[lowerEnd + basis.Degree];
                double cost = (unknowns.Length - lower - upper + 1) / (lower * upper);
                if (cost < leastCost)
                {
                    leastCost = cost;
                    best = new(axis, first + lowerStart, first + lowerEnd, first + lowerEnd + basis.Degree);
                }
            }
        }

        return best;
    }

    /// <summary>How many unknowns lie below each plane across an axis, from the first that has any.</summary>
    [MethodImpl(Simd.Hot)]
    private int[] CountBelow(ReadOnlySpan<int> unknowns, int axis, out int first)
    {
        first = int.MaxValue;
        int last = 0;
        foreach (int unknown in unknowns)
        {
            int index = _indices[(unknown * _axes.Length) + axis];
            first = Math.Min(first, index);
            last = Math.Max(last, index);
        }

        int[] below = new int[last - first + 2];
        foreach (int unknown in unknowns)
        {
            below[_indices[(unknown * _axes.Length) + axis] - first + 1]++;
        }

        for (int plane = 1; plane < below.Length; plane++)
        {
            below[plane] += below[plane - 1];
        }

        return below;
    }

    /// <summary>A boundary is the later places that the pivots, or the children's boundaries, are coupled to.</summary>
    [MethodImpl(Simd.Hot)]
    private void FindBoundaries(Subtree tree, int[] listedBy, List<int> boundary)
    {
        foreach (Subtree child in tree.Children)
        {
            FindBoundaries(child, listedBy, boundary);
        }

        int end = tree.End;
        boundary.Clear();
        for (int pivot = tree.FirstPivot; pivot < end; pivot++)
        {
            foreach (int column in _pattern.Row(_order[pivot]))
            {
                List(_places[column]);
            }
        }

        foreach (Subtree child in tree.Children)
        {
            foreach (int place in child.Boundary)
            {
                List(place);
            }
        }

        CollectionsMarshal.AsSpan(boundary).Sort();
        tree.Boundary = [.. boundary];

        [MethodImpl(Simd.Inline)]
        void List(int place)
        {
            if (place >= end && listedBy[place] != end)
            {
                listedBy[place] = end;
                boundary.Add(place);
            }
        }
    }

    /// <summary>Along the axis, the lower half has the planes <c>LowerStart..LowerEnd</c>.</summary>
    private readonly record struct Cut(int Axis, int LowerStart, int LowerEnd, int UpperStart);

    /// <summary>Its own pivots are the places <c>FirstPivot..End</c> of the order.</summary>
    private sealed record Subtree(int FirstPivot, int End, Subtree[] Children)
    {
        public int Pivots => End - FirstPivot;

        /// <summary>Places in the order, ascending.</summary>
        public int[] Boundary { get; set; } = [];

        /// <summary>Counts through the pivots, and then the boundary.</summary>
        public int PlaceAt(int index) => index < Pivots ? FirstPivot + index : Boundary[index - Pivots];
    }

    private sealed class BlockShape(Subtree tree, int block) : IFrontShape
    {
        public double Pivots => block * tree.Pivots;

        public double Boundary => block * tree.Boundary.Length;

        public double Flops => IFrontShape.FlopsOf(Pivots, Boundary);

        public bool IsLeaf => tree.Children.Length == 0;

        public IFrontShape Half(int side) => new BlockShape(tree.Children[side], block);
    }
}
