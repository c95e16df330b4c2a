using System.Globalization;
using System.Text.Json;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class RegionCommandTests : IDisposable
{
    private const string Data = """
        [data]
        file = "flow.csv"
        axes = ["x", "y"]
        velocity = ["u", "v"]

        [mesh]
        cells = 8
        degree = 2

        """;

    private readonly ScratchFolder _folder = new();

    /// <summary>A rotation on 9 x 9 points, with a solid at (0.5, 0).</summary>
    public RegionCommandTests()
    {
        IEnumerable<string> rows =
            from x in Enumerable.Range(-4, 9).Select(i => i / 4.0)
            from y in Enumerable.Range(-4, 9).Select(i => i / 4.0)
            select string.Create(CultureInfo.InvariantCulture, $"{x},{y},{((x, y) == (0.5, 0) ? double.NaN : -y)},{x}");
        _folder.Write("flow.csv", string.Join('\n', ["x,y,u,v", .. rows]));
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void HillsVortexKeepsItsPiAndEvalKnowsTheBall()
    {
        File.Copy(Repository.PathOf("examples/hill.toml"), _folder["hill.toml"]);
        Assert.Equal(0, Tool.Run(_folder, "pi hill.toml --cells 10 --out o").ExitCode);
        JsonElement summary = JsonElement.Parse(File.ReadAllText(_folder["o/summary.json"]));
        Assert.InRange(summary.GetProperty("selection").GetProperty("drift").GetDouble(), 0, 1e-4);
        Assert.InRange(summary.GetProperty("unknowns").GetInt32(), 1000, (13 * 13 * 13) - 8);
        Assert.Contains("x^2 + y^2 + z^2 &lt; 1", File.ReadAllText(_folder["o/report.html"]));

        double[][] rows = Evaluate("x,y,z\n0,0,0\n0.5,0.5,0\n0.2,0.4,0.6\n0.7,0.7,0.2");
        Assert.Equal(0.08 * 0.44 / 0.125, (rows[2][4] - rows[0][4]) / (rows[1][4] - rows[0][4]), 1e-6);
        Assert.Equal([0, double.NaN], rows[3][3..]);
    }

    [Fact]
    public void ASolidInTheDataIsOutside()
    {
        _folder.Write("p.toml", Data + "[region]\ninside = \"x^2 + y^2 < 1\"");
        Assert.Equal(0, Tool.Run(_folder, "pi p.toml --a 0 --out o").ExitCode);
        double[][] rows = Evaluate("x,y\n-0.6,0\n0,0.6\n0.6,0.1\n0.8,0.8");
        Assert.Equal([1, 1, 0, 0], rows.Select(row => row[2]));
        Assert.Equal(rows[0][3], rows[1][3], 1e-8);
    }

    [Fact]
    public void ExportAddsWhatARegionAndWallsNeedAndTakesItAwayAgain()
    {
        _folder.Write("p.toml", Data + "[boundary]\ny = { min = 3 }");
        Assert.Equal(0, Tool.Run(_folder, "export p.toml --out o").ExitCode);
        double[] Column(string name) => [.. File.ReadLines(_folder["o/" + name]).Skip(2).Select(Number)];
        Assert.Equal([.. Enumerable.Repeat(0.0, 10), .. Enumerable.Repeat(1.0, 90)], Column("free.mtx"));
        Assert.All(Column("lift.mtx")[..10], value => Assert.Equal(3, value, 1e-12));
        Assert.True(File.Exists(_folder["o/penalty.mtx"]));

        Assert.Equal(0, Tool.Run(_folder, "export lorenz --cells 2 --out o").ExitCode);
        Assert.Equal(4, Directory.GetFiles(_folder["o"]).Length);
    }

    [Theory]
    [InlineData("region.inside=x>2", "region is empty")]
    [InlineData("region.weight=x", "negative")]
    [InlineData("data.file=none.h5", "none.h5")]
    public void BadInputIsRefusedWithItsCause(string setting, string message)
    {
        _folder.Write("p.toml", Data);
        Tool.AssertRefused(Tool.Run(_folder, $"pi p.toml --set {setting}"), message);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private double[][] Evaluate(string table)
    {
        _folder.Write("points.csv", table);
        string[] lines = Tool.Run(_folder, "eval o/pi.h5 points.csv").Output.TrimEnd().Split('\n');
        return [.. lines.Skip(1).Select(line => line.Split(',').Select(Number).ToArray())];
    }
}
