using System.Numerics;
using PureHDF;

namespace FemCoarse.IO.Hdf5;

/// <summary>Opens HDF5 files and reads their items, trusting nothing in them.</summary>
internal static class Hdf5Reader
{
    /// <summary>
    /// Checks a file, and gives it and its length in bytes to <paramref name="read"/>. Any fault in it becomes an
    /// <see cref="InvalidInputException"/>.
    /// </summary>
    public static T Open<T>(string path, Hdf5Format format, Func<IH5Group, long, T> read) => Open(path, [format], read);

    /// <summary>The same, for a file that may have any of several formats. A refusal asks for the first.</summary>
    public static T Open<T>(string path, Hdf5Format[] accepted, Func<IH5Group, long, T> read)
    {
        using FileStream stream = UserFile.Open(path);
        return Guarded(path, () =>
        {
            CheckSuperblock(stream, path);
            using var file = H5File.Open(stream, leaveOpen: true);
            CheckFormat(file, path, accepted);
            return read(file, stream.Length);
        });
    }

    /// <summary>Does work with PureHDF, and blames the file for any failure.</summary>
    public static T Guarded<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception failure) when (failure is not (InvalidInputException or OperationCanceledException))
        {
            // PureHDF reports a malformed file with exceptions of many types, and tries to allocate whatever length
            // it finds.
            string cause = failure.GetBaseException().Message;
            string otherCause = failure.GetBaseException() switch
            {
                OutOfMemoryException => ", or too large for the memory",
                _ when cause.Contains("filter", StringComparison.OrdinalIgnoreCase) => ", or compressed other than by gzip",
                _ => "",
            };
            throw new InvalidInputException($"{path} is damaged{otherCause}: {cause.ReplaceLineEndings(" ")}", failure);
        }
    }

    /// <summary>The format that a file names, or null if it is none of FemCoarse's.</summary>
    public static Hdf5Format? FormatOf(IH5Group file)
    {
        if (!file.AttributeExists("format"))
        {
            return null;
        }

        IH5Attribute attribute = file.Attribute("format");
        bool isText = attribute.Type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength;
        string? name = isText ? attribute.Read<string>() : null;
        return Array.Find(Hdf5Format.All, format => format.Name == name);
    }

    /// <summary>A dataset of <paramref name="count"/> numbers, or of any length if that is null.</summary>
    public static T[] Numbers<T>(IH5Group group, string name, long? count)
        where T : unmanaged, INumberBase<T>
    {
        IH5Dataset dataset = group.Dataset(name);
        double stored = dataset.Space.Dimensions.Aggregate(1.0, (product, length) => product * length);
        if (count is not null && stored != count)
        {
            throw new InvalidDataException($"{Wording.Quote(name)} has {Wording.Count(stored)} numbers, not {count}.");
        }

        return Checked(new Hdf5Numbers(dataset), name).Read<T>();
    }

    public static double Real(IH5Group group, string name) => Attribute<double>(group, name);

    public static int Integer(IH5Group group, string name) => Attribute<int>(group, name);

    /// <summary>A list that would be empty is not stored.</summary>
    public static string[] Texts(IH5Group group, string name) =>
        group.LinkExists(name) ? group.Dataset(name).Read<string[]>() : [];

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
        Superblock superblock = Superblock.Find(stream)
            ?? throw new InvalidInputException($"{path} is not an HDF5 file. Give the .h5 file of a result.");
        if (superblock.IsTruncated)
        {
            throw new InvalidInputException(
                $"{path} is truncated: it ends after {Wording.Count(stream.Length)} bytes. "
                + "Copy it again, or solve again.");
        }
    }

    private static void CheckFormat(IH5Group file, string path, Hdf5Format[] accepted)
    {
        Hdf5Format found = FormatOf(file)
            ?? throw new InvalidInputException($"{path} is an HDF5 file, but not a FemCoarse result.");
        if (!accepted.Contains(found))
        {
            throw new InvalidInputException(
                $"{path} is {found.Contents}, but {accepted[0].Contents} is needed here. {found.Use}");
        }

        int version = Integer(file, "format_version");
        if (version > found.Version)
        {
            throw new InvalidInputException(
                $"{path} has format version {version}, and this FemCoarse reads up to version {found.Version}. "
                + "Update FemCoarse.");
        }
    }

    private static T Attribute<T>(IH5Group group, string name)
        where T : unmanaged, INumberBase<T> => Checked(new Hdf5Numbers(group.Attribute(name)), name).Read<T>() is [T value]
            ? value
            : throw new InvalidDataException($"{Wording.Quote(name)} is not a single number.");

    private static Hdf5Numbers Checked(Hdf5Numbers numbers, string name) =>
        numbers.AreReal ? numbers : throw new InvalidDataException($"{Wording.Quote(name)} is not stored as numbers.");
}
