using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// Evaluates the fields of a panel, and their residuals H·∇Π - bΠ - a, on a lattice of points. It does not use the
/// assembled matrix, so it checks it, and a residual far below the matrix's round-off is still right.
/// </summary>
internal sealed class ResidualSampler
{
    private const int Lanes = Panel.Lanes;

    private readonly AxisPoints[] _lattice;
    private readonly double _b;
    private readonly LineSweep _sweep;
    private readonly Worker[] _workers;

    /// <summary>For each point of a line and each function of its cell.</summary>
    private readonly Buffer<Shape> _shapes;

    public ResidualSampler(OdeSystem system, double b, AxisPoints[] lattice, Arena arena, ThreadTeam team)
    {
        (_lattice, _b) = (lattice, b);
        AxisPoints first = lattice[0];
        int functions = first.Basis.Degree + 1;
        _shapes = arena.Allocate<Shape>((long)first.Count * functions);
        for (int i = 0; i < _shapes.Length; i++)
        {
            (int point, int a) = Math.DivRem(i, functions);
            _shapes[i] = new(first.Basis.Wrap(first.Cells[point] + a) * Lanes, first.Shape(point, a), first.Shape(point, a, slope: true));
        }

        // Each axis passes on the value, adds its own derivative, and passes on those of the later axes.
        var terms = new AxisTerm[lattice.Length][][];
        terms[0] = [];
        for (int axis = 1; axis < lattice.Length; axis++)
        {
            AxisMatrix value = lattice[axis].Evaluation(slope: false);
            terms[axis] = [[new(0, value)], [new(0, lattice[axis].Evaluation(slope: true))], .. Enumerable.Range(1, lattice.Length - 1 - axis).Select(input => new AxisTerm[] { new(input, value) })];
        }

        var product = new KroneckerOperator<double>(first.Basis.Count, terms, arena);
        _sweep = new LineSweep([.. lattice.Select(axis => axis.Count)], team);
        _workers = team.PerWorker(() => new Worker(
            product.CreateReader(arena), new FieldLine(system, first.Coordinates, arena), arena.Allocate<double>((long)first.Count * Lanes), arena.Allocate<double>((long)first.Count * Lanes)));
    }

    /// <summary>Receives a line of points, as panels.</summary>
    public delegate void LineHandler(int line, Buffer<double> values, Buffer<double> residuals);

    /// <summary>The root mean square of each lane's residual, on a lattice of Gauss points. <paramref name="a"/> has an entry for each lane.</summary>
    public double[] Norms(Buffer<double> panel, double[] a)
    {
        double[] sums = Run(panel, a, null), norms = new double[Lanes];
        for (int i = 0; i < sums.Length; i++)
        {
            norms[i % Lanes] += sums[i];
        }

        return Array.ConvertAll(norms, Math.Sqrt);
    }

    public void Sample(Buffer<double> panel, double[] a, LineHandler handler) => Run(panel, a, handler);

    private unsafe double[] Run(Buffer<double> panel, double[] a, LineHandler? handler)
    {
        double[] sums = new double[_sweep.Tasks * Lanes];
        _sweep.Run((start, end, index, task) =>
        {
            Worker worker = _workers[index];
            double* local = stackalloc double[2 * Lanes];
            a.CopyTo(new Span<double>(local + Lanes, Lanes));
            worker.Reader.Begin(panel);
            for (int line = start; line < end; line++)
            {
                double weight = 1;
                bool moved = true;
                for (int axis = 1, rest = line; axis < _lattice.Length; axis++)
                {
                    (rest, int point) = Math.DivRem(rest, _lattice[axis].Count);
                    weight *= _lattice[axis].Weights[point];
                    if (moved || line == start)
                    {
                        worker.Field.Place(axis, _lattice[axis].Coordinates[point]);
                    }

                    moved &= point == 0;
                }

                worker.Field.Evaluate();
                Evaluate(worker, worker.Reader.Read(line).Pointer, weight, local + Lanes, local);
                handler?.Invoke(line, worker.Values, worker.Residuals);
            }

            new Span<double>(local, Lanes).CopyTo(sums.AsSpan(task * Lanes));
        });
        return sums;
    }

    [MethodImpl(Simd.Hot)]
    private unsafe void Evaluate(Worker worker, double* lines, double weight, double* a, double* sums)
    {
        fixed (double* weights = _lattice[0].Weights)
        {
            Simd.Run<double, Kernel>(new(this, worker, lines, weights, weight, a, sums));
        }
    }

    private readonly record struct Shape(nint Offset, double Value, double Slope);

    private sealed record Worker(ILineReader<double> Reader, FieldLine Field, Buffer<double> Values, Buffer<double> Residuals);

    private readonly unsafe struct Kernel(ResidualSampler sampler, Worker worker, double* lines, double* weights, double lineWeight, double* a, double* sums) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            AxisPoints first = sampler._lattice[0];
            nint points = first.Count, functions = first.Basis.Degree + 1, lineStride = first.Basis.Count * Lanes;
            nint rateStride = worker.Field.Stride, rateLength = sampler._lattice.Length * rateStride;
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                TV sum = default, minusB = TV.Broadcast(-sampler._b), constant = TV.Load(a + lane);
                Shape* shape = sampler._shapes.Pointer;
                double* rates = worker.Field.Rates.Pointer, values = worker.Values.Pointer + lane, residuals = worker.Residuals.Pointer + lane, start = lines + lane;
                for (nint point = 0; point < points; point++, rates++)
                {
                    TV value = default, slope = default, across = default;
                    for (Shape* last = shape + functions; shape < last; shape++)
                    {
                        double* node = start + shape->Offset;
                        TV coefficient = TV.Load(node), transport = default, shapeValue = TV.Broadcast(shape->Value);
                        for (nint rate = rateStride; rate < rateLength; rate += rateStride)
                        {
                            transport = TV.MulAdd(TV.Load(node += lineStride), TV.Broadcast(rates[rate]), transport);
                        }

                        value = TV.MulAdd(coefficient, shapeValue, value);
                        slope = TV.MulAdd(coefficient, TV.Broadcast(shape->Slope), slope);
                        across = TV.MulAdd(transport, shapeValue, across);
                    }

                    TV residual = TV.MulAdd(slope, TV.Broadcast(*rates), TV.MulAdd(minusB, value, across)) - constant;
                    TV.Store(values + (point * Lanes), value);
                    TV.Store(residuals + (point * Lanes), residual);
                    sum = TV.MulAdd(residual * residual, TV.Broadcast(weights[point]), sum);
                }

                TV.Store(sums + lane, TV.MulAdd(sum, TV.Broadcast(lineWeight), TV.Load(sums + lane)));
            }
        }
    }
}
