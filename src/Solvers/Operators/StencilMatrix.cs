using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>An assembled matrix.</summary>
internal sealed class StencilMatrix : IGridOperator, IGridMatrix
{
    [ThreadStatic]
    private static (StencilLayout Layout, Neighbourhood Neighbourhood)? _lastRead;

    private readonly StencilLayout _layout;
    private readonly Buffer<double> _entries;

    public StencilMatrix(StencilLayout layout, Buffer<double> entries, Arena arena)
    {
        _layout = layout;
        _entries = entries;
        Diagonal = arena.Allocate<double>(Basis.Size);
        for (int line = 0; line < Basis.Lines; line++)
        {
            entries.Slice(layout.DiagonalOf(line), Basis.LineLength).CopyTo(Diagonal.Row(line, Basis.LineLength));
        }

        if (Array.Exists(Basis.Axes, axis => axis.Count <= axis.Degree))
        {
            SumDiagonal();
        }
    }

    public TensorBasis Basis => _layout.Basis;

    public Buffer<double> Diagonal { get; }

    /// <summary>Writes out a symmetric sum of Kronecker products.</summary>
    public static StencilMatrix Expand(TensorBasis basis, IReadOnlyList<KroneckerTerm> terms, Arena arena, ThreadTeam team)
    {
        var layout = new StencilLayout(basis);
        Buffer<double> entries = arena.Allocate<double>(layout.Length);
        KroneckerExpansion.Expand(terms, (factor, axis) => StencilLayout.Flatten(factor, basis.Axes[axis], axis == 0), entries, team);
        return new(layout, entries, arena);
    }

    public ILineReader<double> CreateReader(Arena arena) => new Stencil<double>(_layout, _entries).CreateReader(arena);

    public ILineOperator<double> ForOneVector(Arena arena) => new Stencil<double>(_layout, _entries, oneVector: true);

    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        if (_lastRead?.Layout != _layout)
        {
            _lastRead = (_layout, new Neighbourhood(_layout));
        }

        (int line, int index) = Math.DivRem(node, Basis.LineLength);
        ReadOnlySpan<Neighbour> neighbours = _lastRead.Value.Neighbourhood.Of(line);
        int count = 0;
        for (int offset = -Basis.Degree; offset <= Basis.Degree; offset++)
        {
            if (Basis.Axes[0].Wrap(index + offset) is >= 0 and int other)
            {
                long position = ((long)Math.Abs(offset) * _layout.Pitch) + (offset < 0 ? other : index);
                foreach (Neighbour neighbour in neighbours)
                {
                    columns[count] = (int)neighbour.Node + other;
                    values[count++] = _entries[(offset < 0 ? neighbour.Mirror : neighbour.Own) + position];
                }
            }
        }

        return count;
    }

    public ILineOperator<float> Shifted(MassMatrix mass, double shift, double scale, Arena arena, ThreadTeam team)
    {
        Buffer<float> shifted = arena.Allocate<float>(_layout.Length);
        int degree = Basis.Degree, last = Basis.Dimension - 1;
        double[] firstAxis = StencilLayout.Flatten(mass.Factors[0], Basis.Axes[0], first: true);

        void Fill(int axis, int from, int to, long position, double weight)
        {
            if (axis == 0)
            {
                ScaleAndAdd(_entries.Slice(position, firstAxis.Length), scale, firstAxis, weight, shifted.Slice(position, firstAxis.Length));
                return;
            }

            for (int index = from; index < to; index++)
            {
                for (int offset = -degree; offset <= degree; offset++)
                {
                    Fill(axis - 1, 0, Basis.Axes[axis - 1].Count, position + _layout.Position(axis, index, offset), weight * mass.Bands[axis][index, offset]);
                }
            }
        }

        team.For(last == 0 ? 1 : Basis.Axes[last].Count, (plane, _) => Fill(last, plane, plane + 1, 0, shift * scale));
        return new Stencil<float>(_layout, shifted);
    }

    /// <summary>On a very short periodic axis, further offsets lead from a node back to itself.</summary>
    private void SumDiagonal()
    {
        int[] columns = new int[(int)Math.Pow(Basis.Width, Basis.Dimension)];
        double[] values = new double[columns.Length];
        Diagonal.Clear();
        for (int node = 0; node < Diagonal.Length; node++)
        {
            for (int entry = ReadRow(node, columns, values) - 1; entry >= 0; entry--)
            {
                Diagonal[node] += columns[entry] == node ? values[entry] : 0;
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private static unsafe void ScaleAndAdd(Buffer<double> entries, double scale, double[] added, double weight, Buffer<float> result)
    {
        double* source = entries.Pointer;
        float* target = result.Pointer;
        int i = 0;
        for (; i + 8 <= added.Length; i += 8)
        {
            Vector256<double> lower = (Vector256.Load(source + i) * scale) + (Vector256.Create(added, i) * weight);
            Vector256<double> upper = (Vector256.Load(source + i + 4) * scale) + (Vector256.Create(added, i + 4) * weight);
            Vector256.Narrow(lower, upper).Store(target + i);
        }

        for (; i < added.Length; i++)
        {
            target[i] = (float)((source[i] * scale) + (added[i] * weight));
        }
    }
}
