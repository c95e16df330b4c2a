using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// The first step of sum factorisation: integrates along the first axis, with the cells of a line across the SIMD lanes.
/// Lφ = H·∇φ - bφ is a sum of one <em>part</em> for each axis. Along the first axis, part 0 is E = H_0 φ' - bφ, and part j,
/// which is differentiated along axis j later, is E = H_j φ.
/// </summary>
internal sealed unsafe class LineIntegrator
{
    private readonly SplineBasis _axis;
    private readonly double _b;
    private readonly int _dimension;
    private readonly int _points;
    private readonly int _cells;
    private readonly int _pitch;
    private readonly int _partPitch;

    /// <summary>√w φ, then √w φ', by point, function and cell.</summary>
    private readonly Buffer<double> _shapes;

    /// <summary>√w E by part, point, function and cell. Two degrees' worth of ghost cells lead each row.</summary>
    private readonly Buffer<double> _parts;

    public LineIntegrator(OdeSystem system, double b, Quadrature quadrature, StencilLayout layout, Arena arena)
    {
        AxisPoints gauss = quadrature.Axes[0];
        (_axis, _b, _dimension, _points, _pitch) = (gauss.Basis, b, system.Dimension, quadrature.PointsInCell(0), layout.Pitch);
        int functions = _axis.Degree + 1, rows = _points * functions;
        _cells = Simd.RoundUp(_axis.Cells);
        _partPitch = Simd.RoundUp(_pitch) + (2 * Simd.MaxDoubles);
        _shapes = arena.Zeros<double>(2L * rows * _cells);

        // One more part follows those of the axes: √w alone, the other factor of the load.
        _parts = arena.Zeros<double>((_dimension + 1L) * rows * _partPitch);
        double[] coordinates = new double[_points * _cells];
        Array.Fill(coordinates, gauss.Coordinates[0]);
        for (int point = 0; point < gauss.Count; point++)
        {
            (int cell, int q) = Math.DivRem(point, _points);
            double root = Math.Sqrt(gauss.Weights[point]);
            coordinates[(q * _cells) + cell] = gauss.Coordinates[point];
            for (int a = 0; a < functions; a++)
            {
                long row = (q * functions) + a;
                _shapes[(row * _cells) + cell] = root * gauss.Shape(point, a);
                _shapes[((rows + row) * _cells) + cell] = root * gauss.Shape(point, a, slope: true);
                _parts[(((_dimension * rows) + row) * _partPitch) + (2 * _axis.Degree) + cell] = root;
            }
        }

        WrapGhosts(_dimension, _dimension + 1);
        Field = new FieldLine(system, coordinates, arena);
    }

    /// <summary>Place its other coordinates before <see cref="Integrate"/>.</summary>
    public FieldLine Field { get; }

    /// <summary>
    /// Writes ∫ E_s E_t for each pair of parts, as blocks of a <see cref="StencilLayout"/>, and ∫ E_s for each part.
    /// Both are <paramref name="stride"/> apart, which must leave a register of slack.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Integrate(Buffer<double> matrices, Buffer<double> loads, long stride, long loadStride)
    {
        Field.Evaluate();
        Simd.Run<double, PartsKernel>(new(this));
        WrapGhosts(0, _dimension);
        for (int s = 0; s < _dimension; s++)
        {
            for (int t = 0; t < _dimension; t++)
            {
                // For two later axes, E_s E_t and E_t E_s are the same.
                for (int offset = 0; offset <= _axis.Degree && (t == 0 || t >= s); offset++)
                {
                    Multiply(s, t, offset, 0, matrices.Row((s * _dimension) + t, stride).Slice((long)offset * _pitch, Simd.RoundUp(_pitch)));
                }
            }

            Multiply(s, _dimension, 0, _axis.Degree, loads.Slice(s * loadStride, Simd.RoundUp(_axis.Count)));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Multiply(int s, int t, int offset, int skipped, Buffer<double> target)
    {
        long part = (long)_points * (_axis.Degree + 1) * _partPitch;
        double* first = _parts.Pointer + _axis.Degree + skipped;
        Simd.Run<double, ProductKernel>(new(first + (s * part), first + (t * part) + ((long)offset * _partPitch), _points, _axis.Degree + 1, _axis.Degree + 1 - offset, _partPitch, target.Pointer, (nint)target.Length));
    }

    [MethodImpl(Simd.Hot)]
    private void WrapGhosts(int fromPart, int toPart)
    {
        int rows = _points * (_axis.Degree + 1), ghosts = 2 * _axis.Degree, cells = _axis.Cells;
        for (long row = fromPart * rows; _axis.Periodic && row < toPart * rows; row++)
        {
            double* entries = _parts.Pointer + (row * _partPitch);
            for (int ghost = ghosts - 1; ghost >= 0; ghost--)
            {
                entries[ghost] = entries[ghost + cells];
            }
        }
    }

    private readonly struct PartsKernel(LineIntegrator line) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            nint functions = line._axis.Degree + 1, rows = line._points * functions, cells = line._cells, pitch = line._partPitch;
            nint dimension = line._dimension, rateStride = line.Field.Stride, partStride = rows * pitch;
            double* values = line._shapes.Pointer, slopes = values + (rows * cells), parts = line._parts.Pointer + (2 * line._axis.Degree);
            TV b = TV.Broadcast(line._b);
            for (double* rates = line.Field.Rates.Pointer, end = rates + (line._points * cells); rates < end; rates += cells)
            {
                for (nint a = 0; a < functions; a++, values += cells, slopes += cells, parts += pitch)
                {
                    for (nint cell = 0; cell < cells; cell += TV.Count)
                    {
                        TV value = TV.Load(values + cell);
                        TV.Store(parts + cell, (TV.Load(rates + cell) * TV.Load(slopes + cell)) - (b * value));
                        for (nint j = 1; j < dimension; j++)
                        {
                            TV.Store(parts + (j * partStride) + cell, TV.Load(rates + (j * rateStride) + cell) * value);
                        }
                    }
                }
            }
        }
    }

    /// <summary>Node i is function a of cell i - a, so each further function is read one cell further back.</summary>
    private readonly struct ProductKernel(double* left, double* right, nint points, nint functions, nint overlap, nint pitch, double* target, nint length) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            nint width = TV.Count, pointStride = functions * pitch, end = points * pointStride;
            for (nint i = 0; i < length; i += 2 * width)
            {
                // An odd register at the end is computed twice.
                nint next = i + width < length ? width : 0;
                TV first = default, second = default;
                for (nint a = 0; a < overlap; a++)
                {
                    double* l = left + i + (a * (pitch - 1)), r = right + i + (a * (pitch - 1));
                    for (double* last = l + end; l < last; l += pointStride, r += pointStride)
                    {
                        first = TV.MulAdd(TV.Load(l), TV.Load(r), first);
                        second = TV.MulAdd(TV.Load(l + next), TV.Load(r + next), second);
                    }
                }

                TV.Store(target + i, first);
                TV.Store(target + i + next, second);
            }
        }
    }
}
