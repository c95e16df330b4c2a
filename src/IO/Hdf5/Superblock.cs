using System.Buffers.Binary;

namespace FemCoarse.IO.Hdf5;

/// <summary>What begins the HDF5 part of a file.</summary>
/// <param name="IsTruncated">Whether the file is shorter than the superblock says.</param>
internal sealed record Superblock(bool IsTruncated)
{
    /// <summary>A block of the writer's own may come first, as MATLAB's does. It has this length, times a power of 2.</summary>
    private const int ShortestUserBlock = 512;

    private const int VersionOffset = 8;

    /// <summary>Up to the end of the file's length, in any version.</summary>
    private const int BytesRead = 52;

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F'];

    /// <summary>Null if the file is not HDF5. The stream is left at its start.</summary>
    public static Superblock? Find(Stream stream)
    {
        Superblock? found = null;
        Span<byte> head = stackalloc byte[BytesRead];
        for (long start = 0; found is null && start < stream.Length; start = Math.Max(ShortestUserBlock, 2 * start))
        {
            stream.Position = start;
            int length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
            if (head[..length].StartsWith(Signature))
            {
                found = new Superblock(IsTruncated: length < head.Length || ClaimedLength(head) > stream.Length);
            }
        }

        stream.Position = 0;
        return found;
    }

    /// <summary>It is 0 unless addresses have the usual 8 bytes.</summary>
    private static long ClaimedLength(ReadOnlySpan<byte> head)
    {
        (int addressSizeOffset, int lengthOffset) = head[VersionOffset] switch
        {
            0 => (13, 40),
            1 => (13, 44),
            _ => (9, 28),
        };
        return head[addressSizeOffset] == sizeof(long) ? BinaryPrimitives.ReadInt64LittleEndian(head[lengthOffset..]) : 0;
    }
}
