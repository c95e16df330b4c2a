using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Solvers.Hermitian;
using static FemCoarse.Assembly.Scattered.BinnedPoints;

namespace FemCoarse.Assembly.Scattered;

/// <summary>
/// The matrix Φ of the splines' values at binned points, and its transpose, applied without being stored. Values are
/// listed by slot.
/// </summary>
internal sealed unsafe class PointValues : IDisposable
{
    /// <summary>The cells are cut into so many parts whatever the team, so that no sum depends on the threads.</summary>
    private const int Parts = 8;

    private readonly Arena _arena = new();
    private readonly ThreadTeam _team;
    private readonly Worker[] _workers;
    private readonly int[] _firstCells = new int[Parts + 1];
    private Complex[][]? _partialSums;

    public PointValues(BinnedPoints points, ThreadTeam team)
    {
        Points = points;
        _team = team;
        _workers = team.PerWorker(() => new Worker(points, _arena));
        for (int part = 1; part <= Parts; part++)
        {
            int found = Array.BinarySearch(points.Starts, (int)((long)points.Slots * part / Parts));
            _firstCells[part] = found >= 0 ? found : ~found;
        }
    }

    private enum Pass
    {
        Values,
        Residuals,
        Transpose,
    }

    public BinnedPoints Points { get; }

    /// <summary><c>values = Φ coefficients</c>. A spare slot gets a finite value that means nothing.</summary>
    public void Evaluate(Complex[] coefficients, Complex[] values) => Run(Pass.Values, _ => coefficients, values, 0);

    /// <summary>The root of the mean of |H·∇c - bc|², summed over the points, with none of the cancellation of xᴴQx.</summary>
    public double Residual(Complex[] coefficients, Complex b)
    {
        var residuals = new Complex[Points.Slots];
        Run(Pass.Residuals, _ => coefficients, residuals, b);
        return Math.Sqrt(ComplexVectors.Dot(residuals, residuals).Real);
    }

    /// <summary><c>Φᵀ values</c>. A spare slot must have the value 0.</summary>
    public Complex[] Spread(Complex[] values)
    {
        Complex[][] sums = _partialSums ??= [.. Enumerable.Range(0, Parts).Select(_ => new Complex[Points.Splines.Count])];
        Array.ForEach(sums, sum => Array.Clear(sum));
        Run(Pass.Transpose, part => sums[part], values, 0);
        return ComplexVectors.Combine([.. Enumerable.Repeat(Complex.One, Parts)], sums);
    }

    /// <summary>
    /// The mean of φ c for every spline φ, where c is given at each point. Where it is not finite, it counts as 0.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Complex[] Moments(Complex[] byPoint)
    {
        var values = new Complex[Points.Slots];
        for (int slot = 0; slot < values.Length; slot++)
        {
            Complex value = Points.PointOf[slot] < 0 ? 0 : byPoint[Points.PointOf[slot]];
            values[slot] = Complex.IsFinite(value) ? Points.Weights[slot] * value : 0;
        }

        return Spread(values);
    }

    public void Dispose() => _arena.Dispose();

