using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// A <see cref="LineProduct{T}"/> for one plain vector. Registers run along the line, since there are no lanes to fill
/// them.
/// </summary>
internal static unsafe class VectorLineProduct
{
    /// <summary><paramref name="padded"/> has room for the line and its ghost nodes.</summary>
    [MethodImpl(Simd.Hot)]
    public static Buffer<T> Apply<T>(
        SplineBasis axis,
        Buffer<T> entries,
        nint ahead,
        ReadOnlySpan<Neighbour> neighbours,
        Buffer<T> vector,
        Buffer<T> padded)
        where T : unmanaged, INumber<T>
    {
        int nodes = axis.Count;
        int degree = axis.Degree;
        padded.Slice(0, nodes + (2L * degree)).Clear();
        Buffer<T> result = padded.Slice(degree, nodes);
        fixed (Neighbour* first = neighbours)
        {
            var line = new StencilLine<T>
            {
                Entries = entries.Pointer,
                Pitch = nodes + degree,
                Ahead = ahead,
                Neighbours = first,
                End = first + neighbours.Length,
                Panel = vector.Pointer,
                Nodes = nodes,
                Result = result.Pointer,
            };
            Simd.Run<T, AlongLineKernel<T>>(new(line, degree));
        }

        // What fell beyond either end of a periodic line belongs to the nodes at the other.
        for (int ghost = 1; axis.Periodic && ghost <= degree; ghost++)
        {
            result[axis.Wrap(-ghost)] += result.Pointer[-ghost];
            result[axis.Wrap(nodes - 1 + ghost)] += result.Pointer[nodes - 1 + ghost];
        }

        return result;
    }

    /// <summary>See <see cref="StencilKernel{T, TDegree}"/> for where the entries are.</summary>
    private readonly struct AlongLineKernel<T>(StencilLine<T> line, int degree) : ISimdKernel<T>
        where T : unmanaged, INumber<T>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, T>
        {
            // Ever narrower registers take what is left, and then single nodes.
            nint node = WholeRegisters<TV>(0);
            if (Vector256.IsHardwareAccelerated)
            {
                node = WholeRegisters<Simd256<T>>(node);
            }

            node = WholeRegisters<Simd128<T>>(node);
            for (; node < line.Nodes; node++)
            {
                for (int offset = -degree; offset <= degree; offset++)
                {
                    T sum = T.Zero;
                    T* entries = line.Entries + node + (offset > 0 ? offset * line.Pitch : -offset * (line.Pitch - 1));
                    for (Neighbour* neighbour = line.Neighbours; neighbour < line.End; neighbour++)
                    {
                        long position = offset > 0 ? neighbour->Mirror : neighbour->Own;
                        sum += entries[position] * line.Panel[neighbour->Node + node];
                    }

                    line.Result[node + offset] += sum;
                }
            }
        }

        [MethodImpl(Simd.Inline)]
        private static void Add<TV>(T* target, TV sum)
            where TV : unmanaged, ISimd<TV, T> => TV.Store(target, TV.Load(target) + sum);

        /// <summary>
        /// Spreads whole registers of nodes over the sums that they feed, and returns the first node left.
        /// </summary>
        [MethodImpl(Simd.Hot)]
        private nint WholeRegisters<TV>(nint node)
            where TV : unmanaged, ISimd<TV, T>
        {
            nint pitch = line.Pitch;
            nint ahead = line.Ahead;
            for (; node + TV.Count <= line.Nodes; node += TV.Count)
            {
                T* entries = line.Entries + node;
                T* values = line.Panel + node;
                T* result = line.Result + node;
                for (nint offset = 1; offset <= degree; offset++)
                {
                    TV below = default;
                    TV here = default;
                    TV above = default;
                    Neighbour* end = line.End;
                    for (Neighbour* neighbour = line.Neighbours; neighbour < end; neighbour++)
                    {
                        TV value = TV.Load(values + neighbour->Node);
                        T* own = entries + neighbour->Own;
                        Simd.Prefetch(own + ahead + (offset * pitch));
                        below = TV.MulAdd(value, TV.Load(own + (offset * (pitch - 1))), below);
                        above = TV.MulAdd(value, TV.Load(entries + neighbour->Mirror + (offset * pitch)), above);
                        if (offset == 1)
                        {
                            Simd.Prefetch(own + ahead);
                            here = TV.MulAdd(value, TV.Load(own), here);
                        }
                    }

                    Add(result - offset, below);
                    Add(result + offset, above);
                    if (offset == 1)
                    {
                        Add(result, here);
                    }
                }
            }

            return node;
        }
    }
}
