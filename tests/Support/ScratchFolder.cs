namespace FemCoarse.Tests.Support;

/// <summary>A temporary folder that is deleted with everything in it.</summary>
internal sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("femcoarse-").FullName;

    /// <summary>The names of the files and folders in it, sorted.</summary>
    public string[] Names => [.. new DirectoryInfo(Root).EnumerateFileSystemInfos().Select(entry => entry.Name).Order(StringComparer.Ordinal)];

    public string this[string name] => Path.Combine(Root, name);

    /// <summary>Writes a file, and returns its path.</summary>
    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
