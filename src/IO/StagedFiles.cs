namespace FemCoarse.IO;

/// <summary>
/// A main file and the companions that describe it, written under temporary names and put in place together. Whenever
/// the process stops, the main file is whole, old or new, and every companion that exists agrees with it.
/// </summary>
public sealed class StagedFiles : IDisposable
{
    private const string Suffix = ".partial";

    private readonly List<StagedFile> _files = [];
    private readonly List<string> _obsolete = [];

    /// <summary>Starts a file, and its folder if need be. The first is the main one.</summary>
    /// <returns>A stream with no buffer. <see cref="Commit"/> and <see cref="Dispose"/> close it.</returns>
    /// <exception cref="IOException">The file cannot be written, or another writer has it.</exception>
    /// <exception cref="UnauthorizedAccessException">The folder is protected.</exception>
    public Stream Create(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (Directory.Exists(path))
        {
            throw new IOException($"'{path}' is a folder.");
        }

        string fullPath = Path.GetFullPath(path);
        Directory.CreateDirectory(Path.GetDirectoryName(fullPath)!);

        // A fixed name replaces what a killed run left, and the lock keeps two live runs apart.
        var stream = new FileStream(path + Suffix, FileMode.Create, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        _files.Add(new StagedFile(fullPath, stream));
        return stream;
    }

    /// <summary>Names a companion that an earlier result may have had and this one lacks. The commit deletes it.</summary>
    public void Drop(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        _obsolete.Add(path);
    }

    /// <summary>Replaces the earlier files with the new ones.</summary>
    /// <exception cref="IOException">A file cannot be replaced.</exception>
    /// <exception cref="UnauthorizedAccessException">A file is protected.</exception>
    public void Commit()
    {
        // The old companions go first, so that none of them ever stands beside the new main file.
        foreach (string path in _obsolete)
        {
            File.Delete(path + Suffix);
            if (File.Exists(path))
            {
                File.Delete(path);
            }
        }

        _obsolete.Clear();
        foreach (StagedFile companion in _files.Skip(1))
        {
            File.Delete(companion.Path);
        }

        while (_files is [StagedFile file, ..])
        {
            file.Stream.Dispose();
            File.Move(file.Path + Suffix, file.Path, overwrite: true);
            _files.RemoveAt(0);
        }
    }

    /// <summary>Deletes whatever was not committed.</summary>
    public void Dispose()
    {
        foreach (StagedFile file in _files)
        {
            file.Stream.Dispose();
            File.Delete(file.Path + Suffix);
        }

        _files.Clear();
    }

    /// <summary>The files that await the commit.</summary>
    public override string ToString() =>
        _files.Count == 0 ? "No staged files" : "Staged: " + string.Join(", ", _files.Select(file => file.Path));

    private sealed record StagedFile(string Path, FileStream Stream);
}
