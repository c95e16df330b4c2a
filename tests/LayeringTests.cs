using System.Text.RegularExpressions;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests;

public sealed partial class LayeringTests
{
    /// <summary>The folders of src/ that each may use. All may use Runtime and the files in src/ itself, which use none.</summary>
    private static readonly Dictionary<string, string[]> MayUse = new()
    {
        [""] = [],
        ["Runtime"] = [],
        ["Systems"] = [],
        ["Mesh"] = ["Systems"],
        ["Solvers"] = ["Mesh"],
        ["Assembly"] = ["Systems", "Mesh", "Solvers"],
        ["Reduction"] = ["Systems", "Mesh", "Solvers", "Assembly"],
        ["IO"] = ["Systems", "Mesh", "Solvers", "Assembly", "Reduction"],
    };

    [Fact]
    public void AFolderUsesOnlyTheLayersBelowIt()
    {
        Assert.Empty(
            from source in Sources()
            from match in LayerName().Matches(source.Code)
            let used = match.Groups["layer"].Value
            where used != source.Layer && !MayUse[source.Layer].Contains(used)
            select $"{source.Path} uses {used}");
    }

    [Fact]
    public void EveryFolderIsALayer() => Assert.Equal(MayUse.Keys.Order(), Sources().Select(source => source.Layer).Union(MayUse.Keys).Order());

    [Fact]
    public void TheLibraryNeverPrints() => Assert.Empty(Sources().Where(source => source.Code.Contains("Console.", StringComparison.Ordinal)).Select(source => source.Path));

    private static List<(string Path, string Layer, string Code)> Sources()
    {
        string root = Repository.PathOf("src");
        List<(string, string, string)> sources =
        [
            .. from file in Directory.EnumerateFiles(root, "*.cs", SearchOption.AllDirectories)
               let path = Path.GetRelativePath(root, file)
               let layer = path.Split(Path.DirectorySeparatorChar) is [string folder, _, ..] ? folder : ""
               where layer is not ("bin" or "obj")
               select (path, layer, Comment().Replace(File.ReadAllText(file), "")),
        ];
        Assert.NotEmpty(sources);
        return sources;
    }

    /// <summary>A layer named in full, or by the short form that code inside the FemCoarse namespace may use.</summary>
    [GeneratedRegex(@"FemCoarse\.(?<layer>Systems|Mesh|Solvers|Assembly|Reduction|IO)\b|(?<![\w.])(?<layer>Systems|Mesh|Solvers|Assembly|Reduction|IO)\.[A-Z]")]
    private static partial Regex LayerName();

    [GeneratedRegex("//.*")]
    private static partial Regex Comment();
}
