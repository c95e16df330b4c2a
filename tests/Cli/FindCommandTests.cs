using System.Globalization;
using System.Text.Json;
using FemCoarse.IO;
using FemCoarse.Reduction.Finding;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

public sealed class FindCommandTests(FindCommandTests.Circle circle) : IClassFixture<FindCommandTests.Circle>
{
    private ScratchFolder Folder => circle.Folder;

    [Fact]
    public void WritesWhatItFoundAndWarnsOfNothing()
    {
        Assert.Equal((0, ""), (circle.Run.ExitCode, circle.Run.Error));
        JsonElement[] found = [.. JsonElement.Parse(File.ReadAllText(Folder["o/summary.json"])).GetProperty("found").EnumerateArray()];
        string Texts(string key) => string.Join(' ', found.Select(variable => variable.GetProperty(key).ToString()));
        Assert.Equal(("phase_1 amplitude_1", "phase amplitude", "domain domain"), (Texts("field"), Texts("kind"), Texts("over")));
        Assert.Equal(1.5, found[0].GetProperty("b")[1].GetDouble(), 1e-8);
        Assert.Equal(JsonValueKind.Null, found[0].GetProperty("formula").ValueKind);

        string report = File.ReadAllText(Folder["o/report.html"]);
        Assert.True(report.IndexOf("data:image/png", StringComparison.Ordinal) < report.IndexOf("<table", StringComparison.Ordinal));
        Assert.Contains("Isostables", report);
    }

    [Fact]
    public void EvalGivesEachPartAndItsGradient()
    {
        (string header, double[][] rows) = Table("eval o/pi.h5 points.csv --field phase_1_arg --gradient");
        Assert.Equal("r,theta,inside,dphase_1_arg/dr,dphase_1_arg/dtheta,phase_1_arg", header);
        Assert.Equal([1, -0.5 / 0.8, 1], rows[0][2..5], (exact, ours) => Math.Abs(exact - ours) < 1e-3);
        Assert.Equal([0, double.NaN, double.NaN, double.NaN], rows[1][2..]);
        Assert.Equal("r,theta,inside,phase_1_re,phase_1_im,phase_1_abs,phase_1_arg", Table("eval o/pi.h5 points.csv").Header);
        Tool.AssertRefused(Tool.Run(Folder, "eval o/pi.h5 points.csv --field phase_2"), "phase_1_arg, amplitude_1");
    }

    [Fact]
    public void ForecastGivesTheStateThatThePhaseAndTheAmplitudeDecide()
    {
        (string header, double[][] rows) = Table("forecast o/pi.h5 points.csv --time 0.5 --out f --threads 1");
        Assert.Equal(header, File.ReadLines(Folder["f/forecast.csv"]).First());
        Dictionary<string, double> row = header.Split(',').Zip(rows[0]).ToDictionary();
        double amplitude = ((1 / 0.64) - 1) / Math.E;
        double radius = 1 / Math.Sqrt(1 + amplitude);
        Assert.Equal(amplitude, row["amplitude_1"], 1e-4);
        Assert.Equal(radius, row["r_expected"], 0.01);
        Assert.Equal(2 + 0.75 + (Math.Log(radius / 0.8) / 2), row["theta_expected"], 0.02);
        Assert.InRange(row["r_spread"], 0, 0.02);
        Assert.Equal(0, rows[1][2]);
    }

    [Fact]
    public void TheFileComesBackExactlyAndItsFirstVersionOpens()
    {
        FindResult stored = ResultFile.LoadFound(Folder["o/pi.h5"]);
        stored.Save(Folder["again.h5"]);
        FindResult again = ResultFile.LoadFound(Folder["again.h5"]);
        Assert.Equal($"{stored}", $"{again}");
        Assert.Equal(stored.Found[0].Field.Imaginary.ToArray(), again.Found[0].Field.Imaginary.ToArray());

        CoarseVariable energy = Assert.Single(ResultFile.LoadFound(Repository.PathOf("tests/IO/coarse-version1.h5")).Found);
        Assert.Equal("x + 2*y", energy.Formula);
        Assert.Equal(1.1, energy.Field.ValueAt(0.5, 0.3).Real, 1e-9);
    }

