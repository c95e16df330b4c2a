using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Mesh;

/// <summary>
/// A real or complex function that holds on some cells of a grid, such as those that an attractor passes through. Only
/// the B-splines of those cells are stored. It is immutable, and safe to evaluate from several threads.
/// </summary>
/// <remarks>
/// Cells and nodes are numbered with the first axis fastest. The field does not depend on a periodic axis of one cell.
/// </remarks>
public sealed class SparseField
{
    private const int MostFunctions = SplineSpace.MaxDegree + 1;

    private static readonly Complex Undefined = new(double.NaN, double.NaN);

    private readonly double[] _real;
    private readonly double[] _imaginary;

    /// <summary>Creates a field from copies of its arrays.</summary>
    /// <param name="space">The space that it lies in.</param>
    /// <param name="cells">The cells on which it holds, ascending.</param>
    /// <param name="nodes">All the B-splines that are alive on those cells, ascending.</param>
    /// <param name="real">The real part of each node's coefficient.</param>
    /// <param name="imaginary">The imaginary parts, or nothing for a real field.</param>
    /// <exception cref="InvalidInputException">The arrays do not fit the space, or each other.</exception>
    public SparseField(
        SplineSpace space,
        ReadOnlySpan<long> cells,
        ReadOnlySpan<long> nodes,
        ReadOnlySpan<double> real,
        ReadOnlySpan<double> imaginary = default)
        : this(Index(space, cells, nodes), real.ToArray(), imaginary.ToArray())
    {
    }

    /// <summary>Takes over the memory.</summary>
    internal SparseField(TouchedSplines splines, double[] real, double[] imaginary)
    {
        if (real.Length != splines.Count || (imaginary.Length != 0 && imaginary.Length != splines.Count))
        {
            throw new InvalidInputException(
                $"A field of {splines.Count} nodes has {real.Length} real and {imaginary.Length} imaginary parts.");
        }

        Splines = splines;
        _real = real;
        _imaginary = imaginary;
    }

    /// <summary>The space that the field lies in.</summary>
    public SplineSpace Space => Splines.Numbering.Space;

    /// <summary>The cells on which the field holds, ascending.</summary>
    public ReadOnlyMemory<long> Cells => Splines.Cells;

    /// <summary>The B-splines that are alive on those cells, ascending.</summary>
    public ReadOnlyMemory<long> Nodes => Splines.Nodes;

    /// <summary>The real part of each node's coefficient.</summary>
    public ReadOnlyMemory<double> Real => _real;

    /// <summary>The imaginary parts. A real field has none.</summary>
    public ReadOnlyMemory<double> Imaginary => _imaginary;

    /// <summary>Whether the field has imaginary parts.</summary>
    public bool IsComplex => _imaginary.Length > 0;

    internal TouchedSplines Splines { get; }

    /// <summary>The value at a point, or NaN where the field does not hold.</summary>
    public Complex ValueAt(params ReadOnlySpan<double> point)
    {
        TryEvaluate(point, out Complex value);
        return value;
    }

    /// <summary>Evaluates the field, and its gradient unless that span is empty.</summary>
    /// <returns>Whether the field holds at the point. If not, the results are NaN.</returns>
    [MethodImpl(Simd.Hot)]
    public bool TryEvaluate(ReadOnlySpan<double> point, out Complex value, Span<Complex> gradient = default)
    {
        CellNumbering numbering = Splines.Numbering;
        ArgumentOutOfRangeException.ThrowIfNotEqual(point.Length, numbering.Dimension);
        if (!gradient.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(gradient.Length, point.Length);
        }

        Span<double> offsets = stackalloc double[Grid.MaxDimension];
        long cell = numbering.Locate(point, offsets);
        int place = Splines.PlaceOfCell(cell);
        if (place < 0)
        {
            value = Undefined;
            gradient.Fill(Undefined);
            return false;
        }

        Span<int> indices = stackalloc int[Grid.MaxDimension];
        Span<double> factors = stackalloc double[Grid.MaxDimension * MostFunctions];
        numbering.SplitCell(cell, indices);
        for (int axis = 0; axis < point.Length; axis++)
        {
            WriteFactors(axis, indices[axis], offsets[axis], slopes: false, factors);
        }

        ReadOnlySpan<int> unknowns = Splines.UnknownsOn(place);
        value = Sum(unknowns, factors, point.Length - 1);
        for (int axis = 0; axis < gradient.Length; axis++)
        {
            WriteFactors(axis, indices[axis], offsets[axis], slopes: true, factors);
            gradient[axis] = Sum(unknowns, factors, point.Length - 1) / Space.Grid.Axes[axis].CellWidth;
            WriteFactors(axis, indices[axis], offsets[axis], slopes: false, factors);
        }

        return true;
    }

