using System.Text.Json;
using System.Text.RegularExpressions;
using FemCoarse.IO;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed partial class SelectionCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void PiSelectsAndReportsUnlessToldToSolveOnly()
    {
        JsonElement summary = Run("pi lorenz --cells 12 --degree 2 --samples 1000 --target 0.1 --out .");
        Assert.Equal("approximate", summary.GetProperty("verdict").GetString());
        Assert.InRange(summary.GetProperty("closure_error").GetDouble(), 0.2, 0.4);
        Assert.InRange(summary.GetProperty("criteria").GetProperty("matched_short").GetProperty("ratio").GetProperty("median").GetDouble(), 0, 0.5);
        Assert.Contains(summary.GetProperty("warnings").EnumerateArray(), warning => warning.GetString()!.Contains("α only shifts"));
        Assert.Contains("pi", ResultFile.Load(_folder["pi.h5"]).Fields.Keys);

        string report = File.ReadAllText(_folder["report.html"]);
        string[] ids = [.. Id().Matches(report).Select(match => match.Value)];
        Assert.Contains("Π is approximate", report);
        Assert.InRange(report.Split("<svg").Length, 18, 30);
        Assert.Equal(ids, ids.Distinct());
        Assert.DoesNotMatch("<script|NaN|(src|href)=\"(?!data:)", Image().Replace(report, ""));

        Assert.False(Run("pi lorenz --cells 4 --solve-only --out .").TryGetProperty("closure_error", out _));
        Assert.Equal(["pi.h5", "pi.xdmf", "summary.json"], _folder.Names);
        Assert.DoesNotContain("pi", ResultFile.Load(_folder["pi.h5"]).Fields.Keys);
    }

    [PosixFact]
    public void ASelectionThatCannotBeDoneKeepsTheSolveAndTheUsersTextStaysText()
    {
        _folder.Write("<i>&.toml", "[equations]\nx = '1'\n[domain]\nx = [0, 1]\n[mesh]\ncells = 8\n[select]\nhorizon = 5");
        JsonElement summary = Run("pi <i>&.toml --out .");
        Assert.Equal(("none", JsonValueKind.Null), (summary.GetProperty("verdict").GetString(), summary.GetProperty("closure_error").ValueKind));
        Assert.Contains("left the domain", summary.GetProperty("explanation").GetString());
        Assert.Equal(1, ResultFile.Load(_folder["pi.h5"]).Fields["particular"].GradientAt(0.3)[0], 1e-9);

        string report = File.ReadAllText(_folder["report.html"]);
        Assert.Contains("&lt;i&gt;&amp;.toml", report);
        Assert.DoesNotContain("<i>", report);
    }

    [Fact]
    public void ScanFindsTheKnownRatesWithDefaultOptions()
    {
        static double[] Exact(JsonElement summary) =>
            [.. summary.GetProperty("minima").EnumerateArray().Where(minimum => minimum.GetProperty("solutions").GetInt32() > 0).Select(minimum => minimum.GetProperty("b").GetDouble())];
        Assert.Equal(-20, Assert.Single(Exact(Run("scan lorenz --set beta=2*sigma --out ."))), 1e-6);
        Assert.Equal(["report.html", "scan.csv", "summary.json"], _folder.Names);

        File.Copy(Repository.PathOf("examples/slow-manifold.toml"), _folder["slow.toml"]);
        Assert.Equal([-0.05, -0.1, -1], Exact(Run("scan slow.toml --out .")), (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.StartsWith("b,residual\n-2,", File.ReadAllText(_folder["scan.csv"]));
    }

    [GeneratedRegex(" id=\"[^\"]*\"")]
    private static partial Regex Id();

    [GeneratedRegex("base64,[^\"]*")]
    private static partial Regex Image();

    private JsonElement Run(string arguments)
    {
        ChildProcess run = Tool.Run(_folder, arguments);
        Assert.True(run.ExitCode == 0, run.Error);
        return JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(_folder["summary.json"]));
    }
}
