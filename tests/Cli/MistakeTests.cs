using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

/// <summary>Each run here would take hours, so a refusal shows that the mistake was found before the work.</summary>
public sealed class MistakeTests : IDisposable
{
    private const string Sample = """
        [equations]
        x = "y"
        y = "-x*(1 + s)"
        s = "1e-9"
        [domain]
        x = [-1, 1]
        y = [-1, 1]
        s = [0, 1]
        [mesh]
        cells = 100000
        [select]
        horizon = 1
        [initial]
        x = 1
        y = 0
        s = 0
        [averages]
        power = "x^2"
        [run]
        slow = ["s"]
        end = 1e11
        step = 1e6
        window = 1e5
        [plim]
        tolerance = 1e-4
        [dae]
        at_fold = "stop"
        [pta]
        procedure = "direct"
        """;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("pi", "horizon = 1", "horizon = 0", "line 12: the horizon must be positive")]
    [InlineData("scan", "s = [0, 1]", "s = [1, 1]", "line 8: s: The range")]
    [InlineData("simulate", "x^2", "2x", "line 18: unexpected 'x'")]
    [InlineData("simulate", "horizon", "horizont", "line 12: unknown key 'horizont'. Did you mean 'horizon'?")]
    [InlineData("plim", "1e-4", "-1", "line 25: ")]
    [InlineData("plim --cover", "s = [0, 1]", "s = [1, 0]", "line 8: s: The range [1, 0] is reversed")]
    [InlineData("plim --atlas p.toml", "1e-4", "1e-3", "HDF5")]
    [InlineData("dae", "stop", "halt", "line 27: at_fold must be")]
    [InlineData("dae", "1e-9", "sin(t)", "line 4: unknown name 't'")]
    [InlineData("pta", "direct", "straight", "line 29: procedure must be")]
    [InlineData("pta", "window = 1e5", "", "line 19: window")]
    public void AMistakeInTheFileIsFoundFirst(string command, string right, string wrong, string message)
    {
        _folder.Write("p.toml", Sample.Replace(right, wrong));
        Tool.AssertRefused(Tool.Run(_folder, command + " p.toml --out ."), message);
        Assert.Equal(["p.toml"], _folder.Names);
    }

    [Theory]
    [InlineData("scan")]
    [InlineData("simulate")]
    [InlineData("plim")]
    [InlineData("dae")]
    [InlineData("pta")]
    public void AnUnwritableFolderIsFoundFirst(string command)
    {
        _folder.Write("p.toml", Sample);
        Tool.AssertRefused(Tool.Run(_folder, command + " p.toml --out p.toml/result"), "Cannot write into 'p.toml/result'");
    }
}
