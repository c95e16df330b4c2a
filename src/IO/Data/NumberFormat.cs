using System.Numerics;
using System.Runtime.InteropServices;

namespace FemCoarse.IO.Data;

internal enum NumberKind
{
    Signed,
    Unsigned,
    Floating,
}

/// <summary>How a binary file stores a number.</summary>
internal sealed record NumberFormat(NumberKind Kind, int Bytes, bool BigEndian = false)
{
    private const int NumbersPerRead = 1 << 13;

    public bool IsSupported => Bytes is 2 or 4 or 8 || (Bytes == 1 && Kind != NumberKind.Floating);

    /// <exception cref="EndOfStreamException">The stream has fewer numbers.</exception>
    public double[] Read(Stream stream, int count)
    {
        double[] values = GC.AllocateUninitializedArray<double>(count);
        byte[] buffer = new byte[Math.Min(count, NumbersPerRead) * Bytes];
        for (Span<double> rest = values; !rest.IsEmpty;)
        {
            int numbers = Math.Min(rest.Length, NumbersPerRead);
            Span<byte> bytes = buffer.AsSpan(0, numbers * Bytes);
            stream.ReadExactly(bytes);
            Convert(bytes, rest);
            rest = rest[numbers..];
        }

        return values;
    }

    private static void WidenBytes<T>(ReadOnlySpan<byte> bytes, Span<double> values)
        where T : struct, INumberBase<T>
    {
        ReadOnlySpan<T> numbers = MemoryMarshal.Cast<byte, T>(bytes);
        for (int i = 0; i < numbers.Length; i++)
        {
            values[i] = double.CreateTruncating(numbers[i]);
        }
    }

    private void Convert(Span<byte> bytes, Span<double> values)
    {
        if (BigEndian == BitConverter.IsLittleEndian)
        {
            for (int start = 0; start < bytes.Length; start += Bytes)
            {
                bytes.Slice(start, Bytes).Reverse();
            }
        }

        Action<ReadOnlySpan<byte>, Span<double>> widen = (Kind, Bytes) switch
        {
            (NumberKind.Floating, 2) => WidenBytes<Half>,
            (NumberKind.Floating, 4) => WidenBytes<float>,
            (NumberKind.Floating, _) => WidenBytes<double>,
            (NumberKind.Signed, 1) => WidenBytes<sbyte>,
            (NumberKind.Signed, 2) => WidenBytes<short>,
            (NumberKind.Signed, 4) => WidenBytes<int>,
            (NumberKind.Signed, _) => WidenBytes<long>,
            (_, 1) => WidenBytes<byte>,
            (_, 2) => WidenBytes<ushort>,
            (_, 4) => WidenBytes<uint>,
            _ => WidenBytes<ulong>,
        };
        widen(bytes, values);
    }
}
