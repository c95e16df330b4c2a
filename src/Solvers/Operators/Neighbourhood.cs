using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A line that another is coupled to.</summary>
/// <param name="Node">Its first node.</param>
/// <param name="Own">The position of the entries towards it.</param>
/// <param name="Mirror">The position of its entries back, which stand in for o_0 &lt; 0.</param>
internal readonly record struct Neighbour(long Node, long Own, long Mirror);

/// <summary>
/// Lists the neighbours of a line, axis by axis from the last, and keeps the part that the next line shares.
/// </summary>
internal sealed class Neighbourhood
{
    private readonly StencilLayout _layout;

    /// <summary>For each axis, the neighbours that differ along it and the later axes only.</summary>
    private readonly Neighbour[][] _lists;
    private readonly int[] _counts;

    /// <summary>For each axis, the slice of the grid that its list was made for.</summary>
    private readonly int[] _listedFor;
    private readonly int[] _linesInSlice;

    public Neighbourhood(StencilLayout layout)
    {
        TensorBasis basis = layout.Basis;
        int dimension = basis.Dimension;
        _layout = layout;
        _lists = new Neighbour[dimension + 1][];
        _counts = new int[dimension + 1];
        _listedFor = new int[dimension];
        _linesInSlice = new int[dimension];
        _lists[dimension] = [new(0, basis.Degree, basis.Degree)];
        _counts[dimension] = 1;
        for (int axis = 1; axis < dimension; axis++)
        {
            _lists[axis] = new Neighbour[(int)Math.Pow(basis.Width, dimension - axis)];
            _listedFor[axis] = -1;
            _linesInSlice[axis] = axis == 1 ? 1 : _linesInSlice[axis - 1] * basis.Axes[axis - 1].Count;
        }
    }

    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<Neighbour> Of(int line)
    {
        TensorBasis basis = _layout.Basis;
        int degree = basis.Degree;
        for (int axis = basis.Dimension - 1; axis > 0; axis--)
        {
            int slice = line / _linesInSlice[axis];
            if (slice == _listedFor[axis])
            {
                continue;
            }

            SplineBasis along = basis.Axes[axis];
            int index = slice % along.Count;
            int count = 0;
            Neighbour[] list = _lists[axis];
            for (int offset = -degree; offset <= degree; offset++)
            {
                int other = along.Wrap(index + offset);
                if (other < 0)
                {
                    continue;
                }

                long node = (long)other * _linesInSlice[axis] * basis.LineLength;
                long own = _layout.Position(axis, index, offset);
                long mirror = _layout.Position(axis, other, -offset);
                foreach (Neighbour outer in _lists[axis + 1].AsSpan(0, _counts[axis + 1]))
                {
                    list[count++] = new(outer.Node + node, outer.Own + own, outer.Mirror + mirror);
                }
            }

            _counts[axis] = count;
            _listedFor[axis] = slice;
        }

        return _lists[1].AsSpan(0, _counts[1]);
    }
}
