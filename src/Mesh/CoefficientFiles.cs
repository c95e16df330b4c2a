using System.Buffers;
using System.IO.MemoryMappedFiles;
using System.Runtime.InteropServices;

namespace FemCoarse.Mesh;

/// <summary>
/// Fields' coefficients in temporary files, which are mapped into memory. The system reads and drops their pages as
/// they are used, so a field need not fit. They are valid until this is disposed.
/// </summary>
internal sealed class CoefficientFiles(string folder, int length) : IDisposable
{
    private const int ZerosInWrite = 1 << 17;

    private readonly List<IDisposable> _resources = [];

    /// <summary>
    /// Takes the whole of the disk space at once, since a mapped write to a full disk would kill the process.
    /// </summary>
    public Memory<double> Create()
    {
        string path = Path.Combine(folder, $".{Path.GetRandomFileName()}.partial");
        var file = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0);
        _resources.Add(file);

        // The open file outlives its name, so not even a kill leaves it behind.
        File.Delete(path);
        double[] zeros = new double[Math.Min(length, ZerosInWrite)];
        for (long done = 0; done < length; done += zeros.Length)
        {
            file.Write(MemoryMarshal.AsBytes(zeros.AsSpan()));
        }

        using var map = MemoryMappedFile.CreateFromFile(
            file, mapName: null, capacity: 0, MemoryMappedFileAccess.ReadWrite, HandleInheritability.None, leaveOpen: true);
        var view = new View(map.CreateViewAccessor(), length);
        _resources.Add(view);
        return view.Memory;
    }

    public void Dispose() => _resources.ForEach(resource => resource.Dispose());

    private sealed unsafe class View(MemoryMappedViewAccessor accessor, int length) : MemoryManager<double>
    {
        private readonly double* _start = (double*)accessor.SafeMemoryMappedViewHandle.DangerousGetHandle();

        public override Span<double> GetSpan() => new(_start, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(_start + elementIndex);

        public override void Unpin()
        {
        }

        /// <summary>Unmaps without the accessor's flush: nobody will read the file.</summary>
        protected override void Dispose(bool disposing) => accessor.SafeMemoryMappedViewHandle.Dispose();
    }
}
