using System.Globalization;
using System.Text.Json;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class SlowFastCommandTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public SlowFastCommandTests() => File.Copy(Repository.PathOf("examples/slow-manifold.toml"), _folder["slow.toml"]);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void SimulateWritesTheTrueAverages()
    {
        _folder.Write("<p>.toml", "[equations]\nx = 'cos(t)'\nt = 1\n[initial]\nx = 0\nt = 0\n[averages]\nxbar = 'x'\n[run]\nslow = ['t']\nend = 1\nstep = 1\nwindow = 1");
        ChildProcess run = Tool.Run(_folder, "simulate <p>.toml --set x=5 --end 3 --step 0.5 --window 2 --out .");
        Assert.Equal((0, ""), (run.ExitCode, run.Error));
        double[][] rows = Table("coarse.csv", "t,t.variable,xbar");
        Assert.Equal([0, 0.5, 1, 1.5, 2, 2.5, 3], rows.Select(row => row[0]));
        Assert.All(rows, row => Assert.Equal(5 + ((Math.Cos(row[0]) - Math.Cos(row[0] + 2)) / 2), row[2], 1e-7));
        Assert.All(Table("details.csv", "t,x,xbar.min,xbar.max"), row => Assert.Equal(5 + Math.Sin(row[0]), row[1], 1e-7));
        Assert.Equal(("simulate", true), (Summary("method").GetString(), Summary("converged").GetBoolean()));
        Assert.Contains("simulate: &lt;p&gt;.toml", Report(plots: 4));
    }

    [Fact]
    public void PlimFindsTheSlowManifoldAndReusesItsAtlas()
    {
        Assert.Equal(0, Tool.Run(_folder, "plim slow.toml --cover --out .").ExitCode);
        Assert.Equal(["coarse.csv", "details.csv", "manifolds.h5", "manifolds.xdmf", "report.html", "slow.toml", "summary.json"], _folder.Names);
        Assert.All(Table("coarse.csv", "t,x,y"), row => Assert.Equal(Math.Exp(-0.1 * row[0]) / 0.9, row[2], 1e-6));
        Assert.Equal(1, Summary("covered").GetDouble());
        Assert.InRange(Summary("reference.largest_error.y").GetDouble(), Summary("reference.rms_error.y").GetDouble(), 1e-6);
        Report(plots: 6);

        Assert.Equal(0, Tool.Run(_folder, "plim slow.toml --atlas manifolds.h5 --set x=-0.9 --set y=0.9 --reference none --out .").ExitCode);
        Assert.All(Table("coarse.csv", "t,x,y"), row => Assert.Equal(0.9 * Math.Exp(-0.1 * row[0]), row[2], 1e-6));
        Assert.Equal((0, JsonValueKind.Null), (Summary("patches_built").GetInt32(), Summary("reference").ValueKind));

        string earlier = File.ReadAllText(_folder["coarse.csv"]);
        Tool.AssertRefused(Tool.Run(_folder, "plim slow.toml --atlas manifolds.h5 --set mu=-0.1 --out ."), "the parameter 'mu' is '-0.05' there, and '-0.1' here");
        Tool.AssertRefused(Tool.Run(_folder, "eval manifolds.h5 coarse.csv"), "is an atlas of manifolds from plim");
        Assert.Equal(earlier, File.ReadAllText(_folder["coarse.csv"]));
        Assert.Contains("manifolds.h5 is left from another command", Tool.Run(_folder, "simulate slow.toml --out .").Error);
        Assert.Equal(7, _folder.Names.Length);
    }

    [Fact]
    public void ALongRunIsComparedWithTheStartOfTheFineOne()
    {
        ChildProcess run = Tool.Run(_folder, "plim forced-lorenz --end 1e6 --step 100 --out .");
        Assert.Equal(0, run.ExitCode);
        Assert.Matches("could not be checked beyond t = .*--reference full", run.Error);
        Assert.False(Summary("checked").GetBoolean());
        Assert.Equal(("under-resolved", false), (Summary("regime").GetString(), Summary("reference.complete").GetBoolean()));
        Assert.InRange(Summary("reference.rows").GetInt32(), 10, 1000);
        Assert.True(Summary("scatter.xbar").GetDouble() > 0);
        Assert.Equal(Math.Sqrt(1 + 2e6) - 1, Table("coarse.csv", "t,L,xbar")[^1][1], 0.01);
        Assert.InRange(new FileInfo(_folder["report.html"]).Length, 1, 500_000);
    }

    [Fact]
    public void TheIntegratorCanBeChosen()
    {
        File.WriteAllText(_folder["stiff.toml"], "[equations]\nx = '-x'\ny = '1e5*(x - y)'\n[initial]\nx = 1\ny = 1\n[run]\nend = 1\nstep = 0.5\n");
        long Evaluations(string integrator)
        {
            Assert.Equal(0, Tool.Run(_folder, $"simulate stiff.toml --integrator {integrator} --out .").ExitCode);
            Assert.Equal(Math.Exp(-1), Table("coarse.csv", "t,x,y")[^1][1], 1e-8);
            Assert.Equal((integrator, "x"), (Summary("integrator").GetString(), Summary("proposed_slow").GetString()));
            return Summary("evaluations").GetInt64();
        }

        Assert.InRange(Evaluations("explicit"), 100_000, 1_000_000);
        Assert.InRange(Evaluations("stiff"), 1, 1000);
        Assert.InRange(Evaluations("auto"), 1, 2000);
        Tool.AssertRefused(Tool.Run(_folder, "simulate stiff.toml --integrator bdf"), "stiff");
    }

    [Fact]
    public void TheOscillatorExampleIsResolved()
    {
        File.Copy(Repository.PathOf("examples/forced-oscillator.toml"), _folder["o.toml"]);
        Assert.Equal(0, Tool.Run(_folder, "plim o.toml --end 3 --out .").ExitCode);
        Assert.Equal("resolved", Summary("regime").GetString());
        Assert.InRange(Summary("reference.largest_error.xbar").GetDouble(), 0, 1e-3);
    }

    [Fact]
    public void ARunThatIsFarFromTheFineOneSaysSo()
    {
        // The mean square of an oscillation that dies out, which no patch on the branch can follow.
        _folder.Write("p.toml", "[equations]\nx = 'v'\nv = '-100*x - 0.1*v'\nL = 1\n[initial]\nx = 1\nv = 0\nL = 0\n[averages]\ne = 'x^2'\n[run]\nslow = ['L']\nend = 50\nstep = 1\nwindow = 5");
        ChildProcess run = Tool.Run(_folder, "plim p.toml --regime under-resolved --out .");
        Assert.Contains("e is far from the fine run's", run.Error);
        Assert.Contains("banner poor", Report(plots: 9));
    }

    [Theory]
    [InlineData("simulate")]
    [InlineData("plim")]
    public void ABlowUpKeepsTheRowsBeforeIt(string command)
    {
        _folder.Write("p.toml", "[equations]\nx = 'x^2'\ny = '50*(x - y)'\n[initial]\nx = 1\ny = 1\n[run]\nslow = ['x']\nend = 2\nstep = 0.15");
        Assert.Equal(3, Tool.Run(_folder, command + " p.toml --out .").ExitCode);
        double[][] rows = Table("coarse.csv", "t,x,y");
        Assert.Equal((7, false), (rows.Length, Summary("converged").GetBoolean()));
        Assert.All(rows, row => Assert.Equal(1 / (1 - row[0]), row[1], 1e-3));
    }

    [Fact]
    public void ARunWithNoRowsStillReports()
    {
        Assert.Equal(3, Tool.Run(_folder, "plim slow.toml --max-patches 0 --out .").ExitCode);
        Assert.Empty(Table("coarse.csv", "t,x,y"));
        Assert.Contains("did not converge", Report(plots: 0));
    }

    [Theory]
    [InlineData("pi forced-lorenz", "the section [domain] is missing")]
    [InlineData("simulate lorenz", "the sections [initial] and [run] are missing")]
    [InlineData("pi slow.toml --set x=1", "'x' is a variable, not a parameter")]
    [InlineData("simulate slow.toml --step 0", "--step: The step must be positive")]
    [InlineData("plim slow.toml --max-patches 0.5", "--max-patches: max_patches must be a whole number")]
    [InlineData("plim slow.toml --reference some", "--reference must be none, auto or full")]
    [InlineData("plim forced-lorenz --cover", "[domain] needs the range of each slow variable")]
    public void RefusesBadInputInOneLine(string arguments, string message) => Tool.AssertRefused(Tool.Run(_folder, arguments), message);

    [PosixFact]
    public void AStoppedRunWritesNothing()
    {
        ChildProcess run = Tool.Run(_folder, "plim forced-lorenz --end 1e9 --step 1e6 --reference full --out .", process =>
        {
            Assert.True(SpinWait.SpinUntil(() => File.Exists(_folder["manifolds.xdmf.partial"]), TimeSpan.FromMinutes(1)));
            ChildProcess.Run("sh", "-c", $"kill -TERM {process.Id.ToString(CultureInfo.InvariantCulture)}");
        });
        Assert.Equal(130, run.ExitCode);
        Assert.Equal(["slow.toml"], _folder.Names);
    }

    private double[][] Table(string name, string header)
    {
        string[] lines = File.ReadAllLines(_folder[name]);
        Assert.Equal(header, lines[0]);
        return [.. lines[1..].Select(line => Array.ConvertAll(line.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture)))];
    }

    private string Report(int plots)
    {
        string html = File.ReadAllText(_folder["report.html"]);
        Assert.Equal(plots, html.Split("<figure>").Length - 1);
        return html;
    }

    private JsonElement Summary(string path) =>
        path.Split('.').Aggregate(JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(_folder["summary.json"])), (json, key) => json.GetProperty(key));
}
