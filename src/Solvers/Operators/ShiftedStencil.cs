using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>Writes the entries of scale · (K + shift · M) in single precision, for a stored K and either kind of M.</summary>
internal static class ShiftedStencil
{
    public static Buffer<float> Entries(StencilMatrix stiffness, IGridOperator mass, double shift, double scale, Arena arena, ThreadTeam team)
    {
        StencilLayout layout = stiffness.Layout;
        TensorBasis basis = layout.Basis;
        Buffer<float> shifted = arena.Allocate<float>(layout.Length);
        using var scratch = new Arena();
        if (mass is KroneckerSum { Terms: not [_] } sum)
        {
            mass = StencilMatrix.Expand(basis, sum.Terms, scratch, team);
        }

        // A single Kronecker product is its first factor, block after block, times entries of the other factors.
        KroneckerTerm? product = (mass as KroneckerSum)?.Terms[0];
        double[][] bands = new double[basis.Dimension][];
        for (int axis = 0; product is not null && axis < bands.Length; axis++)
        {
            bands[axis] = StencilLayout.Flatten(product.Factors[axis], basis.Axes[axis], first: axis == 0);
        }

        int last = basis.Dimension - 1;
        double massWeight = shift * scale * (product?.Weight ?? 1);
        team.For(last == 0 ? 1 : basis.Axes[last].Count, (plane, _) => Fill(last, plane, plane + 1, 0, massWeight));
        return shifted;

        void Fill(int axis, int firstIndex, int endIndex, long position, double weight)
        {
            if (axis == 0)
            {
                long length = layout.BlockSizes[0];
                Span<double> added = mass is StencilMatrix stored ? stored.Entries.Slice(position, length).Span : bands[0];
                ScaleAndAdd(stiffness.Entries.Slice(position, length), scale, added, weight, shifted.Slice(position, length));
                return;
            }

            for (int place = firstIndex * basis.Width; place < endIndex * basis.Width; place++)
            {
                double factor = product is null ? 1 : bands[axis][place];
                Fill(axis - 1, 0, basis.Axes[axis - 1].Count, position + (place * layout.BlockSizes[axis - 1]), weight * factor);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private static unsafe void ScaleAndAdd(Buffer<double> entries, double scale, ReadOnlySpan<double> added, double weight, Buffer<float> result)
    {
        const int Half = 4;
        double* source = entries.Pointer;
        float* target = result.Pointer;
        fixed (double* other = added)
        {
            int i = 0;
            for (; i + (2 * Half) <= added.Length; i += 2 * Half)
            {
                Vector256<double> lower = (Vector256.Load(source + i) * scale) + (Vector256.Load(other + i) * weight);
                Vector256<double> upper = (Vector256.Load(source + i + Half) * scale) + (Vector256.Load(other + i + Half) * weight);
                Vector256.Narrow(lower, upper).Store(target + i);
            }

            for (; i < added.Length; i++)
            {
                target[i] = (float)((source[i] * scale) + (other[i] * weight));
            }
        }
    }
}
