using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>The product with a symmetric grid matrix whose entries are stored in a <see cref="StencilLayout"/>.</summary>
internal sealed class Stencil<T>(StencilLayout layout, Buffer<T> entries) : ILineOperator<T>
    where T : unmanaged, INumber<T>
{
    public ILineReader<T> CreateReader(Arena arena) => layout.Basis.Degree switch
    {
        1 => new Reader<One>(layout, entries, arena),
        2 => new Reader<Two>(layout, entries, arena),
        _ => new Reader<Three>(layout, entries, arena),
    };

    private sealed class Reader<TDegree>(StencilLayout layout, Buffer<T> entries, Arena arena) : ILineReader<T>
        where TDegree : struct, IConstant
    {
        private const int Lanes = Panel.Lanes;

        private readonly SplineBasis _axis = layout.Basis.Axes[0];
        private readonly Neighbourhood _neighbourhood = new(layout);
        private readonly Buffer<T> _padded = arena.Allocate<T>((layout.Basis.LineLength + (2L * TDegree.Value)) * Lanes);
        private Buffer<T> _panel;

        public void Begin(Buffer<T> panel) => _panel = panel.Slice(0, layout.Basis.Size * Lanes);

        [MethodImpl(Simd.Hot)]
        public unsafe Buffer<T> Read(int line)
        {
            int nodes = _axis.Count;
            _padded.Clear();
            Buffer<T> result = _padded.Slice(TDegree.Value * Lanes, (long)nodes * Lanes);
            ReadOnlySpan<Neighbour> neighbours = _neighbourhood.Of(line);
            fixed (Neighbour* first = neighbours)
            {
                Simd.RunEightWide<T, StencilKernel<T, TDegree>>(new(entries.Pointer, layout.Pitch, first, neighbours.Length, _panel.Pointer, nodes, result.Pointer));
            }

            for (int ghost = 0; _axis.Periodic && ghost < 2 * TDegree.Value; ghost++)
            {
                int node = ghost < TDegree.Value ? -1 - ghost : nodes + ghost - TDegree.Value;
                T* source = result.Pointer + (node * Lanes), target = result.Pointer + (_axis.Wrap(node) * Lanes);
                for (int lane = 0; lane < Lanes; lane++)
                {
                    target[lane] += source[lane];
                }
            }

            return result;
        }
    }
}
