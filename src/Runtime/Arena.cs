using System.Runtime.InteropServices;

namespace FemCoarse.Runtime;

/// <summary>
/// Native memory that is handed out piece by piece and freed all at once. It is cut from slabs backed by huge pages
/// where the system offers them: first touching small pages costs more than a whole solve on some virtual machines.
/// </summary>
internal sealed unsafe partial class Arena : IDisposable
{
    private const long HugePage = 2 << 20;
    private const long SlabBytes = 4 * HugePage;
    private const int CacheLine = 64;
    private const int MadviseHugePage = 14;

    /// <summary>
    /// A buffer of more items than this is followed by an odd number of spare cache lines. That staggers buffers of
    /// equal size, so that streaming through several at once does not keep hitting one set of the cache.
    /// </summary>
    private const int LargestUnstaggered = 4096;

    private const int StaggerBytes = 17 * CacheLine;

    private readonly List<nint> _slabs = [];
    private byte* _next;
    private long _bytesLeft;

    /// <summary>Memory with arbitrary contents, aligned to a cache line.</summary>
    public Buffer<T> Allocate<T>(long count)
        where T : unmanaged
    {
        long bytes = RoundUp(count * sizeof(T), CacheLine);
        if (count > LargestUnstaggered)
        {
            bytes += StaggerBytes;
        }

        lock (_slabs)
        {
            if (bytes > _bytesLeft)
            {
                _bytesLeft = Math.Max(SlabBytes, RoundUp(bytes, HugePage));
                _next = NewSlab(_bytesLeft);
            }

            var buffer = new Buffer<T>((T*)_next, count);
            _next += bytes;
            _bytesLeft -= bytes;
            return buffer;
        }
    }

    public Buffer<T> Zeros<T>(long count)
        where T : unmanaged
    {
        Buffer<T> buffer = Allocate<T>(count);
        buffer.Clear();
        return buffer;
    }

    public Buffer<T> Copy<T>(ReadOnlySpan<T> source)
        where T : unmanaged
    {
        Buffer<T> buffer = Allocate<T>(source.Length);
        source.CopyTo(buffer.Span);
        return buffer;
    }

    /// <summary>
    /// A managed array that outlives any arena, on huge pages if it is large. Its contents are arbitrary.
    /// </summary>
    public static T[] LargeArray<T>(int count)
        where T : unmanaged
    {
        T[] array = GC.AllocateUninitializedArray<T>(count);
        fixed (T* start = array)
        {
            long bytes = (long)count * sizeof(T);
            long toNextPage = -(long)start & (Environment.SystemPageSize - 1);
            if (bytes >= HugePage)
            {
                AdviseHugePages((byte*)start + toNextPage, bytes - toNextPage);
            }
        }

        return array;
    }

    public void Dispose()
    {
        foreach (nint slab in _slabs)
        {
            NativeMemory.AlignedFree((void*)slab);
        }

        _slabs.Clear();
        _bytesLeft = 0;
    }

    private static long RoundUp(long bytes, long unit) => (bytes + unit - 1) / unit * unit;

    private byte* NewSlab(long bytes)
    {
        byte* slab = (byte*)NativeMemory.AlignedAlloc((nuint)bytes, (nuint)HugePage);
        _slabs.Add((nint)slab);
        AdviseHugePages(slab, bytes);
        return slab;
    }

    private static void AdviseHugePages(byte* start, long bytes)
    {
        if (OperatingSystem.IsLinux())
        {
            // Only advice: a kernel without huge pages declines, and nothing else changes.
            _ = Madvise(start, (nuint)bytes, MadviseHugePage);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Madvise(byte* start, nuint length, int advice);
}
