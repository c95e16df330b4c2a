using System.Buffers.Binary;

namespace FemCoarse.IO.Data;

/// <summary>What begins an element of a level 5 file.</summary>
/// <param name="Type">The format's number for what it holds.</param>
/// <param name="Bytes">The length of its data.</param>
/// <param name="End">The position of the next element.</param>
internal sealed record MatlabTag(int Type, long Bytes, long End);

/// <summary>Reads the elements of a level 5 file forwards, from a stream that may be compressed.</summary>
internal sealed class MatlabElements(Stream stream, bool bigEndian)
{
    public const int TagBytes = 8;

    /// <summary>Names, shapes and lists of fields are far shorter.</summary>
    private const int MaxSmallBytes = 1 << 20;

    private const int SkippedAtOnce = 1 << 14;

    /// <summary>The bytes that have been read or skipped.</summary>
    public long Position { get; private set; }

    public MatlabTag ReadTag()
    {
        // An element of up to four bytes may have its length in the upper half of its type, and no word for it.
        uint first = ReadWord();
        if (first >> 16 is > 0 and uint packedBytes)
        {
            return packedBytes <= sizeof(uint)
                ? new MatlabTag((ushort)first, packedBytes, Position + sizeof(uint))
                : throw new InvalidDataException("an element has an impossible length.");
        }

        long bytes = ReadWord();
        long padded = (bytes + TagBytes - 1) / TagBytes * TagBytes;
        return new MatlabTag((int)first, bytes, Position + padded);
    }

    /// <summary>The whole of an element that describes an array.</summary>
    public byte[] ReadSmallElement()
    {
        MatlabTag tag = ReadTag();
        if (tag.Bytes > MaxSmallBytes)
        {
            throw new InvalidDataException($"the header of an array claims {Wording.Count(tag.Bytes)} bytes.");
        }

        byte[] data = new byte[tag.Bytes];
        stream.ReadExactly(data);
        Position += data.Length;
        SkipTo(tag.End);
        return data;
    }

    /// <summary>An element of at least one 32-bit integer.</summary>
    public int[] ReadIntegers()
    {
        byte[] data = ReadSmallElement();
        int[] integers = [.. Enumerable.Range(0, data.Length / sizeof(int)).Select(i => (int)WordOf(data.AsSpan(sizeof(int) * i)))];
        return integers.Length > 0 ? integers : throw new InvalidDataException("the header of an array is incomplete.");
    }

    /// <summary>How an element of this type stores numbers, or null if it holds something else.</summary>
    public NumberFormat? FormatOf(MatlabTag tag) => tag.Type switch
    {
        1 => new(NumberKind.Signed, 1, bigEndian),
        2 => new(NumberKind.Unsigned, 1, bigEndian),
        3 => new(NumberKind.Signed, 2, bigEndian),
        4 => new(NumberKind.Unsigned, 2, bigEndian),
        5 => new(NumberKind.Signed, 4, bigEndian),
        6 => new(NumberKind.Unsigned, 4, bigEndian),
        7 => new(NumberKind.Floating, 4, bigEndian),
        9 => new(NumberKind.Floating, 8, bigEndian),
        12 => new(NumberKind.Signed, 8, bigEndian),
        13 => new(NumberKind.Unsigned, 8, bigEndian),
        _ => null,
    };

    public double[] ReadNumbers(NumberFormat format, int count)
    {
        Position += (long)count * format.Bytes;
        return format.Read(stream, count);
    }

    public void SkipTo(long position)
    {
        if (position < Position)
        {
            throw new InvalidDataException("an array is longer than it claims.");
        }

        Span<byte> skipped = stackalloc byte[(int)Math.Min(SkippedAtOnce, position - Position)];
        while (Position < position)
        {
            int count = (int)Math.Min(skipped.Length, position - Position);
            stream.ReadExactly(skipped[..count]);
            Position += count;
        }
    }

    /// <summary>Reads a compressed stream to its end, where its checksum is verified.</summary>
    public void VerifyChecksum()
    {
        Span<byte> skipped = stackalloc byte[SkippedAtOnce];
        while (stream.Read(skipped) > 0)
        {
        }
    }

    private uint ReadWord()
    {
        Span<byte> word = stackalloc byte[sizeof(uint)];
        stream.ReadExactly(word);
        Position += word.Length;
        return WordOf(word);
    }

    private uint WordOf(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);
}
