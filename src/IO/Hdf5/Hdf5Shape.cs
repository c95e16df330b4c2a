using System.Globalization;
using PureHDF;

namespace FemCoarse.IO.Hdf5;

/// <summary>How an array whose first axis changes fastest is laid out in a file.</summary>
internal static class Hdf5Shape
{
    /// <summary>The first <paramref name="rank"/> numbers in HDF5's order, which lists the slowest axis first.</summary>
    public static ulong[] LastAxisFirst(int[] alongAxes, int rank)
    {
        ulong[] reversed = new ulong[rank];
        for (int axis = 0; axis < rank; axis++)
        {
            reversed[rank - 1 - axis] = (ulong)alongAxes[axis];
        }

        return reversed;
    }

    /// <summary>A dataset with a row for each <paramref name="columns"/> entries.</summary>
    public static H5Dataset<T[]> Table<T>(T[] entries, int columns) =>
        new(entries, fileDims: [(ulong)(entries.Length / columns), (ulong)columns]);

    /// <summary>Padded, so that slices sort by name.</summary>
    public static string SliceName(int slice) => "slice_" + slice.ToString("D5", CultureInfo.InvariantCulture);
}
