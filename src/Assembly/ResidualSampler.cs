using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Assembly;

/// <summary>
/// Evaluates the fields u of a panel, and their residuals L u - a, on a lattice of points. It does not use the
/// assembled matrix, so it checks it, and a residual far below the matrix's round-off is still right.
/// </summary>
internal sealed class ResidualSampler
{
    private const int Lanes = Panel.Lanes;

    private readonly AxisPoints[] _lattice;
    private readonly LineSweep _sweep;
    private readonly Worker[] _workers;

    /// <summary>For each point of a line and each function of its cell.</summary>
    private readonly Buffer<Shape> _shapes;

    public ResidualSampler(DifferentialOperator applied, Measure measure, AxisPoints[] lattice, Arena arena, ThreadTeam team)
    {
        _lattice = lattice;
        AxisPoints first = lattice[0];
        int functions = first.Basis.Degree + 1;
        _shapes = arena.Allocate<Shape>((long)first.Count * functions);
        for (int i = 0; i < _shapes.Length; i++)
        {
            (int point, int a) = Math.DivRem(i, functions);
            _shapes[i] = new(first.Function(point, a) * Lanes, first.Shape(point, a), first.Shape(point, a, slope: true));
        }

        var product = new KroneckerOperator<double>(first.Basis.Count, [.. lattice.Select((_, axis) => TermsOf(axis))], arena);
        _sweep = new LineSweep(Array.ConvertAll(lattice, axis => axis.Count), team);
        _workers = team.PerWorker(() =>
        {
            var line = new OperatorLine([applied], measure, volume: 1, first.Coordinates, lattice.Length, arena);
            Buffer<double> values = arena.Allocate<double>((long)first.Count * Lanes);
            Buffer<double> residuals = arena.Allocate<double>(values.Length);
            return new Worker(product.CreateReader(arena), line, line.Row(applied, 0), values, residuals);
        });
    }

    /// <summary>Receives a line of points, as panels. Where the measure has no weight, both hold NaN.</summary>
    public delegate void LineHandler(int line, Buffer<double> values, Buffer<double> residuals);

    /// <summary>
    /// Each lane's squared residual times the weight, as a mean over the box. <paramref name="a"/> has an entry for
    /// each lane.
    /// </summary>
    public double[] Squares(Buffer<double> panel, double[] a)
    {
        double[] sums = Run(panel, a, null);
        double[] squares = new double[Lanes];
        for (int i = 0; i < sums.Length; i++)
        {
            squares[i % Lanes] += sums[i];
        }

        return squares;
    }

    public void Sample(Buffer<double> panel, double[] a, LineHandler handler) => Run(panel, a, handler);

    private static void BlankOutside(Worker worker, int points)
    {
        for (int point = 0; point < points; point++)
        {
            if (worker.Line.Roots[point] == 0)
            {
                worker.Values.Row(point, Lanes).Span.Fill(double.NaN);
                worker.Residuals.Row(point, Lanes).Span.Fill(double.NaN);
            }
        }
    }

    /// <summary>
    /// Each later axis passes on the value, adds its own derivative, and passes on those of the axes after it.
    /// </summary>
    private AxisTerm[][] TermsOf(int axis)
    {
        if (axis == 0)
        {
            return [];
        }

        AxisMatrix value = _lattice[axis].Evaluation(slope: false);
        List<AxisTerm[]> outputs = [[new(0, value)], [new(0, _lattice[axis].Evaluation(slope: true))]];
        for (int input = 1; input < _lattice.Length - axis; input++)
        {
            outputs.Add([new(input, value)]);
        }

        return [.. outputs];
    }

    private unsafe double[] Run(Buffer<double> panel, double[] a, LineHandler? handler)
    {
        double[] sums = new double[_sweep.Tasks * Lanes];
        _sweep.Run((start, end, index, task) =>
        {
            Worker worker = _workers[index];
            double* taskSums = stackalloc double[Lanes];
            double* targets = stackalloc double[Lanes];
            a.CopyTo(new Span<double>(targets, Lanes));
            worker.Reader.Begin(panel);
            for (int line = start; line < end; line++)
            {
                double weight = Place(worker.Line, line, isFirst: line == start);
                if (worker.Line.Evaluate())
                {
                    Evaluate(worker, worker.Reader.Read(line).Pointer, weight, targets, taskSums);
                }

                if (handler is not null)
                {
                    BlankOutside(worker, _lattice[0].Count);
                    handler(line, worker.Values, worker.Residuals);
                }
            }

            new Span<double>(taskSums, Lanes).CopyTo(sums.AsSpan(task * Lanes));
        });
        return sums;
    }