    [ParaViewFact]
    public void ParaViewShowsEveryPartAtItsPlace()
    {
        var run = ChildProcess.Run("xvfb-run", ["-a", "pvpython", Repository.PathOf("tests/IO/read_paraview.py"), Folder["o/pi"], "--coarse"]);
        Assert.True(run.ExitCode == 0, run.Output + run.Error);
        double[][] rows = [.. JsonSerializer.Deserialize<double[][][]>(File.ReadAllText(Folder["o/pi.json"]))!.SelectMany(table => table)];
        Assert.NotEmpty(rows);
        Assert.All(rows, row => Assert.Equal([1, Math.Pow(row[2], -2) - 1], row[..2], (exact, ours) => Math.Abs(exact - ours) < 1e-3));
    }

    [Fact]
    public void ATableNeedsNoProblemFile()
    {
        IEnumerable<string> rows = Enumerable.Range(0, 3000).Select(row => row / 10.0)
            .Select(t => string.Create(CultureInfo.InvariantCulture, $"{t},{Math.Cos(t)},{Math.Sin(t) + (0.3 * Math.Cos(2 * t))}"));
        Folder.Write("run.csv", string.Join('\n', ["time,<b>x</b>,y", .. rows]));
        ChildProcess run = Tool.Run(Folder, "find run.csv --out t");
        Assert.Equal((0, ""), (run.ExitCode, run.Error));
        Assert.Equal(1, Assert.Single(ResultFile.LoadFound(Folder["t/pi.h5"]).Found).B.Imaginary, 1e-4);
        Assert.DoesNotContain("<b>x", File.ReadAllText(Folder["t/report.html"]));
    }

    [Theory]
    [InlineData("1.5i")]
    [InlineData("3*i/2")]
    [InlineData("0+1.5j")]
    public void PiTakesAComplexRate(string rate)
    {
        Assert.Equal(0, Tool.Run(Folder, $"pi p.toml --b {rate} --cells 8 --degree 3 --modes 1 --out c").ExitCode);
        JsonElement summary = JsonElement.Parse(File.ReadAllText(Folder["c/summary.json"]));
        Assert.Equal(1.5, summary.GetProperty("b")[1].GetDouble());
        Assert.InRange(summary.GetProperty("eigenvalues")[0].GetDouble(), 0, 1e-4);
        Assert.Equal(1, Table("eval c/pi.h5 points.csv --field pi_abs").Rows[0][3], 1e-2);
    }

    [Fact]
    public void ADefaultPiOfLorenzWarnsOfNothing()
    {
        ChildProcess run = Tool.Run(Folder, "pi lorenz --out l");
        Assert.Equal((0, ""), (run.ExitCode, run.Error));
        Assert.Contains("only null mode is the constant", File.ReadAllText(Folder["l/report.html"]));
        Tool.AssertRefused(Tool.Run(Folder, "forecast l/pi.h5 points.csv"), "a result of find is needed");
    }

    [Theory]
    [InlineData("find p.toml --horizon 0", "horizon must be positive")]
    [InlineData("find p.toml --cells 4,4,4", "one for each of the 2 variables")]
    [InlineData("find p.toml --cells 100000", "Use fewer cells")]
    [InlineData("find p.toml --over everywhere", "auto, attractor or domain")]
    [InlineData("pi p.toml --cells 4 --b i*i", "a multiple of i")]
    [InlineData("export p.toml --cells 4 --b 2i", "only the command pi")]
    [InlineData("forecast o/pi.h5 points.csv --time -1", "not negative")]
    public void RefusesAMistake(string command, string message) => Tool.AssertRefused(Tool.Run(Folder, command), message);

    private (string Header, double[][] Rows) Table(string command)
    {
        string[] lines = Tool.Run(Folder, command).Output.TrimEnd().Split('\n');
        return (lines[0], [.. lines[1..].Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())]);
    }

    /// <summary>One run on a system whose phase is θ - log(r)/2, and whose amplitude is 1/r² - 1.</summary>
    public sealed class Circle : IDisposable
    {
        public Circle()
        {
            Folder.Write("points.csv", "r,theta\n0.8,2\n3,0");
            Folder.Write("p.toml", """
                equations = { r = "r - r^3", theta = "2 - r^2/2" }
                domain = { r = [0.5, 1.5], theta = [0, "2*pi"] }
                mesh = { periodic = ["theta"] }
                """);
            Run = Tool.Run(Folder, "find p.toml --cells 24 --out o");
        }

        internal ScratchFolder Folder { get; } = new();

        internal ChildProcess Run { get; }

        public void Dispose() => Folder.Dispose();
    }
}
