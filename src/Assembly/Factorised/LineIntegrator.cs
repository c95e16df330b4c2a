using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Assembly.Factorised;

/// <summary>
/// The first step of sum factorisation: integrates along the first axis, with the cells of a line across the SIMD lanes.
/// (v·∇ + c) φ is a sum of one <em>part</em> for each axis. Along the first axis, part 0 is E = v_0 φ' + c φ, and part j,
/// which is differentiated along axis j later, is E = v_j φ.
/// </summary>
internal sealed unsafe class LineIntegrator
{
    private readonly SplineBasis _axis;
    private readonly OperatorLine _operators;
    private readonly Arena _arena;
    private readonly int _points;
    private readonly int _pitch;
    private readonly int _partCount;

    /// <summary>The cells of the axis, in whole registers.</summary>
    private readonly int _cells;

    /// <summary>The length of a part's row, which two degrees' worth of ghost cells lead.</summary>
    private readonly int _partPitch;

    // √w φ, √w φ' and √w, where w is the Gauss weight, each by point, function and cell.
    private readonly Buffer<double> _values;
    private readonly Buffer<double> _slopes;
    private readonly Buffer<double> _ones;

    private readonly List<Part> _parts = [];

    /// <summary>
    /// For each pair of parts, and for each part of the load, the products that add up to it. Null if not wanted.
    /// </summary>
    private readonly Buffer<PartProduct>[]? _matrixProducts;
    private readonly Buffer<PartProduct>[]? _loadProducts;

    public LineIntegrator(Integrand integrand, Quadrature quadrature, double volume, StencilLayout layout, Arena arena)
    {
        AxisPoints gauss = quadrature.Axes[0];
        _axis = gauss.Basis;
        _arena = arena;
        _points = quadrature.PointsInCell(0);
        _pitch = layout.Pitch;
        _partCount = Differentiates(integrand) ? layout.Basis.Dimension : 1;
        _cells = Simd.RoundUp(_axis.Cells);
        _partPitch = Simd.RoundUp(_pitch) + (2 * Simd.MaxDoubles);
        _values = Tabulate(gauss, (point, a) => gauss.Shape(point, a));
        _slopes = Tabulate(gauss, (point, a) => gauss.Shape(point, a, slope: true));
        _ones = Tabulate(gauss, (_, _) => 1);
        _operators = new(integrand.Operators, quadrature.Measure, volume, CoordinatesByPoint(gauss), layout.Basis.Dimension, arena);
        Dictionary<DifferentialOperator, Part?[]> parts = integrand.Operators.ToDictionary(factor => factor, PartsOf);
        if (integrand.Products.Count > 0)
        {
            _matrixProducts = [.. Enumerable.Range(0, _partCount * _partCount).Select(pair => Pair(
                integrand.Products.Select(product => (parts[product.Left][pair / _partCount], parts[product.Right][pair % _partCount]))))];
        }

        if (integrand.Loaded is { } loaded)
        {
            Buffer<double> unitRow = arena.Allocate<double>(_operators.Stride);
            unitRow.Span.Fill(1);
            Part unit = AddPart(new(unitRow, _ones), null);
            _loadProducts = Array.ConvertAll(parts[loaded], part => Pair([(part, unit)]));
        }
    }

    private int Functions => _axis.Degree + 1;

    public static bool Differentiates(Integrand integrand) => Array.Exists(integrand.Operators, factor => factor.Differentiates);

    /// <summary>Moves the line along a later axis.</summary>
    public void Place(int axis, double coordinate) => _operators.Place(axis, coordinate);

    /// <summary>
    /// Writes ∫ E_s E_t for each pair of parts, as blocks of a <see cref="StencilLayout"/>, and ∫ E_s for each part.
    /// Both strides must leave a register of slack. It returns whether the line reaches into the region.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public bool Integrate(Buffer<double> matrices, Buffer<double> loads, long stride, long loadStride)
    {
        if (!_operators.Evaluate())
        {
            matrices.Clear();
            loads.Clear();
            return false;
        }

        foreach (Part part in _parts)
        {
            Simd.Run<double, PartKernel>(new(this, part));
            WrapGhosts(part.Rows);
        }

        for (int pair = 0; pair < _matrixProducts?.Length; pair++)
        {
            for (int offset = 0; offset <= _axis.Degree && AxisContraction.IsKept(pair / _partCount, pair % _partCount); offset++)
            {
                Buffer<double> target = matrices.Row(pair, stride).Slice((long)offset * _pitch, Simd.RoundUp(_pitch));
                Simd.Run<double, ProductKernel>(new(this, _matrixProducts[pair], offset, _axis.Degree, target));
            }
        }

        for (int part = 0; part < _loadProducts?.Length; part++)
        {
            // A load has no ghost entries.
            Buffer<double> target = loads.Slice(part * loadStride, Simd.RoundUp(_axis.Count));
            Simd.Run<double, ProductKernel>(new(this, _loadProducts[part], 0, 2 * _axis.Degree, target));
        }

        return true;
    }

    private Buffer<double> Tabulate(AxisPoints gauss, Func<int, int, double> shape)
    {
        Buffer<double> table = _arena.Zeros<double>((long)_points * Functions * _cells);
        for (int point = 0; point < gauss.Count; point++)
        {
            (int cell, int q) = Math.DivRem(point, _points);
            for (int a = 0; a < Functions; a++)
            {
                table.Row((q * Functions) + a, _cells)[cell] = Math.Sqrt(gauss.Weights[point]) * shape(point, a);
            }
        }

        return table;
    }

