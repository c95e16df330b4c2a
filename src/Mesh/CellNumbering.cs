using System.Runtime.CompilerServices;

namespace FemCoarse.Mesh;

/// <summary>
/// Numbers the cells and nodes of a space, with the first axis fastest. It takes no memory for them, so the space may
/// have far more than could be stored.
/// </summary>
internal sealed class CellNumbering
{
    /// <summary>Numbers, and their sums, stay within 64 bits.</summary>
    private const double MostNodes = 1e18;

    /// <exception cref="InvalidInputException">The space has too many nodes to number.</exception>
    public CellNumbering(SplineSpace space)
    {
        if (space.Basis.Nodes > MostNodes)
        {
            throw new InvalidInputException($"{space} are too many to number. Use fewer cells.");
        }

        Space = space;
        Axes = [.. space.Basis.Axes.Select(basis => new AxisPieces(basis))];
        foreach (AxisPieces axis in Axes)
        {
            Functions *= axis.Functions;
            Cells *= axis.Cells;
        }
    }

    public SplineSpace Space { get; }

    public AxisPieces[] Axes { get; }

    public int Dimension => Axes.Length;

    /// <summary>How many splines are alive on a cell.</summary>
    public int Functions { get; } = 1;

    /// <summary>The cells of the whole grid.</summary>
    public long Cells { get; } = 1;

    /// <summary>The cell of a point, or -1 outside the grid. Its offsets within the cell lie in [0, 1].</summary>
    [MethodImpl(Simd.Hot)]
    public long Locate(ReadOnlySpan<double> point, Span<double> offsets)
    {
        long cell = 0;
        for (int axis = Axes.Length - 1; axis >= 0; axis--)
        {
            AxisPieces pieces = Axes[axis];
            if (!pieces.Basis.Axis.TryLocate(point[axis], out double position))
            {
                return -1;
            }

            int index = Math.Min(double.ConvertToIntegerNative<int>(position), pieces.Cells - 1);
            offsets[axis] = position - index;
            cell = (cell * pieces.Cells) + index;
        }

        return cell;
    }

    /// <summary>Writes a cell's index along each axis.</summary>
    [MethodImpl(Simd.Inline)]
    public void SplitCell(long cell, Span<int> indices)
    {
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            (cell, long index) = Math.DivRem(cell, Axes[axis].Cells);
            indices[axis] = (int)index;
        }
    }

    /// <summary>Writes a node's index along each axis.</summary>
    public void SplitNode(long node, Span<int> indices)
    {
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            (node, long index) = Math.DivRem(node, Axes[axis].Basis.Count);
            indices[axis] = (int)index;
        }
    }

    /// <summary>Writes the nodes of the <see cref="Functions"/> splines on a cell, with the first axis fastest.</summary>
    [MethodImpl(Simd.Hot)]
    public void ListNodes(long cell, Span<long> nodes)
    {
        Span<int> indices = stackalloc int[Grid.MaxDimension];
        SplitCell(cell, indices);
        nodes[0] = 0;
        int count = 1;
        long stride = 1;
        for (int axis = 0; axis < Axes.Length; axis++)
        {
            // The first block is the source, so it is overwritten last.
            AxisPieces pieces = Axes[axis];
            for (int function = pieces.Functions - 1; function >= 0; function--)
            {
                long step = stride * pieces.Basis.Wrap(indices[axis] + function);
                for (int i = 0; i < count; i++)
                {
                    nodes[(function * count) + i] = nodes[i] + step;
                }
            }

            count *= pieces.Functions;
            stride *= pieces.Basis.Count;
        }
    }
}
