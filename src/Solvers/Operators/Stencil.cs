using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// The product with a symmetric grid matrix whose entries are stored in a <see cref="StencilLayout"/>.
/// </summary>
internal sealed class Stencil<T>(StencilLayout layout, Buffer<T> entries, bool oneVector = false) : ILineOperator<T>
    where T : unmanaged, INumber<T>
{
    public ILineReader<T> CreateReader(Arena arena)
    {
        long toNextLine = layout.Basis.Width * layout.BlockSizes[0];
        var product = new LineProduct<T>(layout.Basis.Axes[0], entries, toNextLine, arena, oneVector);
        long length = layout.Basis.Size * (oneVector ? 1 : Panel.Lanes);
        return new StencilReader(new Neighbourhood(layout), product, length);
    }

    private sealed class StencilReader(
        Neighbourhood neighbourhood, LineProduct<T> product, long length) : ILineReader<T>
    {
        private Buffer<T> _panel;

        public void Begin(Buffer<T> panel) => _panel = panel.Slice(0, length);

        [MethodImpl(Simd.Hot)]
        public Buffer<T> Read(int line) => product.Apply(neighbourhood.Of(line), _panel);

        [MethodImpl(Simd.Hot)]
        public Buffer<T> Read(int line, NodeRange nodes) => product.Apply(neighbourhood.Of(line), _panel, nodes);
    }
}
