using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Mesh;

/// <summary>
/// Some cells of a space, and the splines that are alive on them. These splines are the <em>unknowns</em>, counted in
/// the order of their nodes. A cell is known by its place in <see cref="Cells"/>.
/// </summary>
internal sealed class TouchedSplines
{
    private readonly NumberIndex _cells;
    private readonly NumberIndex _nodes;
    private readonly int[] _unknowns;

    /// <param name="numbering">The space.</param>
    /// <param name="cells">Ascending.</param>
    /// <param name="memoryLimit">In bytes, or null for most of the machine's.</param>
    /// <exception cref="InvalidInputException">The cells have too many splines.</exception>
    [MethodImpl(Simd.Hot)]
    public TouchedSplines(CellNumbering numbering, long[] cells, long? memoryLimit = null)
    {
        Numbering = numbering;
        Cells = cells;
        _cells = new(cells);
        double entries = (double)cells.Length * Functions;
        long limit = Math.Min(memoryLimit ?? long.MaxValue, (long)sizeof(int) * Array.MaxLength);
        MemoryBudget.Require($"The index of {Wording.Count(cells.Length)} cells", sizeof(int) * entries, limit, "Use fewer cells.");

        var found = new NumberIndex();
        long[] nodes = new long[Functions];
        _unknowns = new int[(int)entries];
        for (int cell = 0; cell < cells.Length; cell++)
        {
            numbering.ListNodes(cells[cell], nodes);
            for (int function = 0; function < nodes.Length; function++)
            {
                _unknowns[(cell * nodes.Length) + function] = found.Add(nodes[function]);
            }
        }

        Nodes = found.Ascending();
        _nodes = new(Nodes);
        int[] ranks = Array.ConvertAll(found.Numbers.ToArray(), _nodes.PlaceOf);
        foreach (ref int unknown in _unknowns.AsSpan())
        {
            unknown = ranks[unknown];
        }
    }

    public CellNumbering Numbering { get; }

    public long[] Cells { get; }

    /// <summary>The node of each unknown, ascending.</summary>
    public long[] Nodes { get; }

    /// <summary>The number of unknowns.</summary>
    public int Count => Nodes.Length;

    /// <summary>How many splines are alive on a cell.</summary>
    public int Functions => Numbering.Functions;

    /// <summary>The place of a cell's number, or -1.</summary>
    [MethodImpl(Simd.Inline)]
    public int PlaceOfCell(long cell) => _cells.PlaceOf(cell);

    /// <summary>The unknown of a node, or -1.</summary>
    public int UnknownOf(long node) => _nodes.PlaceOf(node);

    /// <summary>The unknowns of a cell, with the first axis fastest.</summary>
    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<int> UnknownsOn(int cell) => _unknowns.AsSpan(cell * Functions, Functions);

    /// <summary>The index of unknown <c>u</c> along axis <c>k</c> is at <c>u * dimension + k</c>.</summary>
    public int[] Indices()
    {
        int dimension = Numbering.Dimension;
        int[] indices = new int[Count * dimension];
        for (int unknown = 0; unknown < Count; unknown++)
        {
            Numbering.SplitNode(Nodes[unknown], indices.AsSpan(unknown * dimension, dimension));
        }

        return indices;
    }

    /// <summary>For each unknown, the one that follows it along an axis, or -1.</summary>
    public int[] Successors(int axis)
    {
        SplineBasis basis = Numbering.Axes[axis].Basis;
        long stride = Numbering.Axes.Take(axis).Aggregate(1L, (product, pieces) => product * pieces.Basis.Count);
        int[] successors = new int[Count];
        for (int unknown = 0; unknown < Count; unknown++)
        {
            int index = (int)(Nodes[unknown] / stride % basis.Count);
            int next = basis.Wrap(index + 1);
            successors[unknown] = next < 0 || next == index ? -1 : UnknownOf(Nodes[unknown] + ((next - index) * stride));
        }

        return successors;
    }

    /// <summary>The field with these coefficients. A real one keeps only their real parts.</summary>
    public SparseField Field(Complex[] coefficients, bool isComplex)
    {
        double[] real = Array.ConvertAll(coefficients, value => value.Real);
        double[] imaginary = isComplex ? Array.ConvertAll(coefficients, value => value.Imaginary) : [];
        return new(this, real, imaginary);
    }
}
