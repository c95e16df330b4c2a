using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// Where a symmetric grid matrix keeps the entry between node i and node i + o. The nesting is
/// <c>[i_last][o_last]…[i_1][o_1][o_0][i_0]</c>, which is what sum factorisation produces and needs no index arrays.
/// Only o_0 ≥ 0 is kept; the rest is read from the neighbour. Each run of i_0 starts with <c>Degree</c> ghost entries,
/// which repeat its end on a periodic axis and are zero otherwise, as are all entries that reach outside the grid.
/// </summary>
internal sealed class StencilLayout
{
    public StencilLayout(TensorBasis basis)
    {
        Basis = basis;
        Pitch = basis.LineLength + basis.Degree;
        BlockSizes = new long[basis.Dimension];
        BlockSizes[0] = (basis.Degree + 1L) * Pitch;
        for (int axis = 1; axis < basis.Dimension; axis++)
        {
            BlockSizes[axis] = BlockSizes[axis - 1] * basis.Width * basis.Axes[axis].Count;
        }
    }

    public TensorBasis Basis { get; }

    /// <summary>The distance from one o_0 to the next.</summary>
    public int Pitch { get; }

    /// <summary>For each axis, the number of entries that it and the axes before it span.</summary>
    public long[] BlockSizes { get; }

    public long Length => BlockSizes[^1];

    /// <summary><see cref="Length"/> for a grid of any size.</summary>
    public static double Entries(TensorBasis basis)
    {
        double withGhosts = basis.Nodes * (1 + ((double)basis.Degree / basis.LineLength));
        return withGhosts * (basis.Degree + 1) * Math.Pow(basis.Width, basis.Dimension - 1);
    }

    /// <summary>The number of places that the layout has along one axis.</summary>
    public static int Places(SplineBasis axis, bool first) =>
        first ? (axis.Degree + 1) * (axis.Count + axis.Degree) : ((2 * axis.Degree) + 1) * axis.Count;

    /// <summary>
    /// The entry that a place along one axis stands for, and the part of that entry which it holds. The part is 0 outside
    /// the grid. It is below 1 on a short periodic axis, where the offsets that reach one column share its entry.
    /// </summary>
    public static double EntryAt(SplineBasis axis, bool first, int place, out int row, out int column)
    {
        int degree = axis.Degree;
        int offset;
        if (first)
        {
            (offset, int padded) = Math.DivRem(place, axis.Count + degree);
            row = axis.Wrap(padded - degree);
        }
        else
        {
            (row, int shifted) = Math.DivRem(place, (2 * degree) + 1);
            offset = shifted - degree;
        }

        column = row < 0 ? -1 : axis.Wrap(row + offset);
        int aliases = axis.Periodic ? ((degree - offset) / axis.Count) + ((degree + offset) / axis.Count) : 0;
        return column < 0 ? 0 : 1.0 / (1 + aliases);
    }

    /// <summary>A banded matrix on one axis, in the order that the layout has along that axis.</summary>
    public static double[] Flatten(AxisMatrix matrix, SplineBasis axis, bool first)
    {
        double[] entries = new double[Places(axis, first)];
        for (int place = 0; place < entries.Length; place++)
        {
            double share = EntryAt(axis, first, place, out int row, out int column);
            entries[place] = share == 0 ? 0 : share * matrix[row, column];
        }

        return entries;
    }

    /// <summary>What an axis after the first adds to the position of an entry.</summary>
    public long Position(int axis, int index, int offset) => (((long)index * Basis.Width) + offset + Basis.Degree) * BlockSizes[axis - 1];

    /// <summary>The position of the diagonal entry of a line's first node.</summary>
    public long DiagonalOf(int line)
    {
        long position = Basis.Degree;
        for (int axis = 1; axis < Basis.Dimension; axis++)
        {
            (line, int index) = Math.DivRem(line, Basis.Axes[axis].Count);
            position += Position(axis, index, 0);
        }

        return position;
    }
}
