using PureHDF;

namespace FemCoarse.IO;

/// <summary>A large array of an HDF5 file: declared first, and written straight from its memory when that exists.</summary>
internal sealed class BulkArray<T>
    where T : unmanaged
{
    private readonly H5Dataset<Memory<T>>[] _parts;

    /// <summary>Declares one dataset of this shape, or a group with one for each of the <paramref name="slices"/>.</summary>
    public BulkArray(H5Group parent, string name, ulong[] shape, int? slices = null)
    {
        _parts = new H5Dataset<Memory<T>>[slices ?? 1];
        H5Group group = [];
        for (int slice = 0; slice < _parts.Length; slice++)
        {
            group[ResultLayout.SliceName(slice)] = _parts[slice] = new H5Dataset<Memory<T>>(fileDims: shape);
        }

        parent[name] = slices is null ? _parts[0] : group;
    }

    public void Write(H5NativeWriter writer, Memory<T> data)
    {
        int length = data.Length / _parts.Length;
        for (int slice = 0; slice < _parts.Length; slice++)
        {
            writer.Write(_parts[slice], data.Slice(slice * length, length));
        }
    }
}
