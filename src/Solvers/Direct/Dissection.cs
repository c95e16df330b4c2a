using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// Builds the tree of fronts. A half differs from its box along the cut axis alone, so its boundary is those of the
/// parent's nodes that are near it on that axis: the symbolic factorisation needs neither the matrix nor a sort.
/// </summary>
internal sealed class Dissection
{
    private readonly TensorBasis _basis;
    private readonly int _height;
    private readonly int[] _strides;
    private Buffer<int> _free;
    private long _factorEntries;

    private Dissection(TensorBasis basis, int height, Buffer<int> indices)
    {
        _basis = basis;
        _height = height;
        _free = indices;
        _strides = new int[basis.Dimension];
        _strides[0] = 1;
        for (int axis = 1; axis < _strides.Length; axis++)
        {
            _strides[axis] = _strides[axis - 1] * basis.Axes[axis - 1].Count;
        }
    }

    /// <summary>Returns the root. The fronts' lists are cut from <paramref name="indices"/>.</summary>
    public static Front Build(CholeskyPlan plan, int height, Buffer<int> indices) =>
        new Dissection(plan.Basis, height, indices).Build(plan.Root, parent: null, parentAxis: 0);

    private Front Build(Box box, Front? parent, int parentAxis)
    {
        var front = new Front(box, _height, Take((long)(box.Pivots + box.Boundary)), Take((long)box.Boundary));
        if (parent is not null)
        {
            ListBoundary(front, parent, box[parentAxis], _strides[parentAxis]);
        }

        if (box.IsLeaf)
        {
            ListPivots(box, 0, 0, front.Nodes.Span);
        }
        else
        {
            Box lower = box.Half(0);
            Box upper = box.Half(1);
            int cut = box.CutAxis;
            int listed = ListPivots(box, lower[cut].End, upper[cut].Start, front.Nodes.Span);

            // Only a ring has a second separator, after the upper half.
            ListPivots(box, upper[cut].End, box[cut].End, front.Nodes.Span[listed..]);
            front.Children = [Build(lower, front, cut), Build(upper, front, cut)];
        }

        front.FactorOffset = _factorEntries;
        _factorEntries += front.FactorEntries;
        return front;
    }

    /// <summary>
    /// Lists the planes <c>start..end</c> across the cut axis, or all of a leaf, and returns the count.
    /// </summary>
    private int ListPivots(Box box, int start, int end, Span<int> nodes)
    {
        if (!box.IsLeaf && start == end)
        {
            return 0;
        }

        int count = 1;
        nodes[0] = 0;
        for (int axis = 0; axis < _strides.Length; axis++)
        {
            bool isCut = axis == box.CutAxis && !box.IsLeaf;
            int first = isCut ? start : box[axis].Start;
            int last = isCut ? end : box[axis].End;

            // The list so far is repeated for each plane, downwards, so that the original is overwritten last.
            for (int copy = last - first - 1; copy >= 0; copy--)
            {
                for (int index = 0; index < count; index++)
                {
                    nodes[(copy * count) + index] = nodes[index] + ((first + copy) * _strides[axis]);
                }
            }

            count *= last - first;
        }

        return count;
    }

    /// <summary>
    /// Lists those of the parent's nodes that lie within reach of the front along the parent's cut axis.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void ListBoundary(Front front, Front parent, Box.AxisRange range, int stride)
    {
        int count = 0;
        int first = range.Start - _basis.Degree;
        int reach = range.Length + (2 * _basis.Degree);
        for (int index = 0; index < parent.Nodes.Length; index++)
        {
            int node = parent.Nodes[index];
            int distance = (node / stride % range.Count) - first;
            if (range.Periodic && distance >= range.Count)
            {
                distance -= range.Count;
            }

            // As unsigned, a negative distance is out of reach too.
            if ((uint)distance < (uint)reach)
            {
                front.Nodes[front.Pivots + count] = node;
                front.ParentRows[count++] = parent.RowOf(index);
            }
        }
    }

    private Buffer<int> Take(long count)
    {
        Buffer<int> taken = _free.Slice(0, count);
        _free = _free.Slice(count);
        return taken;
    }
}
