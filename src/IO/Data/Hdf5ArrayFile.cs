using FemCoarse.IO.Hdf5;
using FemCoarse.Systems.Data;
using PureHDF;

namespace FemCoarse.IO.Data;

/// <summary>The datasets of an HDF5 file. MATLAB's version 7.3 is one, in which every shape is listed backwards.</summary>
internal sealed class Hdf5ArrayFile : ArrayFile
{
    /// <summary>Groups may hold each other, so a search for datasets visits no more than these.</summary>
    private const int MostGroupsListed = 200;

    private readonly string _path;
    private readonly bool _fromMatlab;
    private readonly PureHDF.VOL.Native.NativeFile _file;

    public Hdf5ArrayFile(FileStream stream, string path, Superblock superblock, bool fromMatlab)
        : base(path, stream.Length)
    {
        if (superblock.IsTruncated)
        {
            throw new EndOfStreamException();
        }

        _path = path;
        _fromMatlab = fromMatlab;
        _file = Hdf5Reader.Guarded(path, () => H5File.Open(stream, leaveOpen: true));
    }

    protected override IEnumerable<string> Names => Hdf5Reader.Guarded(_path, ListDatasets);

    public override void Dispose() => _file.Dispose();

    protected override SampleArray? TryRead(string name) => Hdf5Reader.Guarded(
        _path,
        () => name.Length > 0 && _file.LinkExists(name) && _file.Get(name) is IH5Dataset found ? Read(found, name) : null);

    private SampleArray Read(IH5Dataset dataset, string name)
    {
        var numbers = new Hdf5Numbers(dataset);
        if (!numbers.AreReal)
        {
            throw NotReal(name, "complex numbers, text, records or another such type");
        }

        // These attributes mean that the stored numbers are not the values: netCDF packs them, and MATLAB's text is integers.
        string[] marks = ["scale_factor", "add_offset", "MATLAB_int_decode", "MATLAB_empty"];
        if (Array.Find(marks, dataset.AttributeExists) is { } mark)
        {
            throw NotReal(name, $"packed numbers, text or nothing, as its attribute {mark} shows");
        }

        if (dataset.Layout.Class == H5DataLayoutClass.VirtualStorage)
        {
            throw NotReal(name, "only references to other datasets");
        }

        double[] shape = Array.ConvertAll(dataset.Space.Dimensions, length => (double)length);
        bool chunked = dataset.Layout.Class == H5DataLayoutClass.Chunked;
        int count = CheckedCount(name, shape, dataset.Type.Size, compressed: chunked);
        double[] values = count == 0 ? [] : numbers.Read<double>();
        int[] lengths = Array.ConvertAll(shape, length => (int)length);
        if (_fromMatlab)
        {
            Array.Reverse(lengths);
        }

        return new SampleArray(Wording.Quote(name), lengths, values, FirstIndexFastest: _fromMatlab);
    }

    private List<string> ListDatasets()
    {
        List<string> names = [];
        List<(IH5Group Group, string Prefix)> groups = [(_file, "")];
        for (int next = 0; next < Math.Min(groups.Count, MostGroupsListed); next++)
        {
            (IH5Group group, string prefix) = groups[next];
            foreach (IH5Object child in group.Children())
            {
                if (child is IH5Dataset)
                {
                    names.Add(prefix + child.Name);
                }
                else if (child is IH5Group inner && !(_fromMatlab && child.Name.StartsWith('#')))
                {
                    groups.Add((inner, $"{prefix}{child.Name}/"));
                }
            }
        }

        return names;
    }
}
