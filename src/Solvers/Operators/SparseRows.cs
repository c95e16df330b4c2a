using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A grid matrix with entries in few of its rows, which is added to a stencil's product.</summary>
internal sealed class SparseRows
{
    private readonly int _lineLength;

    /// <summary>Line <c>l</c> has the entries <c>_lineStarts[l].._lineStarts[l+1]</c>.</summary>
    private readonly int[] _lineStarts;
    private readonly Entry[] _entries;

    private SparseRows(int lineLength, int[] lineStarts, Entry[] entries)
    {
        _lineLength = lineLength;
        _lineStarts = lineStarts;
        _entries = entries;
    }

    /// <summary>By ascending row.</summary>
    public ReadOnlySpan<Entry> Entries => _entries;

    public void AddProduct(ReadOnlySpan<double> vector, Span<double> product)
    {
        foreach (Entry entry in _entries)
        {
            product[entry.Row] += entry.Value * vector[entry.Column];
        }
    }

    /// <summary>A reader of the sum of another matrix and this one.</summary>
    public ILineReader<double> AddedTo(ILineReader<double> other) => new SumReader(this, other);

    public CsrMatrix ToCsr()
    {
        Entry[] sorted = [.. _entries.OrderBy(entry => entry.Row).ThenBy(entry => entry.Column)];
        int[] starts = new int[((_lineStarts.Length - 1) * _lineLength) + 1];
        Array.ForEach(sorted, entry => starts[entry.Row + 1]++);
        for (int row = 1; row < starts.Length; row++)
        {
            starts[row] += starts[row - 1];
        }

        return new(starts, Array.ConvertAll(sorted, entry => entry.Column), Array.ConvertAll(sorted, entry => entry.Value));
    }

    public readonly record struct Entry(int Row, int Column, double Value);

    /// <summary>Collects entries in any order. Repeated ones add up.</summary>
    public sealed class RowCollector(TensorBasis basis)
    {
        private readonly List<Entry>?[] _rows = new List<Entry>?[basis.Size];

        [MethodImpl(Simd.Hot)]
        public void Add(int row, int column, double value)
        {
            List<Entry> entries = _rows[row] ??= [];
            for (int i = 0; i < entries.Count; i++)
            {
                if (entries[i].Column == column)
                {
                    entries[i] = new(row, column, entries[i].Value + value);
                    return;
                }
            }

            entries.Add(new(row, column, value));
        }

        public SparseRows Build()
        {
            int[] lineStarts = new int[basis.Lines + 1];
            var entries = new List<Entry>();
            for (int row = 0; row < _rows.Length; row++)
            {
                if (_rows[row] is { } own)
                {
                    entries.AddRange(own);
                }

                lineStarts[(row / basis.LineLength) + 1] = entries.Count;
            }

            return new(basis.LineLength, lineStarts, [.. entries]);
        }
    }

    private sealed class SumReader(SparseRows rows, ILineReader<double> other) : ILineReader<double>
    {
        private Buffer<double> _panel;

        public void Begin(Buffer<double> panel)
        {
            _panel = panel;
            other.Begin(panel);
        }

        public Buffer<double> Read(int line) => Read(line, new(0, rows._lineLength));

        [MethodImpl(Simd.Hot)]
        public unsafe Buffer<double> Read(int line, NodeRange nodes)
        {
            Buffer<double> product = other.Read(line, nodes);
            int firstRow = (line * rows._lineLength) + nodes.First;
            foreach (Entry entry in rows._entries.AsSpan(rows._lineStarts[line]..rows._lineStarts[line + 1]))
            {
                int node = entry.Row - firstRow;
                if (node >= 0 && node < nodes.Count)
                {
                    double* sum = product.Row(node, Panel.Lanes).Pointer;
                    var source = Vector512.Load(_panel.Row(entry.Column, Panel.Lanes).Pointer);
                    (Vector512.Load(sum) + (source * entry.Value)).Store(sum);
                }
            }

            return product;
        }
    }
}
