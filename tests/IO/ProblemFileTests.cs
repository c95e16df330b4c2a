using System.Text;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

public sealed class ProblemFileTests
{
    private const string Sample = """
        [parameters]
        rate = "2*half"   # größer als 0
        half = 0.5
        [equations]
        x = "-rate*y"
        y = "x"
        [domain]
        y = [0, "2*pi"]
        x = [-1.5, 2]
        [mesh]
        cells = [3, 5]
        degree = 2
        periodic = ["y"]
        [pi]
        a = 0
        b = "-rate"
        modes = 4
        [select]
        horizon = 0.25
        starts = { x = [-1, 1], y = [0, 3] }
        """;

    [Fact]
    public void ReadsEverySection() => AssertIsSample(ProblemFile.Parse(Sample, "p.toml"));

    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("[mesh]\ncells", "[Mesh]\nCELLS")]
    [InlineData("-", "−")]
    [InlineData("*", "×")]
    [InlineData(" ", "\u00A0")]
    [InlineData("\"x\"", "“x”")]
    [InlineData("rate", "σ₁")]
    [InlineData("starts = { x = [-1, 1], y = [0, 3] }", "[select.starts]\nx = [-1, 1]\ny = [0, 3]")]
    public void ReadsTheFileAsPeopleTypeIt(string clean, string typed) => AssertIsSample(ProblemFile.Parse(Sample.Replace(clean, typed), "p.toml"));

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1201, false)]
    [InlineData(1252, false)]
    public void ReadsTheFileAsEditorsSaveIt(int codePage, bool mark)
    {
        using var folder = new ScratchFolder();
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        File.WriteAllBytes(folder["p.toml"], [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Sample.Replace("half", "hälfte"))]);
        ProblemFile file = ProblemFile.Load(folder["p.toml"]);
        AssertIsSample(file);
        Assert.Equal(0.5, file.PiProblem.System.Parameters["hälfte"]);
    }

    [Theory]
    [InlineData("degree", "degre", "line 12: unknown key 'degre'. Did you mean 'degree'?")]
    [InlineData("[domain]", "[domian]", "line 7: unknown section 'domian'. Did you mean 'domain'?")]
    [InlineData("-rate*y", "-rat*y", "line 5: unknown name 'rat'")]
    [InlineData("[-1.5, 2]", "[2, -1.5]", "line 9: x: The range [2, -1.5] is reversed")]
    [InlineData("[-1.5, 2]", "[-1,5, 2]", "line 9: the range of x must be two numbers")]
    [InlineData("[-1.5, 2]", "[-inf, 2]", "line 9: 'x' cannot be '-inf'")]
    [InlineData("x = [-1.5, 2]", "", "line 7: domain has no range for 'x'")]
    [InlineData("x = [-1.5, 2]", "X = [-1.5, 2]", "line 9: 'X' is not a variable of [equations]. Did you mean 'x'?")]
    [InlineData("[domain]\ny = [0, \"2*pi\"]\nx = [-1.5, 2]", "", "the section [domain] is missing")]
    [InlineData("[equations]\n", "", "the section [equations] is missing")]
    [InlineData("[parameters]\n", "", "line 1: 'rate' is outside any section")]
    [InlineData("cells = [3, 5]", "", "line 10: the number of cells is missing")]
    [InlineData("[3, 5]", "[3, 5, 7]", "line 11: cells has 3 counts")]
    [InlineData("[3, 5]", "2.5", "line 11: cells must be a whole number")]
    [InlineData("degree = 2", "degree = 4", "line 12: degree must be a whole number from 1 to 3, not 4")]
    [InlineData("degree = 2", "degree = 2\nDegree = 3", "line 13: 'Degree' is already defined")]
    [InlineData("y = \"x\"", "y = \"x\"\ny = \"1\"", "line 7: ")]
    [InlineData("y = \"x\"", "y = 2*x", "Put expressions and names in quotes")]
    [InlineData("y = \"x\"", "y' = \"x\"", "the variable's name alone on the left")]
    [InlineData("half = 0.5", "half = \"rate\"", "depends on itself")]
    [InlineData("a = 0", "a = \"x\"", "line 15: 'x' must be a constant")]
    [InlineData("{ x = [-1, 1], y = [0, 3] }", "\"\\", "is not valid TOML")]
    [InlineData("0.25", "-1", "line 19: the horizon must be positive")]
    [InlineData("{ x = [-1, 1], y = [0, 3] }", "\"anywhere\"", "line 20: starts must be \"attractor\"")]
    public void NamesTheMistakeAndItsLine(string right, string wrong, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => ReadAll(Sample.Replace(right, wrong))).Message);

    [Fact]
    public void ANewParameterValueReachesWhatDependsOnIt()
    {
        using var folder = new ScratchFolder();
        string path = folder.Write("p.toml", Sample);
        Assert.Equal(-6, ProblemFile.Load(path, new Dictionary<string, double> { ["half"] = 3 }).PiProblem.B);
        Assert.Contains("Did you mean 'half'?", Assert.Throws<InvalidInputException>(() => ProblemFile.Load(path, new Dictionary<string, double> { ["halt"] = 3 })).Message);
    }

    [Theory]
    [InlineData("lorenz", 35_937)]
    [InlineData("hald", 4096)]
    [InlineData("abc", 4096)]
    public void ABuiltInProblemIsItsExampleFile(string name, long unknowns)
    {
        ProblemFile builtIn = ProblemFile.Load(name), example = ProblemFile.Load(Repository.PathOf($"examples/{name}.toml"));
        Assert.Equal(unknowns, builtIn.PiProblem.Space.Unknowns);
        Assert.Equal(example.PiProblem.System.Equations, builtIn.PiProblem.System.Equations);
    }

    [Theory]
    [InlineData("a = ", "[", 50_000)]
    [InlineData("a = ", "{a=", 50_000)]
    [InlineData("", "a.", 50_000)]
    [InlineData("", "# comment\n", 50_000)]
    [InlineData("", "\0\0\0\u0001", 100)]
    public void RefusesInputPastTheLimits(string start, string piece, int repeats)
    {
        using var folder = new ScratchFolder();
        string path = folder.Write("p.toml", start + string.Concat(Enumerable.Repeat(piece, repeats)) + "a = 1");
        Assert.InRange(Assert.Throws<InvalidInputException>(() => ProblemFile.Load(path)).Message.Length, 20, 500);
    }

    [Fact]
    public void AMistypedFileGivesAProblemOrAMessage() => Mutation.Fuzz([Sample], text => ReadAll(text));

    private static object ReadAll(string text)
    {
        ProblemFile file = ProblemFile.Parse(text, "p.toml");
        return (file.PiProblem, file.PiOptions, file.SelectionOptions);
    }

    private static void AssertIsSample(ProblemFile file)
    {
        double[] rate = new double[2];
        file.PiProblem.System.Evaluate([2, 3], rate);
        Assert.Equal([-3, 2], rate);
        Assert.Equal([new Axis(-1.5, 2, 3), new Axis(0, 2 * Math.PI, 5, periodic: true)], file.PiProblem.Space.Grid.Axes);
        Assert.Equal((2, 0, -1, 4), (file.PiProblem.Space.Degree, file.PiProblem.A, file.PiProblem.B, file.PiOptions.Modes));
        Assert.Equal(0.25, file.SelectionOptions.Horizon);
        Assert.Equal([new Axis(-1, 1, 1), new Axis(0, 3, 1)], file.SelectionOptions.Box!.Axes);
    }
}
