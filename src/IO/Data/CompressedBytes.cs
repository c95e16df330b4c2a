namespace FemCoarse.IO.Data;

/// <summary>
/// The input of a decompressor, which fails if more is asked of it than it has. Given a plain end instead, .NET's
/// decompressors stop in silence, short of the checksum.
/// </summary>
/// <param name="source">It stays open.</param>
/// <param name="length">The number of bytes.</param>
internal sealed class CompressedBytes(Stream source, long length) : ForwardStream
{
    private long _left = length;

    public override int Read(Span<byte> buffer)
    {
        int count = source.Read(buffer[..(int)Math.Min(buffer.Length, _left)]);
        _left -= count;
        return count > 0 || buffer.IsEmpty ? count : throw new InvalidDataException("its compressed data ends too soon.");
    }
}