    private void Run(Pass pass, Func<int, Complex[]> coefficientsOfPart, Complex[] values, Complex b)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, Points.Slots);
        _team.For(Parts, (part, worker) =>
        {
            var cells = new Range(_firstCells[part], _firstCells[part + 1]);
            Simd.Run<double, Kernel>(new(_workers[worker], pass, cells, coefficientsOfPart(part), values, b));
        });
    }

    private readonly struct Kernel(Worker worker, Pass pass, Range cells, Complex[] coefficients, Complex[] values, Complex b)
        : ISimdKernel<double>
    {
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int cell = cells.Start.Value; cell < cells.End.Value; cell++)
            {
                if (pass == Pass.Transpose)
                {
                    worker.Spread<TV>(cell, values, coefficients);
                }
                else
                {
                    worker.Evaluate<TV>(cell, coefficients, values, pass == Pass.Residuals ? b : null);
                }
            }
        }
    }

    private sealed class Worker(BinnedPoints points, Arena arena)
    {
        private readonly BlockShapes _shapes = new(points, arena);
        private readonly int _functions = points.Splines.Functions;

        /// <summary>A block of real parts, and a block of imaginary parts.</summary>
        private readonly double* _parts = arena.Allocate<double>(2 * Block).Pointer;

        /// <summary>A cell's coefficients, or two such blocks for each of its splines.</summary>
        private readonly double* _local = arena.Allocate<double>(2 * Block * points.Splines.Functions).Pointer;

        /// <summary>Writes the values on a cell, or with a rate the weighted residuals.</summary>
        [MethodImpl(Simd.Hot)]
        public void Evaluate<TV>(int cell, Complex[] coefficients, Complex[] values, Complex? rate)
            where TV : unmanaged, ISimd<TV, double>
        {
            if (points.Starts[cell] == points.Starts[cell + 1])
            {
                return;
            }

            _shapes.MoveTo(cell);
            ReadOnlySpan<int> unknowns = points.Splines.UnknownsOn(cell);
            for (int function = 0; function < unknowns.Length; function++)
            {
                ((Complex*)_local)[function] = coefficients[unknowns[function]];
            }

            for (int slot = points.Starts[cell]; slot < points.Starts[cell + 1]; slot += Block)
            {
                Span<Complex> block = values.AsSpan(slot, Block);
                if (rate is not { } b)
                {
                    _shapes.FindValues<TV>(slot);
                    Contract<TV>(_shapes.Values, block);
                    continue;
                }

                _shapes.FindWeightedValuesAndRates<TV>(slot);
                Contract<TV>(_shapes.Rates, block);
                Contract<TV>(_shapes.Values, default);
                for (int lane = 0; lane < Block; lane++)
                {
                    block[lane] -= b * new Complex(_parts[lane], _parts[Block + lane]);
                }
            }
        }

        [MethodImpl(Simd.Hot)]
        public void Spread<TV>(int cell, Complex[] values, Complex[] sums)
            where TV : unmanaged, ISimd<TV, double>
        {
            _shapes.MoveTo(cell);
            new Span<double>(_local, 2 * Block * _functions).Clear();
            for (int slot = points.Starts[cell]; slot < points.Starts[cell + 1]; slot += Block)
            {
                ReadOnlySpan<Complex> block = values.AsSpan(slot, Block);
                for (int lane = 0; lane < block.Length; lane++)
                {
                    _parts[lane] = block[lane].Real;
                    _parts[Block + lane] = block[lane].Imaginary;
                }

                _shapes.FindValues<TV>(slot);
                for (int lane = 0; lane < Block; lane += TV.Count)
                {
                    TV real = TV.Load(_parts + lane);
                    TV imaginary = TV.Load(_parts + Block + lane);
                    double* shape = _shapes.Values + lane;
                    double* sum = _local + lane;
                    for (int left = _functions; left > 0; left--, shape += Block, sum += 2 * Block)
                    {
                        TV value = TV.Load(shape);
                        TV.Store(sum, TV.MulAdd(value, real, TV.Load(sum)));
                        TV.Store(sum + Block, TV.MulAdd(value, imaginary, TV.Load(sum + Block)));
                    }
                }
            }

            double* lanes = _local;
            foreach (int unknown in points.Splines.UnknownsOn(cell))
            {
                sums[unknown] += new Complex(SumOfBlock(lanes), SumOfBlock(lanes + Block));
                lanes += 2 * Block;
            }
        }

        [MethodImpl(Simd.Inline)]
        private static double SumOfBlock(double* block) => Vector512.Sum(Vector512.Load(block));

        /// <summary>
        /// Sums the coefficients times the shapes into the parts, and copies those to a block unless it is empty.
        /// </summary>
        [MethodImpl(Simd.Inline)]
        private void Contract<TV>(double* shapes, Span<Complex> block)
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int lane = 0; lane < Block; lane += TV.Count)
            {
                TV real = default;
                TV imaginary = default;
                double* shape = shapes + lane;
                double* coefficient = _local;
                for (int left = _functions; left > 0; left--, shape += Block, coefficient += 2)
                {
                    TV value = TV.Load(shape);
                    real = TV.MulAdd(value, TV.Broadcast(coefficient[0]), real);
                    imaginary = TV.MulAdd(value, TV.Broadcast(coefficient[1]), imaginary);
                }

                TV.Store(_parts + lane, real);
                TV.Store(_parts + Block + lane, imaginary);
            }

            for (int lane = 0; lane < block.Length; lane++)
            {
                block[lane] = new(_parts[lane], _parts[Block + lane]);
            }
        }
    }
}
