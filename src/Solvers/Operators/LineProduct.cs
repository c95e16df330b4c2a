using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>The arguments of the stencil kernels. <see cref="Result"/> has room for ghost nodes at both ends.</summary>
internal unsafe struct StencilLine<T>
    where T : unmanaged
{
    public T* Entries;

    /// <summary>The distance from the entries of one offset along the line to those of the next.</summary>
    public nint Pitch;

    /// <summary>How far on the entries of the next line are, to prefetch them.</summary>
    public nint Ahead;

    /// <summary>The lines that this one is coupled to, up to but without <see cref="End"/>.</summary>
    public Neighbour* Neighbours;
    public Neighbour* End;
    public T* Panel;
    public int Nodes;
    public T* Result;
}

/// <summary>
/// Sums the products of banded matrices along the first axis, each with its own line of a panel. One thread uses it.
/// </summary>
/// <remarks>If <c>oneVector</c> is set, a plain vector takes the place of the panel.</remarks>
internal sealed unsafe class LineProduct<T>(
    SplineBasis axis, Buffer<T> entries, long ahead, Arena arena, bool oneVector = false)
    where T : unmanaged, INumber<T>
{
    private const int Lanes = Panel.Lanes;

    /// <summary>The highest degree, rounded up to whole pairs of nodes.</summary>
    private const int Ghosts = 4;

    private readonly int _nodes = axis.Count;
    private readonly Buffer<T> _padded = arena.Allocate<T>((axis.Count + (2L * Ghosts)) * Lanes);

    [MethodImpl(Simd.Hot)]
    public Buffer<T> Apply(ReadOnlySpan<Neighbour> neighbours, Buffer<T> panel) => oneVector
        ? VectorLineProduct.Apply(axis, entries, (nint)ahead, neighbours, panel, _padded)
        : Apply(neighbours, panel, new(0, _nodes));

    /// <summary>Some nodes of the product with a panel. Only the nodes within their reach are multiplied.</summary>
    [MethodImpl(Simd.Hot)]
    public Buffer<T> Apply(ReadOnlySpan<Neighbour> neighbours, Buffer<T> panel, NodeRange wanted)
    {
        int start = wanted.First - axis.Degree;
        int stop = wanted.First + wanted.Count + axis.Degree;
        bool wraps = axis.Periodic && (start < 0 || stop > _nodes);
        start = wraps ? 0 : Math.Max(0, start);
        stop = wraps ? _nodes : Math.Min(_nodes, stop);
        T* end = _padded.Pointer + ((stop + (2 * Ghosts)) * Lanes);
        for (T* node = _padded.Pointer + (start * Lanes); node < end; node += Lanes)
        {
            Unsafe.InitBlock(node, 0, (uint)(Lanes * sizeof(T)));
        }

        Buffer<T> result = _padded.Slice(Ghosts * Lanes, (long)_nodes * Lanes);
        fixed (Neighbour* first = neighbours)
        {
            var line = new StencilLine<T>
            {
                Entries = entries.Pointer + start,
                Pitch = _nodes + axis.Degree,
                Ahead = (nint)ahead,
                Neighbours = first,
                End = first + neighbours.Length,
                Panel = panel.Pointer + (start * Lanes),
                Nodes = stop - start,
                Result = result.Pointer + (start * Lanes),
            };
            switch (axis.Degree)
            {
                case 1:
                    Run<One>(line);
                    break;
                case 2:
                    Run<Two>(line);
                    break;
                default:
                    Run<Three>(line);
                    break;
            }
        }

        if (wraps)
        {
            WrapGhosts(result.Pointer);
        }

        return wanted.Of(result);
    }

    /// <summary>Adds what fell beyond either end of a periodic line to the nodes at the other.</summary>
    [MethodImpl(Simd.Inline)]
    private void WrapGhosts(T* result)
    {
        for (int ghost = 0; ghost < 2 * axis.Degree; ghost++)
        {
            int node = ghost < axis.Degree ? -1 - ghost : _nodes + ghost - axis.Degree;
            T* source = result + (node * Lanes);
            T* target = result + (axis.Wrap(node) * Lanes);
            for (int lane = 0; lane < Lanes; lane++)
            {
                target[lane] += source[lane];
            }
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private static void Run<TDegree>(in StencilLine<T> line)
        where TDegree : struct, IConstant
    {
        int done = 0;
        if (typeof(T) == typeof(float) && Simd.RegisterBytes == 2 * Lanes * sizeof(float))
        {
            done = new PairedStencilKernel<TDegree>(Unsafe.BitCast<StencilLine<T>, StencilLine<float>>(line)).Run();
        }

        Simd.RunEightWide<T, StencilKernel<T, TDegree>>(new(line, done));
    }
}
