using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Solvers.Direct;

/// <summary>Moves rows between a packed <see cref="Panel"/> and the listed rows of a larger one.</summary>
internal readonly unsafe struct RowMove<T>(Buffer<T> packed, Buffer<T> spread, Buffer<int> rows, RowMove<T>.Kind kind, T scale) : ISimdKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public enum Kind
    {
        Gather,
        Scatter,
        Add,
    }

    public static RowMove<T> Gather(Buffer<T> packed, Buffer<T> spread, Buffer<int> rows, T scale) => new(packed, spread, rows, Kind.Gather, scale);

    public static RowMove<T> Scatter(Buffer<T> packed, Buffer<T> spread, Buffer<int> rows) => new(packed, spread, rows, Kind.Scatter, T.One);

    public static RowMove<T> Add(Buffer<T> packed, Buffer<T> spread, Buffer<int> rows) => new(packed, spread, rows, Kind.Add, T.One);

    [MethodImpl(Simd.Hot)]
    public void Run<TV>()
        where TV : unmanaged, ISimd<TV, T>
    {
        TV factor = TV.Broadcast(scale);
        T* near = packed.Pointer, origin = spread.Pointer;
        Kind move = kind;
        foreach (int row in rows.Span)
        {
            T* far = origin + ((long)row * Panel.Lanes);
            for (int lane = 0; lane < Panel.Lanes; lane += TV.Count, near += TV.Count, far += TV.Count)
            {
                if (move == Kind.Gather)
                {
                    TV.Store(near, TV.Load(far) * factor);
                }
                else
                {
                    TV.Store(far, move == Kind.Add ? TV.Load(far) + TV.Load(near) : TV.Load(near));
                }
            }
        }
    }
}
