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

    private readonly List<nint> _slabs = [];
    private byte* _next;
    private long _left;

    /// <summary>Memory with arbitrary contents, aligned to a cache line.</summary>
    public Buffer<T> Allocate<T>(long count)
        where T : unmanaged
    {
        // The odd run of extra lines staggers equal-sized buffers, so that streaming through several does not hit one cache set.
        long bytes = ((count * sizeof(T)) + CacheLine - 1) / CacheLine * CacheLine + (count > 4096 ? 17 * CacheLine : 0);
        lock (_slabs)
        {
            if (bytes > _left)
            {
                _left = Math.Max(SlabBytes, (bytes + HugePage - 1) / HugePage * HugePage);
                _next = NewSlab(_left);
            }

            var buffer = new Buffer<T>((T*)_next, count);
            _next += bytes;
            _left -= bytes;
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

    /// <summary>A managed array that outlives any arena, on huge pages if it is large. Its contents are arbitrary.</summary>
    public static T[] LargeArray<T>(int count)
        where T : unmanaged
    {
        T[] array = GC.AllocateUninitializedArray<T>(count);
        fixed (T* start = array)
        {
            long bytes = (long)count * sizeof(T), skip = -(long)start & (Environment.SystemPageSize - 1);
            if (bytes >= HugePage)
            {
                AdviseHugePages((byte*)start + skip, bytes - skip);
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
        _left = 0;
    }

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
