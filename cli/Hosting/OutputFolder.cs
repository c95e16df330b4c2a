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

    public string PathOf(string name) => Path.Combine(path, name);

    /// <summary>The first file claimed is the main one.</summary>
    public Stream Claim(string name)
    {
        _claimed.Add(name);
        return Guarded(() => _files.Create(PathOf(name)));
    }

    public PendingResult ClaimResult(string name)
    {
        _claimed.Add(name);
        return Guarded(() => new PendingResult(_files, PathOf(name)));
    }

    /// <summary>Names a file that this run does not write, so that an earlier run's does not outlive its result.</summary>
    public void Drop(string name) => _files.Drop(PathOf(name));

    /// <summary>Fills the claimed files, and puts them in place.</summary>
    public void Commit(Action write) => Guarded(() =>
    {
        write();
        _files.Commit();
        return _files;
    });

    /// <summary>Warns of each result of another command. It is not deleted, since it may have taken hours.</summary>
    public void WarnOfLeftovers()
    {
        foreach (string file in Results.Except(_claimed).Select(PathOf).Where(File.Exists))
        {
            Terminal.Warn($"{file} is left from another command. The new {Summary} and {Report} do not describe it.");
        }
    }

    public void Dispose() => _files.Dispose();

    /// <summary>This is how .NET reports a limit on the size of a file, such as the 4 GiB of FAT32.</summary>
    private static bool IsFileTooLarge(Exception failure) => failure is ArgumentOutOfRangeException
        && failure.Message.Contains("too large for the file system", StringComparison.Ordinal);

    private T Guarded<T>(Func<T> work)
        where T : class
    {
        try
        {
            return work();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw CannotWrite(File.Exists(path) ? "it is a file" : failure.Message.TrimEnd('.'), failure);
        }
        catch (Exception failure) when (IsFileTooLarge(failure))
        {
            throw CannotWrite("the result is larger than a file there may be", failure);
        }
    }

    private InvalidInputException CannotWrite(string cause, Exception failure) =>
        new($"Cannot write into '{path}': {cause}. Choose another folder with --out.", failure);
}
