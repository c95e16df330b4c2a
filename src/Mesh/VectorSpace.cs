using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Mesh;

/// <summary>
/// Several fields of one <see cref="SplineSpace"/> whose axes are all bounded. Their coefficients are interleaved by
/// node, so that one <see cref="PointStencil"/> and one pass serve them all.
/// </summary>
internal sealed class VectorSpace
{
    private readonly SplineBasis[] _axes;

    public VectorSpace(SplineSpace space, int components)
    {
        int lanes = Vector256<double>.Count;
        _axes = space.Basis.Axes;
        Space = space;
        Components = components;
        Stride = (components + lanes - 1) / lanes * lanes;
        Nodes = checked((int)space.Unknowns);
        CellNodes = StencilAt(Array.ConvertAll(_axes, basis => basis.Axis.Min)).Nodes();
    }

    public SplineSpace Space { get; }

    public int Dimension => _axes.Length;

    public int Components { get; }

    /// <summary>The numbers kept for a node: its components, and zeros up to a whole register.</summary>
    public int Stride { get; }

    public int Nodes { get; }

    /// <summary>The nodes of any cell, counted from its first, in ascending order.</summary>
    public int[] CellNodes { get; }

    /// <summary>The functions at a point. Outside the grid, the nearest cell's polynomials continue.</summary>
    [MethodImpl(Simd.Inline)]
    [SkipLocalsInit]
    public PointStencil StencilAt(ReadOnlySpan<double> point)
    {
        Unsafe.SkipInit(out PointStencil stencil);
        stencil.PlaceNearest(_axes, point);
        return stencil;
    }

    /// <summary>Writes the <see cref="Stride"/> values at a point, which may be outside the grid.</summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    public void Evaluate(ReadOnlySpan<double> coefficients, ReadOnlySpan<double> point, Span<double> values)
    {
        Unsafe.SkipInit(out PointStencil stencil);
        stencil.PlaceNearest(_axes, point);
        stencil.ContractInterleaved(
            MemoryMarshal.Cast<double, Vector256<double>>(coefficients),
            MemoryMarshal.Cast<double, Vector256<double>>(values[..Stride]));
    }

    /// <summary>Sums a cell's coefficients, each times its shape, into <see cref="Stride"/> values.</summary>
    [MethodImpl(Simd.Hot)]
    public void Combine(ReadOnlySpan<double> coefficients, int firstNode, ReadOnlySpan<double> shapes, Span<double> values)
    {
        var registers = MemoryMarshal.Cast<double, Vector256<double>>(coefficients[(firstNode * Stride)..]);
        var sums = MemoryMarshal.Cast<double, Vector256<double>>(values[..Stride]);
        int[] nodes = CellNodes;
        for (int part = 0; part < sums.Length; part++)
        {
            Vector256<double> sum = default;
            for (int a = 0; a < nodes.Length; a++)
            {
                sum += shapes[a] * registers[(nodes[a] * sums.Length) + part];
            }

            sums[part] = sum;
        }
    }

    /// <summary>The coefficients of fields that have these values everywhere.</summary>
    public double[] Constant(double[] values)
    {
        double[] coefficients = new double[Nodes * Stride];
        for (int node = 0; node < Nodes; node++)
        {
            values.CopyTo(coefficients, node * Stride);
        }

        return coefficients;
    }

    /// <summary>The coefficients of fields that interpolate a function. Null if it gives null at some point.</summary>
    public double[]? Interpolate(Func<double[], double[]?> function) =>
        Interpolation.Interleaved(function, Space.Basis, Stride);

    /// <summary>A copy of one component.</summary>
    public SplineField Field(double[] coefficients, int component)
    {
        double[] own = new double[Nodes];
        for (int node = 0; node < Nodes; node++)
        {
            own[node] = coefficients[(node * Stride) + component];
        }

        return new(own, Space);
    }

    /// <summary>The coefficients without the zeros that fill each node's register.</summary>
    public double[] Pack(double[] coefficients) => Respace(coefficients, Stride, Components);

    /// <summary>Undoes <see cref="Pack"/>.</summary>
    public double[] Unpack(ReadOnlySpan<double> packed) => Respace(packed, Components, Stride);

    private double[] Respace(ReadOnlySpan<double> source, int sourceStride, int targetStride)
    {
        double[] target = new double[Nodes * targetStride];
        for (int node = 0; node < Nodes; node++)
        {
            source.Slice(node * sourceStride, Components).CopyTo(target.AsSpan(node * targetStride));
        }

        return target;
    }
}
