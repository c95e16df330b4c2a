using System.Globalization;
using FemCoarse.IO;
using FemCoarse.IO.Results;
using FemCoarse.Reduction.Pi;
using FemCoarse.Tests.IO;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class EvalCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public EvalCommandTests()
    {
        File.Copy(Repository.PathOf("tests/IO/version1.h5"), _folder["r.h5"]);
        _folder.Write("p.csv", "x1,x0\n0.25,1.5\n0.5,9\n");
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("", "particular", 0)]
    [InlineData(" --field mode_0", "mode_0", 1)]
    public void PrintsValuesLastAndMarksPointsOutside(string option, string name, int field)
    {
        ChildProcess run = Tool.Run(_folder, "eval r.h5 p.csv" + option);
        string[] lines = run.Output.TrimEnd().Split('\n');
        Assert.Equal((0, 3), (run.ExitCode, lines.Length));
        Assert.Equal($"x0,x1,inside,{name}", lines[0]);
        Assert.StartsWith("1.5,0.25,1,", lines[1]);
        Assert.Equal(KnownSolution.Value(field, [1.5, 0.25]), double.Parse(lines[1].Split(',')[^1], CultureInfo.InvariantCulture), 1e-13);
        Assert.Equal("9,0.5,0,NaN", lines[2]);
        Assert.Contains("1 of 2 points is outside", run.Error);
    }

    [Fact]
    public void PrefersTheSelectedField()
    {
        PiSolution solution = KnownSolution.Create(2);
        using var files = new StagedFiles();
        ResultContents contents = PiContents.Of(solution);
        contents = contents with { Fields = [contents.Fields[0], new("pi", "pi", solution.Modes[0])] };
        new PendingResult(files, _folder["r.h5"]).Write(contents, threads: 1, CancellationToken.None);
        files.Commit();
        Assert.StartsWith("x0,x1,inside,pi\n", Tool.Run(_folder, "eval r.h5 p.csv").Output);
    }

    [Fact]
    public void ReadsAFieldOfTheUsersOwn()
    {
        KnownSolution.Create(2).Particular.Save(_folder["own.h5"], "heat, in K", ["x0", "x1"]);
        ChildProcess run = Tool.Run(_folder, "eval own.h5 p.csv");
        string[] lines = run.Output.Split('\n');
        Assert.Equal((0, "x0,x1,inside,\"heat, in K\""), (run.ExitCode, lines[0]));
        double value = double.Parse(lines[1].Split(',')[^1], CultureInfo.InvariantCulture);
        Assert.Equal(KnownSolution.Value(0, [1.5, 0.25]), value, 1e-13);
        Assert.DoesNotContain("converge", run.Error);
    }

    [Theory]
    [InlineData("eval r.h5 p.csv --field mode_9", "It has particular, mode_0.")]
    [InlineData("eval p.csv r.h5", "p.csv is not an HDF5 file")]
    [InlineData("eval r.h5 r.h5", "r.h5 is not a text file")]
    [InlineData("eval r.h5 absent.csv", "there is no such file")]
    public void RefusesBadInputInOneLine(string arguments, string message) => Tool.AssertRefused(Tool.Run(_folder, arguments), message);
}
