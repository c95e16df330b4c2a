using System.Globalization;
using System.Text;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

/// <summary>The sections [region], [boundary] and [data].</summary>
public sealed class RegionSectionTests : IDisposable
{
    private const string Channel = """
        [parameters]
        r = 0.5
        [equations]
        x = "1 - y^2"
        y = "0"
        [domain]
        x = [-1, 1]
        y = [-1, 1]
        [mesh]
        cells = 4
        degree = 2
        [region]
        inside = "x^2 + y^2 > r^2"
        weight = "2 + y"
        [boundary]
        y = { min = "r*x" }

        """;

    private const string Gridded = """
        [data]
        file = "flow.csv"
        variables = ["p", "q"]
        axes = ["x", "y"]
        velocity = ["u", "v"]
        [mesh]
        cells = 4
        periodic = ["p"]

        """;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ReadsTheRegionTheWeightAndOneWall()
    {
        PiProblem problem = Load(Channel).PiProblem;
        Assert.Equal((false, true), (problem.Measure.Contains(0.4, 0), problem.Measure.Contains(0.6, 0)));
        Assert.Equal([2.25], problem.Measure.Weight!.ValuesAt(0, 0.25));
        Assert.Equal(6, problem.Constraints.FixedCoefficients(problem.Space).Count(isFixed => isFixed));
        Assert.Equal(0.15, problem.Constraints.Lift(problem.Space).ValueAt(0.3, -1), 1e-12);
    }

    [Fact]
    public void OverridesReachTheRegionAndTheWalls()
    {
        PiProblem problem = Load(Channel, new("r", "0.75"), new("region", "weight", "max(y, 3)"), new("boundary", "y.max", "7")).PiProblem;
        SplineField lift = problem.Constraints.Lift(problem.Space);
        Assert.False(problem.Measure.Contains(0.6, 0));
        Assert.Equal([3], problem.Measure.Weight!.ValuesAt(0, 0));
        Assert.Equal(0.3, lift.ValueAt(0.4, -1), 1e-12);
        Assert.Equal(7, lift.ValueAt(0.4, 1), 1e-12);
    }

    [Theory]
    [InlineData("inside =", "insde =", "line 13: unknown key 'insde'. Did you mean 'inside'?")]
    [InlineData("r^2\"", "R^2\"", "line 13")]
    [InlineData("y = { min", "z = { min", "line 16: 'z' is not a variable")]
    [InlineData("min =", "low =", "line 16: unknown end 'low'")]
    [InlineData("{ min = \"r*x\" }", "[0, 1]", "line 16: 'y' must be one number")]
    [InlineData("degree = 2", "periodic = [\"y\"]", "line 16: y is periodic")]
    [InlineData("[region]", "[data]\nfile = \"a.csv\"\n[region]", "line 12: [data] takes the place of [equations]")]
    public void RefusesAMistakeWithItsLine(string right, string wrong, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => Load(Channel.Replace(right, wrong)).PiProblem).Message);

    /// <summary>The data stops one short of the seam, ends on it, or has a ghost point beyond each side.</summary>
    [Theory]
    [InlineData(0, 31)]
    [InlineData(0, 32)]
    [InlineData(-1, 33)]
    public void TheDomainDefaultsToTheDataWithItsWholePeriod(int first, int last)
    {
        WriteFlow(first, last);
        PiProblem problem = Load(Gridded + "[domain]\nq = [0.25, 1]").PiProblem;
        Assert.Equal(2 * Math.PI, problem.Space.Grid.Axes[0].Max - problem.Space.Grid.Axes[0].Min, 1e-12);
        Assert.Equal(0.25, problem.Space.Grid.Axes[1].Min);
        Assert.Equal(Math.Sin(20), problem.System.Rates.ValuesAt(20, 0.5)[1], 1e-4);
    }

    [Fact]
    public void GriddedDataServesFindAndFineRuns()
    {
        WriteFlow(0, 31);
        ProblemFile file = Load(Gridded + "[parameters]\nk = 2\n[initial]\np = 9\nq = \"1/k\"\n[run]\nend = 1\nstep = 1\n[boundary]\nq = 0");
        FindProblem problem = file.FindProblem();
        Assert.Equal([9, 0.5], problem.Initial);
        Assert.Equal([true, false], problem.Domain!.Axes.Select(axis => axis.Periodic));
        Assert.Equal(2, problem.Constraints.Faces.Count);
        Assert.Equal(Math.Sin(9), file.SlowFastProblem.System.Rates.ValuesAt(9, 0.5)[1], 1e-4);
    }

    [Fact]
    public void FindTakesAStartOrABox()
    {
        const string Equations = "[equations]\nx = \"y\"\ny = \"-x\"\n";
        const string Start = "[initial]\nx = 1\ny = 0\n";
        Assert.Null(Load(Equations + Start).FindProblem().Domain);
        Assert.Null(Load(Equations + Start + "[domain]\nx = [0, 1]\n[run]\nslow = [\"x\"]").FindProblem().Domain);
        Assert.False(Load(Channel).FindProblem().Measure.Contains(0, 0));
        Assert.Contains("[initial]", Assert.Throws<InvalidInputException>(Load(Equations).FindProblem).Message);
    }

    [Fact]
    public void ATableIsAProblemForFindAlone()
    {
        File.WriteAllText(_folder["run.csv"], "t,x,y (m)\n0,1,2\n1,3,4\n2,5,6\n3,7,8\n");
        var table = ProblemFile.Load(_folder["run.csv"]);
        Assert.Equal(["x", "y (m)"], table.FindProblem().Variables);
        Assert.Contains("only the command find", Assert.Throws<InvalidInputException>(() => table.PiProblem).Message);
        Assert.Contains("only the command find", Assert.Throws<InvalidInputException>(() => table.SlowFastProblem).Message);

        ProblemFile filtered = Load("[data]\nfile = \"run.csv\"\n[domain]\nx = [2, 9]\n[region]\ninside = \"x < 6\"");
        Assert.Equal([3, 4, 5, 6], filtered.FindProblem().Record!.States.ToArray());
    }

    [Fact]
    public void AProblemFileMayEndInTxt()
    {
        File.WriteAllText(_folder["p.txt"], "# a remark\n\n" + Channel);
        Assert.Equal(["x", "y"], ProblemFile.Load(_folder["p.txt"]).System.Variables);
    }

    private ProblemFile Load(string text, params ProblemOverride[] overrides)
    {
        File.WriteAllText(_folder["p.toml"], text);
        return ProblemFile.LoadWith(_folder["p.toml"], overrides);
    }

    private void WriteFlow(int first, int last)
    {
        var table = new StringBuilder("x,y,u,v\n");
        for (int i = first; i <= last; i++)
        {
            double x = i * Math.PI / 16;
            for (double y = 0; y <= 1; y += 0.25)
            {
                table.Append(CultureInfo.InvariantCulture, $"{x},{y},{y},{Math.Sin(x)}\n");
            }
        }

        File.WriteAllText(_folder["flow.csv"], table.ToString());
    }
}
