using System.Text.RegularExpressions;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Docs;

/// <summary>
/// Holds every C# block of the manual to a test. The test has the block's lines in a row, and its using directives.
/// It may leave out comments, and write <c>folder["name"]</c> for a file's name.
/// </summary>
public sealed partial class ExampleBlockTests
{
    [Fact]
    public void EveryBlockOfTheManualIsInATest()
    {
        string[] pages = [Repository.PathOf("README.md"), .. Directory.GetFiles(Repository.PathOf("docs"), "*.md")];
        string[] tests = [.. Directory.GetFiles(Repository.PathOf("tests"), "*Tests.cs", SearchOption.AllDirectories).Select(path => Join(Lines(File.ReadAllText(path))))];
        var blocks = pages.SelectMany(page => File.ReadAllText(page).Split("```csharp").Skip(1).Select(rest => (Page: page, Lines: Lines(rest.Split("```")[0])))).ToList();
        Assert.NotEmpty(blocks);
        Assert.All(blocks, block =>
        {
            string code = Join(block.Lines.Where(line => !Directive().IsMatch(line)));
            string[] parts = [code, .. block.Lines.Where(line => Directive().IsMatch(line))];
            Assert.True(tests.Any(test => parts.All(test.Contains)), $"No test has this block of {block.Page}:{code}");
        });
    }

    private static string[] Lines(string code) =>
        ScratchPath().Replace(Comment().Replace(code, ""), "$1").Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    private static string Join(IEnumerable<string> lines) => $"\n{string.Join('\n', lines)}\n";

    [GeneratedRegex("//.*")]
    private static partial Regex Comment();

    [GeneratedRegex("""folder\[("[^"]*")\]""")]
    private static partial Regex ScratchPath();

    [GeneratedRegex(@"^using [\w.]+;$")]
    private static partial Regex Directive();
}
