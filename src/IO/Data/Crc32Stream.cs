namespace FemCoarse.IO.Data;

/// <summary>Reads a stream and keeps the CRC-32 of what has passed, which .NET's zip reader does not check.</summary>
internal sealed class Crc32Stream(Stream source) : ForwardStream
{
    /// <summary>Zip's polynomial, with its bits reversed.</summary>
    private const uint Polynomial = 0xEDB88320;

    private static readonly uint[] RemainderOfByte = [.. Enumerable.Range(0, 256).Select(value => Divide((uint)value))];

    private uint _remainder = uint.MaxValue;

    public uint Checksum => ~_remainder;

    public override int Read(Span<byte> buffer)
    {
        int count = source.Read(buffer);
        uint remainder = _remainder;
        foreach (byte value in buffer[..count])
        {
            remainder = RemainderOfByte[(byte)(remainder ^ value)] ^ (remainder >> 8);
        }

        _remainder = remainder;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        source.Dispose();
        base.Dispose(disposing);
    }

    private static uint Divide(uint remainder)
    {
        for (int bit = 0; bit < 8; bit++)
        {
            remainder = (remainder & 1) == 0 ? remainder >> 1 : (remainder >> 1) ^ Polynomial;
        }

        return remainder;
    }
}
