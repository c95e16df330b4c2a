using System.Reflection;
using System.Runtime.ExceptionServices;
using PureHDF;

namespace FemCoarse.IO.Hdf5;

/// <summary>How every HDF5 file is written.</summary>
internal static class Hdf5Writer
{
    public static void Write(Stream stream, Action<Stream> write)
    {
        try
        {
            // PureHDF writes its headers a few bytes at a time. Large arrays bypass the buffer.
            var buffered = new BufferedStream(stream);
            write(buffered);
            buffered.Flush();
        }
        catch (TargetInvocationException wrapper)
        {
            // PureHDF calls itself by reflection, which would disguise a full disk.
            ExceptionDispatchInfo.Throw(wrapper.GetBaseException());
        }
    }

    public static H5NativeWriter Begin(H5File file, Stream stream) =>
        file.BeginWrite(stream, new H5WriteOptions(PreferCompactDatasetLayout: false));

    /// <summary>
    /// Writes one item of each kind to memory. PureHDF's first write compiles some 300 methods, which a program that
    /// saves once can leave to an idle processor.
    /// </summary>
    public static void WarmUp()
    {
        var file = new H5File
        {
            ["texts"] = new[] { "a", "b" },
            ["integers"] = new int[2],
            ["reals"] = new double[2],
            Attributes =
            {
                ["text"] = "a",
                ["integer"] = 0,
                ["real"] = 0.0,
                ["second integer"] = 0,
                ["second real"] = 0.0,
            },
        };
        var values = new BulkArray<double>(file, "values", [2, 2, 2], slices: 2);
        var residuals = new BulkArray<float>(file, "residuals", [2, 2, 2], slices: 2);
        using H5NativeWriter writer = Begin(file, new MemoryStream());
        values.Write(writer, new double[16]);
        residuals.Write(writer, new float[16]);
    }
}
