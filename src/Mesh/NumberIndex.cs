using System.Numerics;
using System.Runtime.CompilerServices;

namespace FemCoarse.Mesh;

/// <summary>
/// Finds the place of a number in a list of distinct ones, such as the cells that a measure touches. It is a hash table
/// with linear probing, since every sample and every spline at a sample looks itself up.
/// </summary>
internal sealed class NumberIndex
{
    /// <summary>2⁶⁴ over the golden ratio, which spreads runs of numbers evenly (Fibonacci hashing).</summary>
    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    private long[] _numbers = new long[16];

    /// <summary>One more than a place in the list, or 0 for a free entry. At most half are taken.</summary>
    private int[] _table = new int[32];

    public NumberIndex(ReadOnlySpan<long> numbers = default)
    {
        foreach (long number in numbers)
        {
            Add(number);
        }
    }

    public int Count { get; private set; }

    /// <summary>The numbers, in the order in which they were added.</summary>
    public ReadOnlySpan<long> Numbers => _numbers.AsSpan(0, Count);

    /// <summary>The place of a number, or -1.</summary>
    [MethodImpl(Simd.Inline)]
    public int PlaceOf(long number) => _table[EntryOf(number)] - 1;

    /// <summary>Appends a number unless it is there already, and returns its place.</summary>
    [MethodImpl(Simd.Inline)]
    public int Add(long number)
    {
        int place = PlaceOf(number);
        return place >= 0 ? place : Append(number);
    }

    public long[] Ascending()
    {
        long[] numbers = Numbers.ToArray();
        Array.Sort(numbers);
        return numbers;
    }

    private int Append(long number)
    {
        if (Count == _numbers.Length)
        {
            Array.Resize(ref _numbers, 2 * Count);
            _table = new int[2 * _numbers.Length];
            for (int place = 0; place < Count; place++)
            {
                _table[EntryOf(_numbers[place])] = place + 1;
            }
        }

        _table[EntryOf(number)] = Count + 1;
        _numbers[Count] = number;
        return Count++;
    }

    [MethodImpl(Simd.Inline)]
    private int EntryOf(long number)
    {
        int[] table = _table;
        int last = table.Length - 1;
        int entry = (int)(((ulong)number * Multiplier) >> BitOperations.LeadingZeroCount((ulong)last));
        while (table[entry] != 0 && _numbers[table[entry] - 1] != number)
        {
            entry = (entry + 1) & last;
        }

        return entry;
    }
}
