using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Assembly.Factorised;

/// <summary>
/// A later step of sum factorisation: integrates over one cell of an axis. Its inputs are, at each of the cell's points,
/// the integrals over the earlier axes for every pair of parts. Part 1 is differentiated along this axis and then joins
/// part 0, so the outputs have one part fewer. An integrand without derivatives has part 0 alone throughout.
/// </summary>
internal sealed class AxisContraction
{
    /// <summary>So many numbers of every input fit in the first-level cache together.</summary>
    private const int Strip = 256;

    private readonly AxisPoints _gauss;
    private readonly int _parts;
    private readonly int _outputs;
    private readonly long _block;
    private readonly long _slice;
    private readonly Target[][] _matrixTargets;
    private readonly Target[][] _loadTargets;

    public AxisContraction(int axis, Integrand integrand, Quadrature quadrature, StencilLayout layout, Arena arena)
    {
        _gauss = quadrature.Axes[axis];
        _parts = LineIntegrator.Differentiates(integrand) ? layout.Basis.Dimension - axis + 1 : 1;
        _outputs = Math.Max(1, _parts - 1);
        _block = integrand.Products.Count == 0 ? 0 : layout.BlockSizes[axis - 1];
        _slice = integrand.Loaded is null ? 0 : layout.Basis.Stride(axis);
        Points = quadrature.PointsInCell(axis);
        MatrixStride = Padded(_block);
        LoadStride = Padded(_slice);
        _matrixTargets = new Target[_gauss.Basis.Cells][];
        _loadTargets = new Target[_gauss.Basis.Cells][];
        for (int cell = 0; cell < _gauss.Basis.Cells; cell++)
        {
            _matrixTargets[cell] = _block == 0 ? [] : MatrixTargets(axis, cell, layout, arena);
            _loadTargets[cell] = _slice == 0 ? [] : LoadTargets(cell, arena);
        }
    }

    public int Points { get; }

    /// <summary>The distance between the inputs of successive pairs of parts.</summary>
    public long MatrixStride { get; }

    public long LoadStride { get; }

    /// <summary>The length of the inputs at one point.</summary>
    public long MatrixLength => _parts * _parts * MatrixStride;

    public long LoadLength => _parts * LoadStride;

    private int Functions => _gauss.Basis.Degree + 1;

    /// <summary>A length with a register of slack, in whole cache lines.</summary>
    public static long Padded(long length) => (length + (2 * Simd.MaxDoubles) - 1) / Simd.MaxDoubles * Simd.MaxDoubles;

    /// <summary>Two parts that are both still to be differentiated commute, and only one order of them is kept.</summary>
    public static bool IsKept(int rowPart, int columnPart) => columnPart == 0 || columnPart >= rowPart;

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
                Buffer<double> strip = outputs.Slice(target.Position + start, Math.Min(Strip, length - start));
                Combination.Apply(strip, inputs.Slice(start), target.Summands, accumulate: true);
            }
        }
    }

    /// <summary>The first of the input parts that make an output part.</summary>
    private static int FirstInput(int output) => output == 0 ? 0 : output + 1;

    private int LastInput(int output) => Math.Min(output + 1, _parts - 1);

    private int Inputs(int output) => LastInput(output) - FirstInput(output) + 1;

    private Target[] LoadTargets(int cell, Arena arena)
    {
        long nextStride = Padded(_slice * _gauss.Basis.Count);
        var targets = new Target[_outputs * Functions];
        for (int i = 0; i < targets.Length; i++)
        {
            (int output, int function) = Math.DivRem(i, Functions);
            long position = (output * nextStride) + (_gauss.Basis.Wrap(cell + function) * _slice);
            targets[i] = new(position, LoadSummands(cell, new(output, function), arena));
        }

        return targets;
    }

    private Target[] MatrixTargets(int axis, int cell, StencilLayout layout, Arena arena)
    {
        long nextStride = Padded(layout.BlockSizes[axis]);
        var targets = new List<Target>();
        for (int pair = 0; pair < _outputs * _outputs; pair++)
        {
            (int s, int t) = Math.DivRem(pair, _outputs);
            for (int entry = 0; entry < Functions * Functions && IsKept(s, t); entry++)
            {
                (int a, int b) = Math.DivRem(entry, Functions);
                long position = (pair * nextStride) + layout.Position(axis, _gauss.Basis.Wrap(cell + a), b - a);
                targets.Add(new(position, MatrixSummands(cell, new(s, a), new(t, b), arena)));
            }
        }

        return [.. targets];
    }

    private Buffer<Summand<double>> LoadSummands(int cell, Output row, Arena arena)
    {
        Buffer<Summand<double>> summands = arena.Allocate<Summand<double>>(Points * Inputs(row.Part));
        int next = 0;
        for (int q = 0; q < Points; q++)
        {
            int point = (cell * Points) + q;
            for (int s = FirstInput(row.Part); s <= LastInput(row.Part); s++)
            {
                double weight = _gauss.Weights[point] * _gauss.Shape(point, row.Function, slope: s == 1);
                summands[next++] = new((q * LoadLength) + (s * LoadStride), weight);
            }
        }

        return summands;
    }

    private Buffer<Summand<double>> MatrixSummands(int cell, Output row, Output column, Arena arena)
    {
        Buffer<Summand<double>> summands = arena.Allocate<Summand<double>>(Points * Inputs(row.Part) * Inputs(column.Part));
        int next = 0;
        for (int q = 0; q < Points; q++)
        {
            int point = (cell * Points) + q;
            for (int s = FirstInput(row.Part); s <= LastInput(row.Part); s++)
            {
                double rowShape = _gauss.Weights[point] * _gauss.Shape(point, row.Function, slope: s == 1);
                for (int t = FirstInput(column.Part); t <= LastInput(column.Part); t++)
                {
                    int pair = IsKept(s, t) ? (s * _parts) + t : (t * _parts) + s;
                    double weight = rowShape * _gauss.Shape(point, column.Function, slope: t == 1);
                    summands[next++] = new((q * MatrixLength) + (pair * MatrixStride), weight);
                }
            }
        }

        return summands;
    }

    /// <summary>A part of the result, for one of the cell's functions.</summary>
    private readonly record struct Output(int Part, int Function);

    private readonly record struct Target(long Position, Buffer<Summand<double>> Summands);
}
