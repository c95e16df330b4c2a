using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>An assembled matrix.</summary>
internal sealed class StencilMatrix(StencilLayout layout, Buffer<double> entries) : IGridOperator
{
    /// <summary>Rows are mostly read in order, so each thread keeps the neighbours of its last.</summary>
    [ThreadStatic]
    private static (StencilLayout Layout, Neighbourhood Neighbourhood)? _lastRead;

    private readonly bool _wrapsOntoItself = Array.Exists(layout.Basis.Axes, axis => axis.Count <= axis.Degree);

    public StencilLayout Layout => layout;

    public Buffer<double> Entries => entries;

    public TensorBasis Basis => layout.Basis;

    /// <summary>Writes out a symmetric sum of Kronecker products.</summary>
    public static StencilMatrix Expand(TensorBasis basis, IReadOnlyList<KroneckerTerm> terms, Arena arena, ThreadTeam team)
    {
        var layout = new StencilLayout(basis);
        Buffer<double> entries = arena.Allocate<double>(layout.Length);
        KroneckerExpansion.Expand(terms, (factor, axis) => StencilLayout.Flatten(factor, basis.Axes[axis], axis == 0), entries, team);
        return new(layout, entries);
    }

    public ILineReader<double> CreateReader(Arena arena) => new Stencil<double>(layout, entries).CreateReader(arena);

    public ILineOperator<double> ForOneVector(Arena arena) => new Stencil<double>(layout, entries, oneVector: true);

    public ILineOperator<float> Shifted(IGridOperator mass, double shift, double scale, Arena arena, ThreadTeam team) =>
        new Stencil<float>(layout, ShiftedStencil.Entries(this, mass, shift, scale, arena, team));

    public IGridOperator Coarsen(TensorBasis coarse, Arena arena, ThreadTeam team) => GalerkinProduct.Of(this, coarse, arena, team);

    public void ReadDiagonal(int line, Span<double> diagonal)
    {
        if (_wrapsOntoItself)
        {
            SumDiagonal(line, diagonal);
        }
        else
        {
            entries.Slice(layout.DiagonalOf(line), Basis.LineLength).Span.CopyTo(diagonal);
        }
    }

    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        if (_lastRead?.Layout != layout)
        {
            _lastRead = (layout, new Neighbourhood(layout));
        }

        (int line, int index) = Math.DivRem(node, Basis.LineLength);
        ReadOnlySpan<Neighbour> neighbours = _lastRead.Value.Neighbourhood.Of(line);
        int count = 0;
        for (int offset = -Basis.Degree; offset <= Basis.Degree; offset++)
        {
            int other = Basis.Axes[0].Wrap(index + offset);
            if (other < 0)
            {
                continue;
            }

            bool mirrored = offset < 0;
            long position = ((long)Math.Abs(offset) * layout.Pitch) + (mirrored ? other : index);
            foreach (Neighbour neighbour in neighbours)
            {
                columns[count] = (int)neighbour.Node + other;
                values[count] = entries[(mirrored ? neighbour.Mirror : neighbour.Own) + position];
                count++;
            }
        }

        return count;
    }

    /// <summary>
    /// Adds to the entry between a node and the one <paramref name="offset"/> along an axis. The caller adds its mirror
    /// image too.
    /// </summary>
    public void Add(int node, int axis, int offset, double value)
    {
        if (axis == 0 && offset < 0)
        {
            return;
        }

        (int line, int index) = Math.DivRem(node, Basis.LineLength);
        long step = axis == 0 ? layout.Pitch : layout.BlockSizes[axis - 1];
        long first = layout.DiagonalOf(line) + (offset * step);
        entries[first + index] += value;
        for (int ghost = index - Basis.LineLength; Basis.Axes[0].Periodic && ghost >= -Basis.Degree; ghost -= Basis.LineLength)
        {
            entries[first + ghost] += value;
        }
    }

    /// <summary>On a very short periodic axis, further offsets lead from a node back to itself.</summary>
    private void SumDiagonal(int line, Span<double> diagonal)
    {
        int[] columns = new int[Basis.LongestRow];
        double[] values = new double[columns.Length];
        diagonal.Clear();
        for (int index = 0; index < Basis.LineLength; index++)
        {
            int node = (line * Basis.LineLength) + index;
            int count = ReadRow(node, columns, values);
            for (int entry = 0; entry < count; entry++)
            {
                diagonal[index] += columns[entry] == node ? values[entry] : 0;
            }
        }
    }
}
