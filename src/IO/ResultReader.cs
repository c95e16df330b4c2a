using System.Buffers.Binary;
using FemCoarse.Mesh;
using PureHDF;
using PureHDF.VOL.Native;

namespace FemCoarse.IO;

/// <summary>Reads the HDF5 file of a result, trusting nothing in it.</summary>
internal static class ResultReader
{
    /// <summary>Reads the fields that <paramref name="choose"/> picks from the stored names.</summary>
    public static StoredResult Read(string path, Func<string[], string[]> choose)
    {
        using FileStream stream = UserFile.Open(path);
        try
        {
            CheckSuperblock(stream, path);
            using var file = H5File.Open(stream, leaveOpen: true);
            CheckFormat(file, path);
            return Read(file, choose, stream.Length);
        }
        catch (Exception failure) when (failure is not InvalidInputException)
        {
            // PureHDF reports a malformed file with exceptions of many types, and tries to allocate whatever length it finds.
            throw new InvalidInputException($"{path} is damaged{(failure is OutOfMemoryException ? ", or too large for the memory" : "")}: {failure.Message}", failure);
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

    private static void CheckFormat(NativeFile file, string path)
    {
        if (!file.AttributeExists("format") || file.Attribute("format") is not { Type.Class: H5DataTypeClass.String or H5DataTypeClass.VariableLength } format
            || format.Read<string>() != ResultLayout.Format)
        {
            throw new InvalidInputException($"{path} is an HDF5 file, but not a FemCoarse result.");
        }

        if (Integer(file, "format_version") is > ResultLayout.Version and int version)
        {
            throw new InvalidInputException($"{path} has format version {version}, and this FemCoarse reads up to version {ResultLayout.Version}. Update FemCoarse.");
        }
    }

    private static StoredResult Read(IH5Group file, Func<string[], string[]> choose, long fileBytes)
    {
        IH5Group problem = file.Group("problem"), facts = file.Group("solution");
        string[] variables = problem.Dataset("variables").Read<string[]>();
        SplineSpace space = ReadSpace(problem, variables.Length);
        if (space.Unknowns > fileBytes / sizeof(double))
        {
            throw new InvalidDataException("its grid is larger than its data.");
        }

        var fields = new OrderedDictionary<string, SplineField>();
        foreach (string name in choose(file.Dataset("field_names").Read<string[]>()))
        {
            fields[name] = new SplineField(Numbers<double>(file.Group(ResultLayout.Coefficients), name, space.Unknowns), space);
        }

        return new StoredResult(variables, space, fields)
        {
            A = Real(problem, "a"),
            B = Real(problem, "b"),
            Eigenvalues = facts.LinkExists("eigenvalues") ? Numbers<double>(facts, "eigenvalues", null) : [],
            Nullity = Integer(facts, "nullity"),
            Converged = Integer(facts, "converged") != 0,
            Warnings = facts.LinkExists("warnings") ? facts.Dataset("warnings").Read<string[]>() : [],
        };
    }

    private static SplineSpace ReadSpace(IH5Group problem, int dimension)
    {
        double[] min = Numbers<double>(problem, "min", dimension), max = Numbers<double>(problem, "max", dimension);
        int[] cells = Numbers<int>(problem, "cells", dimension), periodic = Numbers<int>(problem, "periodic", dimension);
        try
        {
            return new SplineSpace(new Grid([.. min.Select((_, k) => new Axis(min[k], max[k], cells[k], periodic[k] != 0))]), Integer(problem, "degree"));
        }
        catch (InvalidInputException refusal)
        {
            throw new InvalidDataException(refusal.Message, refusal);
        }
    }

    private static T[] Numbers<T>(IH5Group group, string name, long? count)
    {
        IH5Dataset dataset = group.Dataset(name);
        CheckType<T>(dataset.Type, name);
        double stored = dataset.Space.Dimensions.Aggregate(1.0, (product, length) => product * length);
        return stored == (count ?? stored) ? dataset.Read<T[]>() : throw new InvalidDataException($"{Wording.Quote(name)} has {Wording.Count(stored)} numbers, not {count}.");
    }

    private static double Real(IH5Group group, string name)
    {
        CheckType<double>(group.Attribute(name).Type, name);
        return group.Attribute(name).Read<double>();
    }

    private static int Integer(IH5Group group, string name)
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
