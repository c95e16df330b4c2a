using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Assembly;

/// <summary>
/// A later step of sum factorisation: integrates over one cell of an axis. Its inputs are, at each of the cell's points,
/// the integrals over the earlier axes for every pair of parts. Part 1 is differentiated along this axis and then joins
/// part 0, so the outputs have one part fewer.
/// </summary>
internal sealed class AxisContraction
{
    /// <summary>So many numbers of every input fit in the first-level cache together.</summary>
    private const int Strip = 256;

    private readonly SplineBasis _basis;
    private readonly int _parts;
    private readonly long _block;
    private readonly long _slice;
    private readonly Target[][] _matrixTargets;
    private readonly Target[][] _loadTargets;

    public AxisContraction(int axis, Quadrature quadrature, StencilLayout layout, Arena arena)
    {
        AxisPoints gauss = quadrature.Axes[axis];
        (_basis, _parts, _block) = (gauss.Basis, layout.Basis.Dimension - axis + 1, layout.BlockSizes[axis - 1]);
        _slice = layout.Basis.Axes[..axis].Aggregate(1L, (nodes, along) => nodes * along.Count);
        Points = quadrature.PointsInCell(axis);
        MatrixStride = Padded(_block);
        LoadStride = Padded(_slice);
        long nextMatrixStride = Padded(layout.BlockSizes[axis]), nextLoadStride = Padded(_slice * _basis.Count);
        int outputs = _parts - 1, functions = _basis.Degree + 1;
        _matrixTargets = new Target[_basis.Cells][];
        _loadTargets = new Target[_basis.Cells][];
        for (int cell = 0; cell < _basis.Cells; cell++)
        {
            _matrixTargets[cell] = new Target[outputs * outputs * functions * functions];
            _loadTargets[cell] = new Target[outputs * functions];
            for (int i = 0; i < _loadTargets[cell].Length; i++)
            {
                (int s, int a) = Math.DivRem(i, functions);
                int row = _basis.Wrap(cell + a);
                _loadTargets[cell][i] = new((s * nextLoadStride) + (row * _slice), LoadSummands(gauss, cell, s, a, arena));
                for (int j = 0; j < outputs * functions; j++)
                {
                    (int t, int b) = Math.DivRem(j, functions);
                    long position = (((s * outputs) + t) * nextMatrixStride) + layout.Position(axis, row, b - a);
                    _matrixTargets[cell][(((((s * outputs) + t) * functions) + a) * functions) + b] =
                        new(position, t == 0 || t >= s ? MatrixSummands(gauss, cell, (s, a), (t, b), arena) : default);
                }
            }
        }
    }

    public int Points { get; }

    /// <summary>The distance between the inputs of successive pairs of parts.</summary>
    public long MatrixStride { get; }

    public long LoadStride { get; }

    /// <summary>The length of the inputs at one point.</summary>
    public long MatrixLength => _parts * _parts * MatrixStride;

    public long LoadLength => _parts * LoadStride;

    /// <summary>A length with a register of slack, in whole cache lines.</summary>
    public static long Padded(long length) => (length + (2 * Simd.MaxDoubles) - 1) / Simd.MaxDoubles * Simd.MaxDoubles;

    /// <summary>Adds a cell's integrals to the outputs.</summary>
    public void Add(int cell, Buffer<double> matrices, Buffer<double> loads, Buffer<double> nextMatrices, Buffer<double> nextLoads)
    {
        Add(_matrixTargets[cell], matrices, _block, nextMatrices);
        Add(_loadTargets[cell], loads, _slice, nextLoads);
    }

    [MethodImpl(Simd.Hot)]
    private static void Add(Target[] targets, Buffer<double> inputs, long length, Buffer<double> outputs)
    {
        for (long start = 0; start < length; start += Strip)
        {
            foreach (Target target in targets)
            {
                if (!target.Summands.IsEmpty)
                {
                    Combination.Apply(outputs.Slice(target.Position + start, Math.Min(Strip, length - start)), inputs.Slice(start), target.Summands, accumulate: true);
                }
            }
        }
    }

    /// <summary>The first of the input parts that make an output part. The last is <c>output + 1</c>.</summary>
    private static int FirstInput(int output) => output == 0 ? 0 : output + 1;

    private Buffer<Summand<double>> LoadSummands(AxisPoints gauss, int cell, int output, int function, Arena arena)
    {
        Buffer<Summand<double>> summands = arena.Allocate<Summand<double>>(Points * (output == 0 ? 2 : 1));
        for (int q = 0, next = 0, point = cell * Points; q < Points; q++, point++)
        {
            for (int s = FirstInput(output); s <= output + 1; s++)
            {
                summands[next++] = new((q * LoadLength) + (s * LoadStride), gauss.Weights[point] * gauss.Shape(point, function, slope: s == 1));
            }
        }

        return summands;
    }

    private Buffer<Summand<double>> MatrixSummands(AxisPoints gauss, int cell, (int Part, int Function) row, (int Part, int Function) column, Arena arena)
    {
        Buffer<Summand<double>> summands = arena.Allocate<Summand<double>>(Points * (row.Part == 0 ? 2 : 1) * (column.Part == 0 ? 2 : 1));
        for (int q = 0, next = 0, point = cell * Points; q < Points; q++, point++)
        {
            for (int s = FirstInput(row.Part); s <= row.Part + 1; s++)
            {
                for (int t = FirstInput(column.Part); t <= column.Part + 1; t++)
                {
                    // Two parts that are both still to be differentiated commute, and only one order is kept.
                    int pair = t == 0 || t >= s ? (s * _parts) + t : (t * _parts) + s;
                    double weight = gauss.Weights[point] * gauss.Shape(point, row.Function, slope: s == 1) * gauss.Shape(point, column.Function, slope: t == 1);
                    summands[next++] = new((q * MatrixLength) + (pair * MatrixStride), weight);
                }
            }
        }

        return summands;
    }

    private readonly record struct Target(long Position, Buffer<Summand<double>> Summands);
}
