using FemCoarse.Cli.Commands;
using FemCoarse.IO;

namespace FemCoarse.Cli.Hosting;

/// <summary>The files of one run. They are claimed before the work, and replace the earlier ones together after it.</summary>
internal sealed class OutputFolder(string path) : IDisposable
{
    public const string Summary = "summary.json";
    public const string Report = "report.html";

    /// <summary>The main file of every command.</summary>
    private static readonly string[] Results = ["pi.h5", "scan.csv", "stiffness.mtx", "coarse.csv", "manifolds.h5"];

    private readonly StagedFiles _files = new();
    private readonly List<string> _claimed = [];

    /// <summary>Gets the writers compiled while the problem is read and assembled, which leaves a processor idle.</summary>
    public static void PrepareInBackground()
    {
        if (Environment.ProcessorCount > 1)
        {
            new Thread(() =>
            {
                ResultFile.WarmUp();
                SummaryWriter.Rehearse();
            })
            { IsBackground = true }.Start();
        }
    }

    /// <summary>The first file claimed is the main one.</summary>
    public Stream Claim(string name) => Guarded(() => _files.Create(Own(name)));

    public PendingResult ClaimResult(string name) => Guarded(() => new PendingResult(_files, Own(name)));

    /// <summary>Names a file that this run does not write, so that an earlier run's does not outlive its result.</summary>
    public void Drop(string name) => _files.Drop(Path.Combine(path, name));

    /// <summary>Fills the claimed files, and puts them in place.</summary>
    public void Commit(Action write) => Guarded(() =>
    {
        write();
        _files.Commit();
        return _files;
    });

    /// <summary>A warning for each result of another command. It is not deleted, since it may have taken hours.</summary>
    public IEnumerable<string> Leftovers() => Results.Except(_claimed).Select(name => Path.Combine(path, name)).Where(File.Exists)
        .Select(file => $"{file} is left from another command. The new {Summary} and {Report} do not describe it.");

    public void Dispose() => _files.Dispose();

    private string Own(string name)
    {
        _claimed.Add(name);
        return Path.Combine(path, name);
    }

    private T Guarded<T>(Func<T> work)
        where T : class
    {
        try
        {
            return work();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"Cannot write into '{path}': {(File.Exists(path) ? "it is a file" : failure.Message.TrimEnd('.'))}. Choose another folder with --out.", failure);
        }
        catch (ArgumentOutOfRangeException failure) when (failure.Message.Contains("too large for the file system", StringComparison.Ordinal))
        {
            // This is how .NET reports a limit on the size of a file, such as the 4 GiB of FAT32.
            throw new InvalidInputException($"Cannot write into '{path}': the result is larger than a file there may be. Choose another folder with --out.", failure);
        }
    }
}
