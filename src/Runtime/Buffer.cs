using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FemCoarse.Runtime;

/// <summary>
/// A run of native memory from an <see cref="Arena"/>. Unlike a span it may be longer than 2³¹ and be kept in a field.
/// Indexing and slicing are bounds-checked; only kernels take <see cref="Pointer"/>.
/// </summary>
internal readonly unsafe struct Buffer<T>(T* pointer, long length)
    where T : unmanaged
{
    public T* Pointer { get; } = pointer;

    public long Length { get; } = length;

    public bool IsEmpty => Length == 0;

    public Span<T> Span => new(Pointer, checked((int)Length));

    public ref T this[long index]
    {
        [MethodImpl(Simd.Inline)]
        get
        {
            if ((ulong)index >= (ulong)Length)
            {
                ThrowOutOfRange();
            }

            return ref Pointer[index];
        }
    }

    [MethodImpl(Simd.Inline)]
    public Buffer<T> Slice(long start, long count)
    {
        // The OR is negative if either is.
        if ((start | count) < 0 || start + count > Length)
        {
            ThrowOutOfRange();
        }

        return new(Pointer + start, count);
    }

    [MethodImpl(Simd.Inline)]
    public Buffer<T> Slice(long start) => Slice(start, Length - start);

    /// <summary>The <paramref name="index"/>-th of the consecutive runs of <paramref name="length"/> items.</summary>
    [MethodImpl(Simd.Inline)]
    public Buffer<T> Row(long index, long length) => Slice(index * length, length);

    /// <summary>The same memory as items of another type.</summary>
    public Buffer<TOther> As<TOther>()
        where TOther : unmanaged => new((TOther*)Pointer, Length * sizeof(T) / sizeof(TOther));

    public void Clear() => NativeMemory.Clear(Pointer, (nuint)(Length * sizeof(T)));

    public void CopyTo(Buffer<T> destination) =>
        Buffer.MemoryCopy(Pointer, destination.Pointer, destination.Length * sizeof(T), Length * sizeof(T));

    private static void ThrowOutOfRange() => throw new InvalidOperationException("An index is outside its buffer.");
}
