using FemCoarse.Mesh;

namespace FemCoarse.Solvers;

/// <summary>A run of nodes within a line.</summary>
internal readonly record struct NodeRange(int First, int Count)
{
    /// <summary>This run of a line that has <paramref name="lanes"/> numbers for each node.</summary>
    public Buffer<T> Of<T>(Buffer<T> line, int lanes = Panel.Lanes)
        where T : unmanaged => line.Slice((long)First * lanes, (long)Count * lanes);
}

/// <summary>
/// The nodes that are unknowns: those that are neither fixed nor outside the region. Vectors keep a place for every node,
/// which holds 0 at a fixed one, so that kernels need no index arrays. Work is done only on each line's <see cref="Range"/>.
/// </summary>
internal sealed class FreeNodes
{
    private readonly bool[]? _isFree;
    private readonly NodeRange[]? _ranges;

    /// <summary><paramref name="isFree"/> is null if all are.</summary>
    public FreeNodes(TensorBasis basis, bool[]? isFree = null)
    {
        Basis = basis;
        Count = isFree is null ? basis.Size : isFree.AsSpan().Count(true);
        if (Count == basis.Size)
        {
            return;
        }

        _isFree = isFree;
        _ranges = new NodeRange[basis.Lines];
        for (int line = 0; line < _ranges.Length; line++)
        {
            Span<bool> nodes = isFree.AsSpan(line * basis.LineLength, basis.LineLength);
            int first = nodes.IndexOf(true);
            _ranges[line] = first < 0 ? default : new(first, nodes.LastIndexOf(true) - first + 1);
        }
    }

    public TensorBasis Basis { get; }

    public long Count { get; }

    public bool AreAll => _isFree is null;

    public bool this[long node] => _isFree is null || _isFree[node];

    /// <summary>From the first free node of a line to its last.</summary>
    public NodeRange Range(int line) => _ranges is null ? new(0, Basis.LineLength) : _ranges[line];

    /// <summary>The <see cref="Range"/> of a line, in a panel or in a vector with one lane.</summary>
    public Buffer<T> Line<T>(Buffer<T> panel, int line, int lanes = Panel.Lanes)
        where T : unmanaged => Range(line).Of(panel.Row(line, (long)Basis.LineLength * lanes), lanes);

    /// <summary>A panel that is 0 wherever a sweep will not write.</summary>
    public Buffer<T> NewPanel<T>(Arena arena)
        where T : unmanaged => AreAll ? arena.Allocate<T>(Basis.Size * Panel.Lanes) : arena.Zeros<T>(Basis.Size * Panel.Lanes);

    /// <summary>The free nodes, ascending.</summary>
    public int[] List()
    {
        int[] nodes = new int[Count];
        int next = 0;
        for (int node = 0; node < Basis.Size; node++)
        {
            if (this[node])
            {
                nodes[next++] = node;
            }
        }

        return nodes;
    }

    /// <summary>Sets a vector to 0 at the other nodes.</summary>
    public void ClearOthers(Span<double> vector)
    {
        for (int node = 0; _isFree is not null && node < vector.Length; node++)
        {
            vector[node] = _isFree[node] ? vector[node] : 0;
        }
    }

    /// <summary>Sets a panel to 0 at the other nodes.</summary>
    public void ClearOthers<T>(Buffer<T> panel)
        where T : unmanaged
    {
        for (int node = 0; _isFree is not null && node < _isFree.Length; node++)
        {
            if (!_isFree[node])
            {
                panel.Row(node, Panel.Lanes).Span.Clear();
            }
        }
    }
}