    /// <summary>
    /// Evaluates many points, given one after another. <paramref name="gradients"/> is laid out like
    /// <paramref name="points"/>, or empty. A point where the field does not hold gets NaN.
    /// </summary>
    /// <returns>The number of such points.</returns>
    public int Evaluate(ReadOnlySpan<double> points, Span<Complex> values, Span<Complex> gradients = default)
    {
        int dimension = Space.Grid.Dimension;
        ArgumentOutOfRangeException.ThrowIfNotEqual(points.Length, values.Length * dimension);
        if (!gradients.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(gradients.Length, points.Length);
        }

        int outside = 0;
        for (int i = 0; i < values.Length; i++)
        {
            Span<Complex> gradient = gradients.IsEmpty ? default : gradients.Slice(i * dimension, dimension);
            outside += TryEvaluate(points.Slice(i * dimension, dimension), out values[i], gradient) ? 0 : 1;
        }

        return outside;
    }

    /// <summary>The field <c>factor · this + offset</c>. It is real if all three are.</summary>
    public SparseField Scaled(Complex factor, Complex offset = default)
    {
        // The B-splines sum to 1, so a constant adds to every coefficient.
        Complex[] coefficients = Array.ConvertAll(Coefficients(), coefficient => (factor * coefficient) + offset);
        return Splines.Field(coefficients, IsComplex || factor.Imaginary != 0 || offset.Imaginary != 0);
    }

    /// <inheritdoc/>
    public override string ToString() =>
        $"A {(IsComplex ? "complex" : "real")} field of {Wording.Count(Splines.Count)} of the {Space}";

    /// <summary>The values at states that are given one after another, on several threads.</summary>
    internal Complex[] ValuesAt(double[] states, ThreadTeam team)
    {
        const int TaskPoints = 8192;
        int dimension = Space.Grid.Dimension;
        var values = new Complex[states.Length / dimension];
        team.For((values.Length + TaskPoints - 1) / TaskPoints, (task, _) =>
        {
            int first = task * TaskPoints;
            int count = Math.Min(TaskPoints, values.Length - first);
            Evaluate(states.AsSpan(first * dimension, count * dimension), values.AsSpan(first, count));
        });
        return values;
    }

    internal Complex[] Coefficients() =>
        [.. _real.Select((real, unknown) => new Complex(real, IsComplex ? _imaginary[unknown] : 0))];

    private static TouchedSplines Index(SplineSpace space, ReadOnlySpan<long> cells, ReadOnlySpan<long> nodes)
    {
        ArgumentNullException.ThrowIfNull(space);
        var numbering = new CellNumbering(space);
        long previous = -1;
        foreach (long cell in cells)
        {
            if (cell <= previous || cell >= numbering.Cells)
            {
                throw new InvalidInputException(
                    $"A field's cells must ascend from 0 to at most {numbering.Cells - 1}, but {cell} follows {previous}.");
            }

            previous = cell;
        }

        var splines = new TouchedSplines(numbering, cells.ToArray());
        return nodes.SequenceEqual(splines.Nodes)
            ? splines
            : throw new InvalidInputException(
                $"A field's {nodes.Length} nodes are not the {splines.Count} B-splines of its cells, in ascending order.");
    }

    /// <summary>Writes the values of one axis's splines, or their slopes by the offset.</summary>
    [MethodImpl(Simd.Inline)]
    private void WriteFactors(int axis, int cell, double t, bool slopes, Span<double> factors)
    {
        AxisPieces pieces = Splines.Numbering.Axes[axis];
        ReadOnlySpan<double> cubics = pieces.On(cell);
        for (int function = 0; function < pieces.Functions; function++)
        {
            ReadOnlySpan<double> c = cubics.Slice(function * AxisPieces.Terms, AxisPieces.Terms);
            factors[(axis * MostFunctions) + function] = slopes
                ? c[1] + (t * ((2 * c[2]) + (3 * t * c[3])))
                : c[0] + (t * (c[1] + (t * (c[2] + (t * c[3])))));
        }
    }

    /// <summary>Sums over the axes up to <paramref name="axis"/>. The later ones have chosen the unknowns.</summary>
    [MethodImpl(Simd.Hot)]
    private Complex Sum(ReadOnlySpan<int> unknowns, ReadOnlySpan<double> factors, int axis)
    {
        int functions = Splines.Numbering.Axes[axis].Functions;
        int length = axis == 0 ? 1 : unknowns.Length / functions;
        Complex sum = 0;
        for (int function = 0; function < functions; function++)
        {
            Complex part = axis == 0
                ? new(_real[unknowns[function]], IsComplex ? _imaginary[unknowns[function]] : 0)
                : Sum(unknowns.Slice(function * length, length), factors, axis - 1);
            double factor = factors[(axis * MostFunctions) + function];
            sum = new(sum.Real + (factor * part.Real), sum.Imaginary + (factor * part.Imaginary));
        }

        return sum;
    }
}
