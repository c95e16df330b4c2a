using System.Buffers.Binary;
using System.IO.Compression;

namespace FemCoarse.Cli.Reports;

/// <summary>
/// Writes pictures with a palette. OxyPlot's own encoder does not compress, and would make a report many megabytes.
/// </summary>
internal static class Png
{
    /// <summary>The index that is transparent.</summary>
    public const byte Nothing = 0;

    private const uint CrcPolynomial = 0xEDB88320;

    /// <param name="pixels">An index into the palette for each pixel, row after row from the top.</param>
    /// <param name="width">The pixels in a row.</param>
    /// <param name="palette">Red, green and blue of each index.</param>
    public static byte[] Encode(byte[] pixels, int width, byte[] palette)
    {
        const byte BitsPerPixel = 8;
        const byte WithPalette = 3;
        using var rows = new MemoryStream();
        using (var packed = new ZLibStream(rows, CompressionLevel.Optimal, leaveOpen: true))
        {
            // Each row begins with the number of its filter, and 0 is none.
            packed.Write([.. pixels.Chunk(width).SelectMany(row => row.Prepend((byte)0))]);
        }

        return
        [
            0x89, .. "PNG\r\n\u001a\n"u8,
            .. Chunk("IHDR"u8, [.. Word((uint)width), .. Word((uint)(pixels.Length / width)), BitsPerPixel, WithPalette, 0, 0, 0]),
            .. Chunk("PLTE"u8, palette),
            .. Chunk("tRNS"u8, [0]),
            .. Chunk("IDAT"u8, rows.ToArray()),
            .. Chunk("IEND"u8, []),
        ];
    }

    private static byte[] Word(uint value)
    {
        byte[] bytes = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }

    private static byte[] Chunk(ReadOnlySpan<byte> type, byte[] data)
    {
        byte[] body = [.. type, .. data];
        uint remainder = uint.MaxValue;
        foreach (byte value in body)
        {
            remainder ^= value;
            for (int bit = 0; bit < 8; bit++)
            {
                remainder = (remainder >> 1) ^ ((remainder & 1) * CrcPolynomial);
            }
        }

        return [.. Word((uint)data.Length), .. body, .. Word(~remainder)];
    }
}
