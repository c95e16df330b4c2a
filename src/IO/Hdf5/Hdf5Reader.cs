using System.Buffers.Binary;
using PureHDF;
using PureHDF.VOL.Native;

namespace FemCoarse.IO.Hdf5;

/// <summary>Opens HDF5 files and reads their items, trusting nothing in them.</summary>
internal static class Hdf5Reader
{
    /// <summary>Checks a file, and gives it and its length to <paramref name="read"/>. Any fault in it becomes a refusal.</summary>
    public static T Open<T>(string path, Hdf5Format format, Func<IH5Group, long, T> read)
    {
        using FileStream stream = UserFile.Open(path);
        try
        {
            CheckSuperblock(stream, path);
            using var file = H5File.Open(stream, leaveOpen: true);
            CheckFormat(file, path, format);
            return read(file, stream.Length);
        }
        catch (Exception failure) when (failure is not (InvalidInputException or OperationCanceledException))
        {
            // PureHDF reports a malformed file with exceptions of many types, and tries to allocate whatever length it finds.
            throw new InvalidInputException($"{path} is damaged{(failure is OutOfMemoryException ? ", or too large for the memory" : "")}: {failure.Message}", failure);
        }
    }

    public static T[] Numbers<T>(IH5Group group, string name, long? count)
    {
        IH5Dataset dataset = group.Dataset(name);
        CheckType<T>(dataset.Type, name);
        double stored = dataset.Space.Dimensions.Aggregate(1.0, (product, length) => product * length);
        return stored == (count ?? stored) ? dataset.Read<T[]>() : throw new InvalidDataException($"{Wording.Quote(name)} has {Wording.Count(stored)} numbers, not {count}.");
    }

    public static double Real(IH5Group group, string name)
    {
        CheckType<double>(group.Attribute(name).Type, name);
        return group.Attribute(name).Read<double>();
    }

    public static int Integer(IH5Group group, string name)
    {
        // h5py writes 64 bits when a script sets an attribute.
        IH5Attribute attribute = group.Attribute(name);
        if (attribute.Type is { Class: H5DataTypeClass.FixedPoint, Size: sizeof(long) })
        {
            return checked((int)attribute.Read<long>());
        }

        CheckType<int>(attribute.Type, name);
        return attribute.Read<int>();
    }

    /// <summary>A list that would be empty is not stored.</summary>
    public static string[] Texts(IH5Group group, string name) => group.LinkExists(name) ? group.Dataset(name).Read<string[]>() : [];

    /// <summary>Makes something of stored values. If it refuses them, the file is at fault.</summary>
    public static T Valid<T>(Func<T> make)
    {
        try
        {
            return make();
        }
        catch (InvalidInputException refusal)
        {
            throw new InvalidDataException(refusal.Message, refusal);
        }
    }

    private static void CheckSuperblock(FileStream stream, string path)
    {
        Span<byte> head = stackalloc byte[36];
        int length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        if (!head[..length].StartsWith<byte>([0x89, (byte)'H', (byte)'D', (byte)'F']))
        {
            throw new InvalidInputException($"{path} is not an HDF5 file. Give the .h5 file of a result.");
        }

        // Superblocks of versions 2 and 3 with 8-byte addresses, as written here, end with the length of the file.
        if (length < head.Length || (head[8] is 2 or 3 && head[9] == 8 && BinaryPrimitives.ReadInt64LittleEndian(head[28..]) > stream.Length))
        {
            throw new InvalidInputException($"{path} is truncated: it ends after {Wording.Count(stream.Length)} bytes. Copy it again, or solve again.");
        }

        stream.Position = 0;
    }

    private static void CheckFormat(NativeFile file, string path, Hdf5Format wanted)
    {
        string? name = file.AttributeExists("format") && file.Attribute("format") is { Type.Class: H5DataTypeClass.String or H5DataTypeClass.VariableLength } format ? format.Read<string>() : null;
        if (name != wanted.Name)
        {
            throw new InvalidInputException(Array.Find(Hdf5Format.All, other => other.Name == name) is { } found
                ? $"{path} is {found.Contents}, but {wanted.Contents} is needed here. {found.Use}"
                : $"{path} is an HDF5 file, but not a FemCoarse result.");
        }

        if (Integer(file, "format_version") is int version && version > wanted.Version)
        {
            throw new InvalidInputException($"{path} has format version {version}, and this FemCoarse reads up to version {wanted.Version}. Update FemCoarse.");
        }
    }

    /// <summary>PureHDF reinterprets the bytes of another type instead of converting them.</summary>
    private static void CheckType<T>(IH5DataType type, string name)
    {
        bool real = typeof(T) == typeof(double);
        if (type.Class != (real ? H5DataTypeClass.FloatingPoint : H5DataTypeClass.FixedPoint) || type.Size != (real ? sizeof(double) : sizeof(int)))
        {
            throw new InvalidDataException($"{Wording.Quote(name)} is not stored as {(real ? "float64" : "int32")}.");
        }
    }
}
