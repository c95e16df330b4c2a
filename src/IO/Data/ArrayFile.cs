using FemCoarse.IO.Hdf5;
using FemCoarse.Systems.Data;

namespace FemCoarse.IO.Data;

/// <summary>
/// A file of named arrays. A reader trusts nothing in it. It reports a file that ends early with an
/// <see cref="EndOfStreamException"/>, and other damage with an <see cref="InvalidDataException"/>.
/// </summary>
internal abstract class ArrayFile(string path, long fileBytes) : IDisposable
{
    /// <summary>Deflate, with which all of these formats compress, cannot do better.</summary>
    protected const int BestCompression = 1032;

    /// <summary>Groups and structures are followed only so deep, since a damaged file may nest them for ever.</summary>
    protected const int MaxDepth = 8;

    /// <summary>More than any format's writer allows.</summary>
    protected const int MaxRank = 64;

    /// <summary>A number is held as it was read, and again in the order of the samples.</summary>
    private const int BytesPerNumber = 2 * sizeof(double);

    private const int MostListed = 50;

    private static readonly string[] BinaryExtensions = [".h5", ".hdf5", ".hdf", ".nc", ".mat", ".npz", ".npy"];

    private double _numbersRead;

    /// <summary>The names of the arrays. Those in a group or a structure are such as <c>flow/u</c>.</summary>
    protected abstract IEnumerable<string> Names { get; }

    /// <summary>Whether a path has the extension of a file of arrays.</summary>
    public static bool IsNamedAsOne(string path) =>
        BinaryExtensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    /// <summary>Every reader of data goes through its file more than once.</summary>
    public static void RequireSeekable(FileStream stream, string path)
    {
        if (!stream.CanSeek)
        {
            throw new InvalidInputException($"{path} is a pipe or a device. Save the data in a file.");
        }
    }

    /// <summary>Recognises a file by its first bytes. The result is null for text, which may be a table.</summary>
    public static ArrayFile? TryOpen(FileStream stream, string path)
    {
        RequireSeekable(stream, path);
        byte[] buffer = new byte[MatlabFile.HeaderLength];
        ReadOnlySpan<byte> head = buffer.AsSpan(0, stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false));
        if (Superblock.Find(stream) is { } superblock)
        {
            return new Hdf5ArrayFile(stream, path, superblock, fromMatlab: head.StartsWith("MATLAB"u8));
        }

        if (head is [(byte)'P', (byte)'K', < (byte)'\t', ..])
        {
            return new NpzFile(stream, path);
        }

        if (MatlabFile.Recognises(head))
        {
            return new MatlabFile(stream, path, head);
        }

        return !IsNamedAsOne(path) ? null : throw new InvalidInputException(
            $"{path} is truncated, or it is not HDF5, MATLAB of level 5 or 7.3, or NumPy's .npz. "
            + "Save all of the arrays in one such file, as save -v7 and numpy.savez do.");
    }

    /// <exception cref="InvalidInputException">
    /// There is no such array, it is not of real numbers, or it is too large.
    /// </exception>
    public SampleArray Read(string name)
    {
        // MATLAB's users write flow.u, and those of HDF5 /flow/u.
        string key = name.TrimStart('/');
        return TryRead(key) ?? TryRead(key.Replace('.', '/')) ?? throw Missing(name);
    }

    public abstract void Dispose();

    /// <summary>Null if there is no such array.</summary>
    protected abstract SampleArray? TryRead(string name);

    /// <summary>Checks what a header claims, before any memory is taken for it.</summary>
    /// <param name="name">The array's.</param>
    /// <param name="shape">Its lengths.</param>
    /// <param name="numberBytes">The size of an entry in the file.</param>
    /// <param name="compressed">Whether it may be larger than the file.</param>
    /// <returns>The number of entries.</returns>
    protected int CheckedCount(string name, double[] shape, int numberBytes, bool compressed)
    {
        double count = shape.Aggregate(1.0, (product, length) => product * length);
        string array = $"the array {Wording.Quote(name)} of {string.Join(" x ", shape.Select(Wording.Count))} numbers";
        if (count * numberBytes > (double)fileBytes * (compressed ? BestCompression : 1) || shape.Any(length => length < 0))
        {
            throw new InvalidInputException(
                $"{path} is truncated or damaged: it claims {array}, more than its {Wording.Count(fileBytes)} bytes can hold.");
        }

        _numbersRead += count;
        const string Remedy = "Keep fewer of its points.";
        MemoryBudget.Require($"{path}: {array}", BytesPerNumber * _numbersRead, limit: null, Remedy);
        return count <= Array.MaxLength ? (int)count : throw new InvalidInputException(
            $"{path}: {array} is larger than the limit of {Wording.Count(Array.MaxLength)}. {Remedy}");
    }

    protected InvalidInputException NotReal(string name, string contents) =>
        new($"{path}: {Wording.Quote(name)} holds {contents}. Give a dense array of real numbers.");

    private InvalidInputException Missing(string name)
    {
        string[] names = [.. Names.Take(MostListed + 1)];
        string listed = string.Join(", ", names.Take(MostListed).Select(Wording.Quote));
        string present = names.Length == 0 ? "none" : listed + (names.Length > MostListed ? " and more" : "");
        return new InvalidInputException($"{path} has no array {Wording.Quote(name)}. It has {present}.");
    }
}