    /// <summary>Moves to a line from the one before it, and returns its Gauss weight.</summary>
    private double Place(OperatorLine operators, int line, bool isFirst)
    {
        double weight = 1;
        bool moved = true;
        for (int axis = 1; axis < _lattice.Length; axis++)
        {
            (line, int point) = Math.DivRem(line, _lattice[axis].Count);
            weight *= _lattice[axis].Weights[point];
            if (moved || isFirst)
            {
                operators.Place(axis, _lattice[axis].Coordinates[point]);
            }

            moved &= point == 0;
        }

        return weight;
    }

    [MethodImpl(Simd.Hot)]
    private unsafe void Evaluate(Worker worker, double* lines, double weight, double* a, double* sums)
    {
        fixed (double* weights = _lattice[0].Weights)
        {
            Simd.Run<double, ResidualKernel>(new(this, worker, lines, weights, weight, a, sums));
        }
    }

    private readonly record struct Shape(nint Offset, double Value, double Slope);

    /// <summary><paramref name="Rows"/> is the first of the operator's rows in <paramref name="Line"/>.</summary>
    private sealed record Worker(
        ILineReader<double> Reader, OperatorLine Line, Buffer<double> Rows, Buffer<double> Values, Buffer<double> Residuals);

    /// <summary>
    /// <paramref name="lines"/> holds a line of coefficients of the value, then one of each later derivative.
    /// </summary>
    private readonly unsafe struct ResidualKernel(
        ResidualSampler sampler, Worker worker, double* lines, double* weights, double lineWeight, double* a, double* sums) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            AxisPoints first = sampler._lattice[0];
            nint points = first.Count;
            nint functions = first.Basis.Degree + 1;
            nint lineStride = first.Basis.Count * Lanes;
            nint rowStride = worker.Line.Stride;
            nint lastRow = sampler._lattice.Length * rowStride;
            double* roots = worker.Line.Roots.Pointer;
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                TV sum = default;
                TV target = TV.Load(a + lane);
                Shape* shape = sampler._shapes.Pointer;
                double* rows = worker.Rows.Pointer;
                double* values = worker.Values.Pointer + lane;
                double* residuals = worker.Residuals.Pointer + lane;
                double* start = lines + lane;
                for (nint point = 0; point < points; point++, rows++)
                {
                    TV value = default;
                    TV slope = default;
                    TV across = default;
                    for (Shape* last = shape + functions; shape < last; shape++)
                    {
                        double* node = start + shape->Offset;
                        TV coefficient = TV.Load(node);
                        TV transport = default;
                        for (nint row = rowStride; row < lastRow; row += rowStride)
                        {
                            node += lineStride;
                            transport = TV.MulAdd(TV.Load(node), TV.Broadcast(rows[row]), transport);
                        }

                        TV shapeValue = TV.Broadcast(shape->Value);
                        value = TV.MulAdd(coefficient, shapeValue, value);
                        slope = TV.MulAdd(coefficient, TV.Broadcast(shape->Slope), slope);
                        across = TV.MulAdd(transport, shapeValue, across);
                    }

                    TV later = TV.MulAdd(TV.Broadcast(rows[lastRow]), value, across);
                    TV residual = TV.MulAdd(slope, TV.Broadcast(*rows), later) - target;
                    TV.Store(values + (point * Lanes), value);
                    TV.Store(residuals + (point * Lanes), residual);
                    sum = TV.MulAdd(residual * residual, TV.Broadcast(weights[point] * roots[point] * roots[point]), sum);
                }

                TV.Store(sums + lane, TV.MulAdd(sum, TV.Broadcast(lineWeight), TV.Load(sums + lane)));
            }
        }
    }
}
