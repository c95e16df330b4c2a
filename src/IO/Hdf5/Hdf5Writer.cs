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
            // PureHDF writes its headers a few bytes at a time. Arrays pass the buffer by.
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

    public static H5NativeWriter Begin(H5File file, Stream stream) => file.BeginWrite(stream, new H5WriteOptions(PreferCompactDatasetLayout: false));
}