    /// <summary>The first Gauss point of every cell, then the second, and so on.</summary>
    private double[] CoordinatesByPoint(AxisPoints gauss)
    {
        double[] coordinates = new double[_points * _cells];
        Array.Fill(coordinates, gauss.Coordinates[0]);
        for (int point = 0; point < gauss.Count; point++)
        {
            (int cell, int q) = Math.DivRem(point, _points);
            coordinates[(q * _cells) + cell] = gauss.Coordinates[point];
        }

        return coordinates;
    }

    /// <summary>Null for a part that is 0.</summary>
    private Part?[] PartsOf(DifferentialOperator factor)
    {
        Scaling? Term(int axis, Buffer<double> shapes) =>
            factor.Terms.Any(term => term.Axis == axis) ? new(_operators.Row(factor, axis), shapes) : null;

        var parts = new Part?[_partCount];
        Scaling? slope = Term(0, _slopes);
        Scaling? value = Term(Monomial.NoAxis, _values);
        parts[0] = (slope ?? value) is { } first ? AddPart(first, slope is null ? null : value) : null;
        for (int axis = 1; axis < _partCount; axis++)
        {
            parts[axis] = Term(axis, _values) is { } across ? AddPart(across, null) : null;
        }

        return parts;
    }

    private Part AddPart(Scaling first, Scaling? second)
    {
        _parts.Add(new(first, second, _arena.Zeros<double>((long)_points * Functions * _partPitch)));
        return _parts[^1];
    }

    private Buffer<PartProduct> Pair(IEnumerable<(Part? Left, Part? Right)> pairs)
    {
        List<PartProduct> products = [];
        foreach ((Part? left, Part? right) in pairs)
        {
            if (left is not null && right is not null)
            {
                products.Add(new(left.Rows, right.Rows));
            }
        }

        return _arena.Copy<PartProduct>([.. products]);
    }

    [MethodImpl(Simd.Hot)]
    private void WrapGhosts(Buffer<double> rows)
    {
        for (long start = 0; _axis.Periodic && start < rows.Length; start += _partPitch)
        {
            for (long ghost = start + (2 * _axis.Degree) - 1; ghost >= start; ghost--)
            {
                rows[ghost] = rows[ghost + _axis.Cells];
            }
        }
    }

    /// <summary>A function of position, by point and cell, times a table of shapes.</summary>
    private sealed record Scaling(Buffer<double> Coefficients, Buffer<double> Shapes);

    /// <summary>The sum of one or two scalings, times the root of the measure, by point, function and cell.</summary>
    private sealed record Part(Scaling First, Scaling? Second, Buffer<double> Rows);

    private readonly record struct PartProduct(Buffer<double> Left, Buffer<double> Right);

    private readonly struct PartKernel(LineIntegrator line, Part part) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            nint functions = line.Functions;
            nint cells = line._cells;
            nint pitch = line._partPitch;
            bool isSum = part.Second is not null;
            Scaling second = part.Second ?? part.First;
            for (nint q = 0; q < line._points; q++)
            {
                double* roots = line._operators.Roots.Pointer + (q * cells);
                double* firstFactors = part.First.Coefficients.Pointer + (q * cells);
                double* secondFactors = second.Coefficients.Pointer + (q * cells);
                for (nint row = q * functions; row < (q + 1) * functions; row++)
                {
                    double* firstShapes = part.First.Shapes.Pointer + (row * cells);
                    double* secondShapes = second.Shapes.Pointer + (row * cells);
                    double* target = part.Rows.Pointer + (row * pitch) + (2 * (functions - 1));
                    for (nint cell = 0; cell < cells; cell += TV.Count)
                    {
                        TV sum = TV.Load(firstFactors + cell) * TV.Load(firstShapes + cell);
                        if (isSum)
                        {
                            sum = TV.MulAdd(TV.Load(secondFactors + cell), TV.Load(secondShapes + cell), sum);
                        }

                        TV.Store(target + cell, sum * TV.Load(roots + cell));
                    }
                }
            }
        }
    }

    /// <summary>
    /// The entries between each node and the one <paramref name="offset"/> after it, from the place <paramref name="first"/>
    /// of the parts' rows on. Node i is function a of cell i - a, so each further function is read one cell further back.
    /// </summary>
    private readonly struct ProductKernel(
        LineIntegrator line, Buffer<PartProduct> products, nint offset, nint first, Buffer<double> target) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            nint width = TV.Count;
            nint pitch = line._partPitch;
            nint overlap = line.Functions - offset;
            nint pointStride = line.Functions * pitch;
            nint partLength = line._points * pointStride;
            nint length = (nint)target.Length;
            for (nint i = 0; i < length; i += 2 * width)
            {
                // An odd register at the end is computed twice.
                nint next = i + width < length ? width : 0;
                TV lower = default;
                TV upper = default;
                for (PartProduct* product = products.Pointer; product < products.Pointer + products.Length; product++)
                {
                    for (nint a = 0; a < overlap; a++)
                    {
                        nint start = first + i + (a * (pitch - 1));
                        double* left = product->Left.Pointer + start;
                        double* right = product->Right.Pointer + start + (offset * pitch);
                        for (double* end = left + partLength; left < end; left += pointStride, right += pointStride)
                        {
                            lower = TV.MulAdd(TV.Load(left), TV.Load(right), lower);
                            upper = TV.MulAdd(TV.Load(left + next), TV.Load(right + next), upper);
                        }
                    }
                }

                TV.Store(target.Pointer + i, lower);
                TV.Store(target.Pointer + i + next, upper);
            }
        }
    }
}
