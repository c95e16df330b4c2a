using System.Globalization;
using System.Text.Json;
using FemCoarse.IO;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class PiCommandTests : IDisposable
{
    private const string LongRun = "pi lorenz --cells 40 --degree 3 --solver multigrid --tolerance 1e-12 --out .";
    private static readonly string[] ResultFiles = ["pi.h5", "pi.xdmf", "report.html", "summary.json"];

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void SolvesLorenzToTheReferenceValues()
    {
        ChildProcess run = Tool.Run(_folder, "pi lorenz --cells 8 --solve-only --out .");
        Assert.True(run.ExitCode == 0, run.Error);
        Assert.Equal(["pi.h5", "pi.xdmf", "summary.json"], _folder.Names);
        Assert.Matches(@"mode_1 +8\.1682", run.Output);
        Assert.DoesNotContain("\r[", run.Error);

        JsonElement summary = Summary();
        double[] eigenvalues = summary.GetProperty("eigenvalues").Deserialize<double[]>()!;
        Assert.Equal([0, 8.1682712, 8.6810243, 11.720962, 14.752152, 21.152812], eigenvalues, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal(0.3064815, summary.GetProperty("particular_residual").GetDouble(), 1e-6);
        Assert.Equal((729, 1, true), (summary.GetProperty("unknowns").GetInt32(), summary.GetProperty("nullity").GetInt32(), summary.GetProperty("converged").GetBoolean()));
        Assert.InRange(summary.GetProperty("seconds").GetDouble(), 1e-3, 180);
        Assert.All(summary.GetProperty("warnings").EnumerateArray(), warning => Assert.Contains(warning.GetString()!, run.Error));
        Assert.Equal(eigenvalues, ResultFile.Load(_folder["pi.h5"]).Eigenvalues);
    }

    [Fact]
    public void OptionsOverrideTheFileAndASecondRunReplacesTheFirst()
    {
        _folder.Write("decay.toml", "[parameters]\nk = 1\n[equations]\nx = '-k*x'\ny = '1'\n[domain]\nx = [0, 'k']\ny = [0, 1]\n[mesh]\ncells = 2");
        Assert.Equal(0, Tool.Run(_folder, "pi decay.toml").ExitCode);
        Assert.Equal(0, Tool.Run(_folder, "pi --set k=2.5 decay.toml --cells 3,4 --degree 2 --modes 2 --a 0 --b -k --solver svd --threads 1 --seed 3 --solve-only").ExitCode);

        // x is a Koopman eigenfunction with the rate -k.
        StoredResult result = ResultFile.Load(_folder["out/decay/pi.h5"]);
        Assert.Equal((30, 2.5, 0, -2.5, 3), (result.Space.Unknowns, result.Space.Grid.Axes[0].Max, result.A, result.B, result.Fields.Count));
        Assert.Equal(2, result.Fields["mode_0"].ValueAt(2, 0.3) / result.Fields["mode_0"].ValueAt(1, 0.9), 1e-6);
        Assert.Equal("svd", Summary("out/decay/").GetProperty("solver").GetString());
    }

    [Fact]
    public void ASolveThatDoesNotConvergeIsKeptAndMarked()
    {
        ChildProcess run = Tool.Run(_folder, "pi lorenz --cells 20 --solver multigrid --max-iterations 1 --out .");
        Assert.Equal(3, run.ExitCode);
        Assert.Contains("NOT CONVERGED", run.Output);
        Assert.False(Summary().GetProperty("converged").GetBoolean());
        Assert.False(ResultFile.Load(_folder["pi.h5"]).Converged);
    }

    [Theory]
    [InlineData("py lorenz", "Did you mean 'pi'?")]
    [InlineData("pi", "See 'femcoarse pi --help'")]
    [InlineData("pi lorentz", "Did you mean 'lorenz'?")]
    [InlineData("pi absent.toml", "there is no such file")]
    [InlineData("pi --cell 8 lorenz", "Did you mean '--cells'?")]
    [InlineData("pi lorenz --cells 8,8", "--cells: cells has 2 counts")]
    [InlineData("pi lorenz --degree 4", "from 1 to 3")]
    [InlineData("pi lorenz --set rho=28", "no parameter 'rho'")]
    [InlineData("pi lorenz --set gamma", "NAME=VALUE")]
    [InlineData("pi lorenz --solver lu", "svd or petsc")]
    [InlineData("pi lorenz --threads 0", "--threads must be")]
    [InlineData("pi lorenz --tolerance 0,1", "--tolerance must be")]
    [InlineData("pi lorenz --horizon 0", "the horizon must be positive")]
    [InlineData("pi lorenz --samples 10", "from 500 to")]
    [InlineData("pi lorenz --parity odd", "parity must be")]
    [InlineData("scan lorenz --from 1 --to -1", "up to a larger one")]
    [InlineData("scan lorenz --points 1", "--points must be")]
    [InlineData("pi lorenz --memory 4", "such as 500M or 4G")]
    [InlineData("pi lorenz --cells 64 --memory 1M", "1 MiB")]
    [InlineData("pi lorenz --cells 100000", "cells")]
    public void RefusesBadInputInOneLine(string arguments, string message)
    {
        Tool.AssertRefused(Tool.Run(_folder, arguments), message);
        Assert.Empty(Directory.EnumerateFiles(_folder.Root, "*", SearchOption.AllDirectories));
    }

    [Fact]
    public void FindsAnUnwritableFolderBeforeItSolves()
    {
        _folder.Write("file", "");
        Tool.AssertRefused(Tool.Run(_folder, "pi lorenz --cells 100000 --out file/result"), "Cannot write into 'file/result'");
    }

    [PosixFact]
    public void AStoppedRunLeavesTheEarlierResult()
    {
        Assert.Equal(0, Tool.Run(_folder, "pi lorenz --cells 4 --out .").ExitCode);
        byte[][] earlier = ReadResult();

        // Ctrl-C takes the same path, but a test runner in the background passes on that signal as ignored.
        Assert.Equal(130, Stop("-TERM").ExitCode);
        Assert.Equal(ResultFiles, _folder.Names);
        Assert.NotEqual(0, Stop("-KILL").ExitCode);
        Assert.Equal(earlier, ReadResult());

        Assert.Equal(0, Tool.Run(_folder, "pi lorenz --cells 4 --out .").ExitCode);
        Assert.Equal(ResultFiles, _folder.Names);
    }

    private ChildProcess Stop(string signal) => Tool.Run(_folder, LongRun, process =>
    {
        Assert.True(SpinWait.SpinUntil(() => File.Exists(_folder["summary.json.partial"]), TimeSpan.FromMinutes(1)));
        ChildProcess.Run("sh", "-c", $"kill {signal} {process.Id.ToString(CultureInfo.InvariantCulture)}");
    });

    private byte[][] ReadResult() => [.. ResultFiles.Select(name => File.ReadAllBytes(_folder[name]))];

    private JsonElement Summary(string folder = "") => JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(_folder[folder + "summary.json"]));
}
