using FemCoarse.IO.Results;
using PureHDF;
using PureHDF.Selections;

namespace FemCoarse.IO.Hdf5;

/// <summary>A large array of an HDF5 file: declared first, and written straight from its memory when that exists.</summary>
internal sealed class BulkArray<T>
    where T : unmanaged
{
    private readonly H5Dataset<Memory<T>>[] _parts;
    private readonly ulong[] _shape;

    /// <summary>Declares one dataset of this shape, or a group with one for each of the <paramref name="slices"/>.</summary>
    public BulkArray(H5Group parent, string name, ulong[] shape, int? slices = null)
    {
        (_parts, _shape) = (new H5Dataset<Memory<T>>[slices ?? 1], shape);
        H5Group group = [];
        for (int slice = 0; slice < _parts.Length; slice++)
        {
            group[ResultLayout.SliceName(slice)] = _parts[slice] = new H5Dataset<Memory<T>>(fileDims: shape);
        }

        parent[name] = slices is null ? _parts[0] : group;
    }

    /// <summary>Writes the whole array, or a piece of it.</summary>
    public void Write(H5NativeWriter writer, Memory<T> data, Piece? piece = null)
    {
        long length = 1;
        foreach (ulong extent in _shape)
        {
            length *= (long)extent;
        }

        long first = (piece?.Start ?? 0) / length;
        if (data.Length < length)
        {
            ulong[] Reversed(int[] along) => [.. along[.._shape.Length].Select(value => (ulong)value).Reverse()];
            writer.Write(_parts[first], data, fileSelection: new HyperslabSelection(_shape.Length, Reversed(piece!.First), Reversed(piece.Counts)));
        }

        for (int part = 0; part < data.Length / length; part++)
        {
            writer.Write(_parts[first + part], data.Slice((int)(part * length), (int)length));
        }
    }
}
