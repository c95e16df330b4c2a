using FemCoarse.IO;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Cli;

/// <summary>The files of one run. They are claimed before the solve, and replace the earlier ones together after it.</summary>
internal sealed class OutputFolder : IDisposable
{
    private readonly string _path;
    private readonly StagedFiles _files = new();
    private readonly PendingResult _result;
    private readonly Stream _summary;

    public OutputFolder(string path)
    {
        _path = path;
        try
        {
            _result = new PendingResult(_files, Path.Combine(path, "pi.h5"));
            _summary = _files.Create(Path.Combine(path, "summary.json"));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            _files.Dispose();
            throw Unwritable(failure);
        }
    }

    /// <summary>Gets the writers compiled while the problem is read and assembled, which leaves a processor idle.</summary>
    public static void PrepareInBackground()
    {
        if (Environment.ProcessorCount > 1)
        {
            new Thread(() =>
            {
                ResultWriter.Rehearse();
                PiSummary.Rehearse();
            })
            { IsBackground = true }.Start();
        }
    }

    public void Write(PiSolution solution, Action<Stream> writeSummary, CancellationToken cancellation)
    {
        try
        {
            _result.Write(solution, PendingResult.FieldsOf(solution), cancellation);
            writeSummary(_summary);
            _files.Commit();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw Unwritable(failure);
        }
    }

    public void Dispose() => _files.Dispose();

    private InvalidInputException Unwritable(Exception failure) =>
        new($"Cannot write into '{_path}': {(File.Exists(_path) ? "it is a file" : failure.Message.TrimEnd('.'))}. Choose another folder with --out.", failure);
}
