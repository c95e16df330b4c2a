using PureHDF;
using PureHDF.Selections;

namespace FemCoarse.IO.Hdf5;

/// <summary>A large array of an HDF5 file: declared first, and written straight from its memory later.</summary>
internal sealed class BulkArray<T>
    where T : unmanaged
{
    private readonly H5Dataset<Memory<T>>[] _datasets;
    private readonly ulong[] _shape;

    /// <summary>Declares one dataset of this shape, or a group with one for each of the slices.</summary>
    public BulkArray(H5Group parent, string name, ulong[] shape, int? slices = null)
    {
        _shape = shape;
        _datasets = new H5Dataset<Memory<T>>[slices ?? 1];
        H5Group group = [];
        for (int slice = 0; slice < _datasets.Length; slice++)
        {
            _datasets[slice] = new H5Dataset<Memory<T>>(fileDims: shape);
            group[Hdf5Shape.SliceName(slice)] = _datasets[slice];
        }

        parent[name] = slices is null ? _datasets[0] : group;
    }

    /// <summary>Writes the whole array, or a slab that is either part of one slice or several whole ones.</summary>
    public void Write(H5NativeWriter writer, Memory<T> data, Hyperslab? slab = null)
    {
        long sliceLength = 1;
        foreach (ulong extent in _shape)
        {
            sliceLength *= (long)extent;
        }

        long firstSlice = (slab?.Start ?? 0) / sliceLength;
        if (data.Length < sliceLength)
        {
            int rank = _shape.Length;
            ulong[] corner = Hdf5Shape.LastAxisFirst(slab!.First, rank);
            ulong[] counts = Hdf5Shape.LastAxisFirst(slab.Counts, rank);
            writer.Write(_datasets[firstSlice], data, fileSelection: new HyperslabSelection(rank, corner, counts));
            return;
        }

        for (int slice = 0; slice < data.Length / sliceLength; slice++)
        {
            writer.Write(_datasets[firstSlice + slice], data.Slice((int)(slice * sliceLength), (int)sliceLength));
        }
    }
}
