using System.Globalization;
using System.Text.Json;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class ExportCommandTests
{
    [SciPyFact]
    public void SciPyFindsTheReferenceValuesInTheFiles()
    {
        using var folder = new ScratchFolder();
        Assert.Equal(0, Tool.Run(folder, "export lorenz --cells 8 --degree 1").ExitCode);
        var python = ChildProcess.Run(ChildProcess.Python, Repository.PathOf("tests/IO/read_matrices.py"), folder["out/lorenz-matrices"]);
        Assert.True(python.ExitCode == 0, python.Error);
        double[] found = Numbers(python.Output);
        Assert.All(new[] { 0, 8.1682712, 8.6810243, 11.720962, 14.752152, 21.152812, 0.3064815 }, (value, k) => Problems.AssertClose(value, found[k], 5e-8, 5e-8));
    }

    [Fact]
    public void TheFilesHoldEveryDigitAndOutliveARefusal()
    {
        using var folder = new ScratchFolder();
        Assert.Equal(0, Tool.Run(folder, "export abc --cells 4 --degree 2 --a 3 --b=-0.5 --out .").ExitCode);
        Tool.AssertRefused(Tool.Run(folder, "export lorenz --cells 100000 --out ."), "about");
        Assert.Equal(["load.mtx", "mass.mtx", "stiffness.mtx", "summary.json"], folder.Names);

        PiProblem abc = Problems.BuiltIn("abc", 4, 2);
        using var matrices = new PiMatrices(new(abc.System, abc.Space, 3, -0.5), new(), stored: true, default);
        CsrMatrix rows = matrices.Stiffness.ToCsr();
        double[][] lines = [.. File.ReadLines(folder["stiffness.mtx"]).Skip(1).Select(Numbers)];
        Assert.Equal([64, 64, 64 * 65 / 2], lines[0]);
        Assert.Equal(lines[0][2], lines.Length - 1);
        Assert.All(lines[1..], line => Assert.Equal(rows.Values[(int)((64 * (line[0] - 1)) + line[1] - 1)], line[2]));
        Assert.Equal(matrices.Load.ToArray(), File.ReadLines(folder["load.mtx"]).Skip(2).SelectMany(Numbers));
        using var summary = JsonDocument.Parse(File.ReadAllText(folder["summary.json"]));
        Assert.Equal(64 * 64, summary.RootElement.GetProperty("entries").GetInt32());
    }

    private static double[] Numbers(string line) => Array.ConvertAll(line.Split(' '), text => double.Parse(text, CultureInfo.InvariantCulture));
}
