using System.Globalization;
using System.Text.Json;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class PtaCommandTests : IDisposable
{
    private const string Resonance = """
        [equations]
        x = "v"
        v = "F*cos(p) - x - v"
        p = 1
        F = 1e-7
        [initial]
        x = 0
        v = 0
        p = 0
        F = 1
        [averages]
        square = "x^2"
        [run]
        slow = ["F"]
        end = 1e7
        step = 1e6
        window = 1000
        [pta]
        procedure = "extrapolate"
        """;

    private readonly ScratchFolder _folder = new();

    public PtaCommandTests() => _folder.Write("p.toml", Resonance);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ItWritesAveragesAndErrorBarsAndOptionsWinOverTheFile()
    {
        ChildProcess run = Tool.Run(_folder, "pta p.toml --procedure direct --reference none --out .");
        Assert.Equal((0, ""), (run.ExitCode, run.Error));
        string[] table = File.ReadAllLines(_folder["coarse.csv"]);
        Assert.Equal(("t,F,square", 12), (table[0], table.Length));
        Assert.Equal(2, double.Parse(table[^1].Split(',')[2], CultureInfo.InvariantCulture), 1e-3);
        Assert.Equal("t,F.error,square.error,square.window", File.ReadLines(_folder["details.csv"]).First());
        Assert.Contains("error bar", File.ReadAllText(_folder["report.html"]));

        Assert.Equal(0, Tool.Run(_folder, "pta p.toml --reference none --out .").ExitCode);
        using var summary = JsonDocument.Parse(File.ReadAllText(_folder["summary.json"]));
        Assert.Equal("extrapolate", summary.RootElement.GetProperty("procedure").GetString());
    }

    [Fact]
    public void BadOptionsAreRefusedWithTheirPlace()
    {
        Tool.AssertRefused(Tool.Run(_folder, "pta p.toml --start random --out ."), "--start: start must be \"carry\", \"last\" or \"initial\".");
        _folder.Write("p.toml", Resonance + "\nlanes = 12");
        Tool.AssertRefused(Tool.Run(_folder, "pta p.toml --out ."), "The lanes must be a multiple of 8");
    }
}
