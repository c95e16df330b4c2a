using System.IO.Compression;
using System.Text;
using FemCoarse.Systems.Data;

namespace FemCoarse.IO.Data;

/// <summary>
/// A MAT-file of level 5, as MATLAB's save -v6 and -v7 write it. After a header, each variable is one element, which may be
/// compressed. It holds further elements: flags, shape and name, and then the numbers or, in a structure, the fields.
/// </summary>
internal sealed class MatlabFile : ArrayFile
{
    public const int HeaderLength = 128;

    // Types of elements.
    private const int Matrix = 14;
    private const int Compressed = 15;

    // Classes of arrays, in the lowest byte of the flags. Those from double to uint64 are numeric.
    private const int StructureClass = 2;
    private const int DoubleClass = 6;
    private const int UInt64Class = 15;

    private const int ComplexFlag = 0x800;

    private readonly FileStream _stream;
    private readonly bool _bigEndian;

    public MatlabFile(FileStream stream, string path, ReadOnlySpan<byte> header)
        : base(path, stream.Length)
    {
        _stream = stream;
        _bigEndian = header.EndsWith("MI"u8);
    }

    protected override IEnumerable<string> Names => Arrays().Select(array => array.Name);

    /// <summary>The header ends with the version 0x0100 and the letters MI, each as a 16-bit number.</summary>
    public static bool Recognises(ReadOnlySpan<byte> header) =>
        header.Length == HeaderLength && (header.EndsWith("\0\u0001IM"u8) || header.EndsWith("\u0001\0MI"u8));

    /// <summary>The stream is the caller's.</summary>
    public override void Dispose()
    {
    }

    protected override SampleArray? TryRead(string name) =>
        Arrays().Where(array => array.Name == name).Select(ReadNumbers).FirstOrDefault();

    private static string TextOf(ReadOnlySpan<byte> padded)
    {
        int end = padded.IndexOf((byte)0);
        return Encoding.UTF8.GetString(end < 0 ? padded : padded[..end]);
    }

    /// <summary>The array whose tag has just been read or, if it is a single structure, the arrays in that.</summary>
    private static IEnumerable<ArrayHeader> ArraysIn(MatlabElements elements, bool compressed, string? fieldName, int depth)
    {
        int flags = elements.ReadIntegers()[0];
        if ((byte)flags > UInt64Class)
        {
            // Function handles and objects have a layout of their own.
            yield break;
        }

        int[] shape = elements.ReadIntegers();
        string ownName = TextOf(elements.ReadSmallElement());
        string name = fieldName ?? ownName;
        if ((byte)flags != StructureClass || shape is not [1, 1] || depth == MaxDepth)
        {
            yield return new ArrayHeader(name, flags, shape, elements, compressed);
            yield break;
        }

        int nameLength = elements.ReadIntegers()[0];
        foreach (byte[] field in elements.ReadSmallElement().Chunk(Math.Max(1, nameLength)))
        {
            // An empty field has a tag and nothing else.
            MatlabTag tag = elements.ReadTag();
            string path = $"{name}/{TextOf(field)}";
            foreach (ArrayHeader array in tag.Bytes > 0 ? ArraysIn(elements, compressed, path, depth + 1) : [])
            {
                yield return array;
            }

            elements.SkipTo(tag.End);
        }
    }

    /// <summary>Goes through the file. While an array is the current one, its numbers are next in its stream.</summary>
    private IEnumerable<ArrayHeader> Arrays()
    {
        long start = HeaderLength;
        while (start < _stream.Length)
        {
            _stream.Position = start;
            var elements = new MatlabElements(_stream, _bigEndian);
            MatlabTag tag = elements.ReadTag();
            start += MatlabElements.TagBytes + tag.Bytes;
            if (start > _stream.Length)
            {
                throw new EndOfStreamException();
            }

            bool compressed = tag.Type == Compressed;
            using ZLibStream? inflated = compressed ? new(new CompressedBytes(_stream, tag.Bytes), CompressionMode.Decompress) : null;
            if (inflated is not null)
            {
                elements = new MatlabElements(inflated, _bigEndian);
                tag = elements.ReadTag();
            }

            if (tag.Type != Matrix)
            {
                throw new InvalidDataException("it has something other than an array where a variable should begin.");
            }

            foreach (ArrayHeader array in ArraysIn(elements, compressed, fieldName: null, depth: 0))
            {
                yield return array;
            }
        }
    }

    private SampleArray ReadNumbers(ArrayHeader array)
    {
        if ((byte)array.Flags < DoubleClass || (array.Flags & ComplexFlag) != 0)
        {
            bool isNumeric = (byte)array.Flags >= DoubleClass;
            throw NotReal(array.Name, isNumeric ? "complex numbers" : "cells, structures, text or a sparse matrix");
        }

        // MATLAB stores doubles in a narrower type where that loses nothing.
        string name = Wording.Quote(array.Name);
        MatlabTag tag = array.Elements.ReadTag();
        if (array.Elements.FormatOf(tag) is not { } format || array.Shape.Length > MaxRank)
        {
            throw new InvalidDataException($"the array {name} has an unknown type or shape.");
        }

        double[] shape = Array.ConvertAll(array.Shape, length => (double)length);
        int count = CheckedCount(array.Name, shape, format.Bytes, array.IsCompressed);
        if (tag.Bytes != (long)count * format.Bytes)
        {
            throw new InvalidDataException(
                $"the array {name} claims {Wording.Count(count)} numbers, but has {Wording.Count(tag.Bytes / format.Bytes)}.");
        }

        double[] values = array.Elements.ReadNumbers(format, count);
        if (array.IsCompressed)
        {
            array.Elements.VerifyChecksum();
        }

        return new SampleArray(name, array.Shape, values, FirstIndexFastest: true);
    }

    private sealed record ArrayHeader(string Name, int Flags, int[] Shape, MatlabElements Elements, bool IsCompressed);
}
