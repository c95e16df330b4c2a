using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Tests.Support;
using PureHDF;

namespace FemCoarse.Tests.IO;

public sealed class SlowFastFileTests
{
    private const string Sample = """
        [parameters]
        k = 3
        [definitions]
        pull = "k*gap"
        gap = "L - x"
        [equations]
        x = "pull"
        L = "0.1"
        [initial]
        L = 1
        x = "2*k"
        [averages]
        lag = "gap^2"
        [run]
        slow = ["L"]
        end = 10
        step = 0.5
        window = "k"
        [plim]
        regime = "under-resolved"
        tolerance = 1e-4
        degree = 2
        cells = 3
        regularisation = 0.01
        max_patches = 50
        """;

    [Fact]
    public void ReadsEverySection()
    {
        var file = ProblemFile.Parse(Sample, "p.toml");
        SlowFastProblem problem = file.SlowFastProblem;
        double[] rate = new double[2], observed = new double[1];
        problem.System.Evaluate([2, 7], rate);
        problem.Observables.Evaluate([2, 7], observed);
        Assert.Equal([15, 0.1, 25, 6, 1], [.. rate, .. observed, .. problem.Initial]);
        Assert.Equal(("L", "lag", new Schedule(10, 0.5, 3)), (Assert.Single(problem.Slow), Assert.Single(problem.Averages).Name, problem.Schedule));
        Assert.Equal(new PlimOptions { Regime = Regime.UnderResolved, Tolerance = 1e-4, Degree = 2, Cells = 3, Regularisation = 0.01, MaxPatches = 50 }, file.PlimOptions);
    }

    [Theory]
    [InlineData("L - x", "L - pull", "line 4: the definition depends on itself (pull -> gap -> pull)")]
    [InlineData("L - x", "L - y", "line 5: unknown name 'y'")]
    [InlineData("gap = ", "k = ", "line 5: 'k' is already defined")]
    [InlineData("k = 3", "k = \"L\"", "line 2: 'L' must be a constant")]
    [InlineData("L = 1\n", "", "line 9: [initial] has no value for 'L'")]
    [InlineData("2*k", "gap", "line 11: 'gap' must be a constant")]
    [InlineData("\"0.1\"", "\"1/(L - 1)\"", "line 9: The equation for L gives")]
    [InlineData("gap^2", "gaps^2", "line 13: unknown name 'gaps'")]
    [InlineData("lag =", "x =", "line 13: an average needs a name of its own")]
    [InlineData("lag =", "\"x.min\" =", "line 13: 'x.min' is not a name")]
    [InlineData("[\"L\"]", "[\"l\"]", "line 15: 'l' is not a variable of [equations]. Did you mean 'L'?")]
    [InlineData("[\"L\"]", "[\"L\", \"L\"]", "line 15: 'L' is listed twice")]
    [InlineData("end = 10", "", "line 14: end, the last time, is missing")]
    [InlineData("step = 0.5", "step = 1e-9", "line 17: A step of 1e-09 gives")]
    [InlineData("window = \"k\"", "", "line 14: window, the period")]
    [InlineData("window = \"k\"", "window = 0", "line 18: Averages need a positive window")]
    [InlineData("under-resolved", "fast", "line 20: regime must be")]
    [InlineData("1e-4", "2", "line 21: The tolerance must be")]
    [InlineData("degree = 2", "degree = 1", "line 24: The regularisation has second derivatives")]
    public void NamesTheMistakeAndItsLine(string right, string wrong, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => ProblemFile.Parse(Sample.Replace(right, wrong), "p.toml").PlimOptions).Message);

    [Theory]
    [InlineData("window", "windw", "line 18: unknown key 'windw'. Did you mean 'window'?")]
    [InlineData("max_patches", "max-patches", "Did you mean 'max_patches'?")]
    [InlineData("L = 1\n", "l = 1\n", "line 10: 'l' is not a variable")]
    [InlineData("[plim]", "[select]", "unknown key 'regime'")]
    public void AnUnknownKeyIsRefusedWhateverIsAskedFor(string right, string wrong, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => ProblemFile.Parse(Sample.Replace(right, wrong), "p.toml")).Message);

    [Fact]
    public void OnlyPiIsLimitedToSixEquations()
    {
        string Lines(string value) => string.Concat(Enumerable.Range(0, 7).Select(k => $"x{k} = {value}\n"));
        var file = ProblemFile.Parse($"[equations]\n{Lines("'-x0'")}[initial]\n{Lines("1")}[run]\nend = 1\nstep = 1", "p.toml");
        Assert.Equal(7, file.SlowFastProblem.Fast.Count);
        Assert.Contains("1 to 6 equations, not 7", Assert.Throws<InvalidInputException>(() => file.PiProblem).Message);
    }

    [Fact]
    public void NewValuesReachParametersAndTheStart()
    {
        using var folder = new ScratchFolder();
        Assert.Equal([8, 5], ProblemFile.Load(folder.Write("p.toml", Sample), new Dictionary<string, double> { ["k"] = 4, ["L"] = 5 }).SlowFastProblem.Initial);
    }

    [Theory]
    [InlineData("cells = 8\ndegree = 2", 8, 2, 0)]
    [InlineData("cells = 8\ndegree = 2\n[domain]\nL = [0, 1]\n[plim]\ncells = 64", 64, 2, 0)]
    [InlineData("cells = 64\ndegree = 1", null, null, 2)]
    [InlineData("cells = 8\ndegree = 2\n[averages]\nxbar = 'x'", null, 2, 1)]
    [InlineData("cells = 8\ndegree = 2\n[domain]\nL = [0, 1]\nx = [0, 1]", null, null, 0)]
    public void PatchesTakeTheMeshOnlyWhereThatIsSafe(string mesh, int? cells, int? degree, int notes)
    {
        var file = ProblemFile.Parse("[equations]\nx = 'L - x'\nL = 1\n[initial]\nx = 0\nL = 0\n[run]\nslow = 'L'\nend = 1\nstep = 1\nwindow = 1\n[mesh]\n" + mesh, "p.toml");
        PlimOptions options = file.PlimOptions;
        Assert.Equal((cells, degree, notes), (options.Cells, options.Degree, file.PlimWarnings.Count));
    }

    [Fact]
    public void AResultOfPiRecordsTheDefinitions()
    {
        using var folder = new ScratchFolder();
        ProblemFile.Parse(Sample + "\n[domain]\nx = [0, 1]\nL = [0, 1]\n[mesh]\ncells = 3", "p.toml").PiProblem.Solve().Save(folder["pi.h5"]);
        using var file = H5File.OpenRead(folder["pi.h5"]);
        Assert.Equal(["pull", "gap", "k*gap", "L - x"], [.. file.Dataset("problem/definition_names").Read<string[]>(), .. file.Dataset("problem/definitions").Read<string[]>()]);
    }

    [Fact]
    public void AMistypedFileGivesAProblemOrAMessage() => Mutation.Fuzz([Sample], text => _ = ProblemFile.Parse(text, "p.toml").PlimOptions);
}
