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
    public static double Entries(TensorBasis basis) =>
        basis.Nodes * (1 + ((double)basis.Degree / basis.LineLength)) * (basis.Degree + 1) * Math.Pow(basis.Width, basis.Dimension - 1);

    /// <summary>A banded matrix on one axis, in the order that the layout has along that axis.</summary>
    public static double[] Flatten(AxisMatrix matrix, SplineBasis axis, bool first)
    {
        int degree = axis.Degree, width = (2 * degree) + 1, pitch = axis.Count + degree;
        double[] entries = new double[first ? (degree + 1) * pitch : width * axis.Count];
        for (int i = 0; i < entries.Length; i++)
        {
            (int row, int offset) = first ? (axis.Wrap((i % pitch) - degree), i / pitch) : (i / width, (i % width) - degree);
            if (row >= 0 && axis.Wrap(row + offset) is >= 0 and int column)
            {
                // On a short periodic axis, the offsets that reach one column share its entry.
                int shares = axis.Periodic ? 1 + ((degree - offset) / axis.Count) + ((degree + offset) / axis.Count) : 1;
                entries[i] = matrix[row, column] / shares;
            }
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
