namespace FemCoarse.IO;

/// <summary>
/// A main file and the files that describe it, written under temporary names and put in place together. Whenever the
/// process stops, the main file is whole, old or new, and every companion that exists agrees with it.
/// </summary>
internal sealed class StagedFiles : IDisposable
{
    private const string Suffix = ".partial";

    private readonly List<FileStream> _streams = [];
    private readonly List<string> _stale = [];

    /// <summary>Starts a file, and its folder if need be. The first is the main one.</summary>
    public FileStream Create(string path)
    {
        if (Directory.Exists(path))
        {
            throw new IOException($"'{path}' is a folder.");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);

        // A fixed name replaces what a killed run left, and the lock keeps two live runs apart.
        _streams.Add(new FileStream(path + Suffix, FileMode.Create, FileAccess.ReadWrite, FileShare.None, bufferSize: 0));
        return _streams[^1];
    }

    /// <summary>Names a companion that an earlier result may have had and this one lacks. It goes with the earlier result.</summary>
    public void Drop(string path) => _stale.Add(path);

    public void Commit()
    {
        foreach (string path in _stale)
        {
            File.Delete(path + Suffix);
            if (File.Exists(path))
            {
                File.Delete(path);
            }
        }

        foreach (FileStream companion in _streams[1..])
        {
            File.Delete(FinalName(companion));
        }

        while (_streams is [FileStream stream, ..])
        {
            stream.Dispose();
            File.Move(stream.Name, FinalName(stream), overwrite: true);
            _streams.RemoveAt(0);
        }
    }

    /// <summary>Deletes whatever was not committed.</summary>
    public void Dispose()
    {
        foreach (FileStream stream in _streams)
        {
            stream.Dispose();
            File.Delete(stream.Name);
        }

        _streams.Clear();
    }

    private static string FinalName(FileStream stream) => stream.Name[..^Suffix.Length];
}
