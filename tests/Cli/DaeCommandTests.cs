using System.Text.Json;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class DaeCommandTests : IDisposable
{
    private const string Relaxation = "[equations]\nx = '-y'\ny = '1e5*(x + y - y^3/3)'\n[initial]\nx = '2/3'\ny = 5\n[averages]\nybar = 'y'\n[run]\nslow = ['x']\nend = 1\nstep = 0.25\nwindow = 0.2\n";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ItStopsOrJumpsAsTheFileAndTheOptionsSay()
    {
        _folder.Write("p.toml", Relaxation + "[dae]\nat_fold = 'stop'");
        ChildProcess stopped = Tool.Run(_folder, "dae p.toml --out .");
        Assert.Equal(3, stopped.ExitCode);
        Assert.Contains("stops at t = 0.80685281", stopped.Error);
        Assert.Equal("NaN", File.ReadAllLines(_folder["coarse.csv"])[^1].Split(',')[2]);
        Assert.InRange(Summary().GetProperty("reference").GetProperty("largest_error").GetProperty("ybar").GetDouble(), 0, 1e-3);
        Assert.Contains("The branch</h2>", File.ReadAllText(_folder["report.html"]));

        ChildProcess jumped = Tool.Run(_folder, "dae p.toml --at-fold jump --out .");
        Assert.Equal((0, ""), (jumped.ExitCode, jumped.Error));
        Assert.Equal("t,x,ybar,y", File.ReadLines(_folder["coarse.csv"]).First());
        Assert.Equal(["start", "fold", "jump"], Summary().GetProperty("events").EnumerateArray().Select(happened => happened.GetProperty("kind").GetString()));
    }

    [Fact]
    public void AMistakeIsRefusedWithItsPlace()
    {
        _folder.Write("p.toml", Relaxation + "[dae]\ntolerance = 0.5");
        Tool.AssertRefused(Tool.Run(_folder, "dae p.toml --out ."), "line 15");
        Tool.AssertRefused(Tool.Run(_folder, "dae artstein --start 1 --out ."), "--start: start must be \"rest\" or \"mean\".");
    }

    private JsonElement Summary() => JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(_folder["summary.json"]));
}
