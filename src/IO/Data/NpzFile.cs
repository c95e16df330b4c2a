using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using FemCoarse.Systems.Data;

namespace FemCoarse.IO.Data;

/// <summary>
/// NumPy's .npz: a zip archive with an entry NAME.npy for each array. That has a signature, a version, the length of a
/// header, the header as a Python dictionary, and then the numbers.
/// </summary>
internal sealed partial class NpzFile : ArrayFile
{
    private const string Extension = ".npy";

    /// <summary>The header of an array of numbers takes about a hundred.</summary>
    private const int MaxHeaderBytes = 1 << 16;

    private readonly ZipArchive _archive;

    public NpzFile(FileStream stream, string path)
        : base(path, stream.Length)
    {
        try
        {
            _archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        }
        catch (InvalidDataException failure)
        {
            // An archive is opened by the directory at its end.
            throw new EndOfStreamException(failure.Message, failure);
        }
    }

    protected override IEnumerable<string> Names => _archive.Entries
        .Where(entry => entry.FullName.EndsWith(Extension, StringComparison.Ordinal))
        .Select(entry => entry.FullName[..^Extension.Length]);

    private static ReadOnlySpan<byte> Signature => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public override void Dispose() => _archive.Dispose();

    protected override SampleArray? TryRead(string name)
    {
        if (_archive.GetEntry(name + Extension) is not { } entry)
        {
            return null;
        }

        using var stream = new Crc32Stream(entry.Open());
        string header = ReadHeader(stream, name);
        NumberFormat format = FormatOf(header, name);
        double[] shape = ShapeOf(header, name);
        int count = CheckedCount(name, shape, format.Bytes, compressed: entry.CompressedLength != entry.Length);
        double[] values = format.Read(stream, count);
        if (stream.ReadByte() >= 0 || stream.Checksum != entry.Crc32)
        {
            throw new InvalidDataException($"the array {Wording.Quote(name)} does not match its shape or its checksum.");
        }

        int[] lengths = Array.ConvertAll(shape, length => (int)length);
        return new SampleArray(Wording.Quote(name), lengths, values, FortranOrder().IsMatch(header));
    }

    private static string ReadHeader(Stream stream, string name)
    {
        Span<byte> start = stackalloc byte[Signature.Length + 2];
        stream.ReadExactly(start);

        // Version 1 gives the length in two bytes, and later ones in four.
        Span<byte> length = stackalloc byte[sizeof(uint)];
        stream.ReadExactly(start[Signature.Length] == 1 ? length[..sizeof(ushort)] : length);
        uint bytes = BinaryPrimitives.ReadUInt32LittleEndian(length);
        if (!start.StartsWith(Signature) || bytes > MaxHeaderBytes)
        {
            throw BadHeader(name);
        }

        byte[] header = new byte[bytes];
        stream.ReadExactly(header);
        return Encoding.Latin1.GetString(header);
    }

    private static double[] ShapeOf(string header, string name)
    {
        Match match = Shape().Match(header);
        CaptureCollection lengths = match.Groups["length"].Captures;
        return match.Success && lengths.Count <= MaxRank
            ? [.. lengths.Select(length => double.Parse(length.ValueSpan, CultureInfo.InvariantCulture))]
            : throw BadHeader(name);
    }

    private static InvalidDataException BadHeader(string name) =>
        new($"the header of the array {Wording.Quote(name)} is not NumPy's.");

    /// <summary>Such as <c>'descr': '&lt;f8'</c>.</summary>
    [GeneratedRegex("'descr': *'(?<order>[<>|=])(?<kind>[fiu])(?<bytes>[1-8])'")]
    private static partial Regex RealType();

    /// <summary>Such as <c>'shape': (4, 5)</c>. Python 2 wrote an L after each length.</summary>
    [GeneratedRegex(@"'shape': *\((?:(?>(?<length>[0-9]{1,19}))L?(?:, *|(?=\))))*\)")]
    private static partial Regex Shape();

    [GeneratedRegex("'fortran_order': *True")]
    private static partial Regex FortranOrder();

    private NumberFormat FormatOf(string header, string name)
    {
        Match type = RealType().Match(header);
        NumberKind kind = type.Groups["kind"].Value switch
        {
            "f" => NumberKind.Floating,
            "i" => NumberKind.Signed,
            _ => NumberKind.Unsigned,
        };
        int bytes = type.Success ? int.Parse(type.Groups["bytes"].ValueSpan, CultureInfo.InvariantCulture) : 0;
        var format = new NumberFormat(kind, bytes, BigEndian: type.Groups["order"].Value == ">");
        return format.IsSupported ? format : throw NotReal(name, "complex numbers, text, objects or another such type");
    }
}
