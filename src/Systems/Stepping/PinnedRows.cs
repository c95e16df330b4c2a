using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Stepping;

/// <summary>
/// Arrays of one length, one after another, that never move and start on a cache line. Their addresses are valid for as
/// long as this is kept.
/// </summary>
internal readonly unsafe struct PinnedRows
{
    private const int CacheLineBytes = 64;

    /// <summary>Room to align the start, and to keep another thread's data off the first and last cache lines.</summary>
    private const int MarginBytes = 4 * CacheLineBytes;

    private readonly double[] _memory;
    private readonly double* _first;
    private readonly int _length;

    public PinnedRows(int rows, int length)
    {
        _length = length;
        _memory = GC.AllocateArray<double>((rows * length) + (MarginBytes / sizeof(double)), pinned: true);
        nint start = (nint)Unsafe.AsPointer(ref _memory[0]);
        _first = (double*)((start + (2 * CacheLineBytes) - 1) & -CacheLineBytes);
    }

    public double* Row(int row) => _first + (row * _length);

    public void Clear() => Array.Clear(_memory);
}
