using System.Xml.Linq;
using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using PureHDF;

namespace FemCoarse.Tests.IO;

public sealed class AtlasFileTests : IDisposable
{
    /// <summary>On its slow manifold, x = L - 0.1. The stored atlas of version 1 is that of plim --regime under-resolved on this file.</summary>
    private const string Relaxing = """
        [parameters]
        k = 10
        [definitions]
        pull = "L - x"
        [equations]
        x = "k*pull"
        L = "1"
        [initial]
        x = -0.1
        L = 0
        [averages]
        xbar = "x"
        [run]
        slow = ["L"]
        end = 4
        step = 1
        window = 2
        """;

    private static readonly string Version1 = Repository.PathOf("tests/IO/atlas-version1.h5");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("forced-lorenz")]
    [InlineData("forced-oscillator")]
    [InlineData(null)]
    public void ALoadedAtlasRunsToTheSameBitsAndBuildsNothing(string? name)
    {
        Atlas atlas = name is null ? KnownAtlas.Create(2) : new(ProblemFile.Load(Repository.PathOf($"examples/{name}.toml")).SlowFastProblem, new() { Tolerance = 1e-3 });
        atlas.Evolve();
        atlas.Save(_folder["a.h5"]);
        Atlas loaded = AtlasFile.Load(_folder["a.h5"], atlas.Problem, atlas.Options);
        Assert.Equal(atlas.Patches.Select(Facts), loaded.Patches.Select(Facts));
        Assert.Equal(atlas.Patches.Select(patch => patch.Coefficients), loaded.Patches.Select(patch => patch.Coefficients));

        (CoarseRun before, CoarseRun after) = (atlas.Evolve(), loaded.Evolve());
        Assert.Equal((true, 0), (after.Converged, after.Figures["patch_solves"]));
        Assert.All(before.Columns.Concat(before.Details), series => Assert.Equal(before[series], after[series]));

        static object Facts(ManifoldPatch patch) => (string.Join(' ', patch.Coordinates), patch.Residual, patch.MeanResidual, patch.Converged, patch.Iterations, patch.Pinned, patch.Norm.CrossingTime);
    }

    [Fact]
    public void ReadsAnAtlasOfVersion1()
    {
        CoarseRun run = AtlasFile.Load(Version1, Problem(Relaxing.Replace("L - x", "L-x")), new() { Regime = Regime.UnderResolved, MaxPatches = 0 }).Evolve();
        Assert.True(run.Converged);
        Assert.All(run.Times, (time, row) => Assert.Equal(time + 0.9, run["xbar"][row], 1e-4));
    }

    [Theory]
    [InlineData("k = 10", "k = 10.000001", "the parameter 'k' is '10' there, and '10.000001' here")]
    [InlineData("k*pull", "2*k*pull", "the equation for 'x' is 'k*pull' there, and '2*k*pull' here")]
    [InlineData("L - x", "2*L - x", "the definition 'pull' is 'L - x' there")]
    [InlineData("L", "M", "the list of variables is 'x, L' there, and 'x, M' here")]
    [InlineData("[\"L\"]", "[]", "slow variables is 'L' there, and absent here")]
    [InlineData("xbar = \"x\"", "xbar = \"x^2\"", "the average 'xbar' is 'x' there")]
    [InlineData("xbar = \"x\"", "", "the list of averages is 'xbar' there")]
    [InlineData("window = 2", "window = 3", "the window is '2' there, and '3' here")]
    [InlineData("window = 2", "window = 2\n[plim]\nregularisation = 0.5", "the regularisation is '0' there, and '0.5' here")]
    public void NamesWhatDiffersInAnotherProblem(string stored, string other, string message)
    {
        var file = ProblemFile.Parse(Relaxing.Replace(stored, other), "p.toml");
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => AtlasFile.Load(Version1, file.SlowFastProblem, file.PlimOptions)).Message);
    }

    [Fact]
    public void AStartWithAnotherDefinitionIsRefused()
    {
        var atlas = new Atlas(Problem(Relaxing));
        Assert.True(atlas.Evolve(new(Problem(Relaxing))).Converged);
        Assert.Throws<InvalidInputException>(() => atlas.Evolve(new(Problem(Relaxing.Replace("L - x", "2*L - x")))));
    }

    [Fact]
    public void TellsSystemsInCodeApartByTheirResiduals()
    {
        Assert.NotEmpty(AtlasFile.Load(Version1, InCode(10)).Patches);
        Assert.Contains("has a residual of", Assert.Throws<InvalidInputException>(() => AtlasFile.Load(Version1, InCode(11))).Message);

        static SlowFastProblem InCode(double k) => new(
            OdeSystem.Create(["x", "L"], (state, rate) => (rate[0], rate[1]) = (k * (state[1] - state[0]), 1)), [-0.1, 0], ["L"], new(4, 1, 2), new Average("xbar", state => state[0]));
    }

    [Fact]
    public void OneChangedBitOfACoefficientIsFound()
    {
        byte[] bytes = File.ReadAllBytes(Version1);
        double[] coefficients = AtlasFile.Load(Version1, Problem(Relaxing)).Patches[0].Coefficients;
        bytes[bytes.AsSpan().IndexOf([.. coefficients[..3].SelectMany(BitConverter.GetBytes)])] ^= 1;
        File.WriteAllBytes(_folder["a.h5"], bytes);
        Assert.Contains("is damaged: its patches do not match their checksum", Refusal(_folder["a.h5"]));
    }

    [Fact]
    public void RefusesATruncatedNewerOrOtherFile()
    {
        File.WriteAllBytes(_folder["cut.h5"], File.ReadAllBytes(Version1)[..3000]);
        new H5File { Attributes = { ["format"] = "FemCoarse Atlas", ["format_version"] = 2 } }.Write(_folder["new.h5"]);
        Assert.Contains("truncated", Refusal(_folder["cut.h5"]));
        Assert.Contains("has format version 2", Refusal(_folder["new.h5"]));
        Assert.Contains("is a result of pi, but an atlas", Refusal(Repository.PathOf("tests/IO/version1.h5")));
    }

    [Fact]
    public void AnInterruptedSaveLeavesTheEarlierAtlas()
    {
        Atlas atlas = KnownAtlas.Create(1);
        new Atlas(atlas.Problem).Save(_folder["a.h5"]);
        Assert.ThrowsAny<OperationCanceledException>(() => atlas.Save(_folder["a.h5"], new CancellationToken(canceled: true)));
        Assert.Equal(["a.h5", "a.xdmf"], _folder.Names);
        Assert.Empty(AtlasFile.Load(_folder["a.h5"], atlas.Problem).Patches);
    }

    [Fact]
    public void NamesStayText()
    {
        const string Name = "a/<b> & \"c\"";
        var system = OdeSystem.Create([Name, "L"], (state, rate) => (rate[0], rate[1]) = (state[1] - state[0], 1));
        var atlas = new Atlas(new(system, [-1, 0], ["L"], new(1, 1)));
        atlas.Evolve();
        atlas.Save(_folder["a.h5"]);
        Assert.Contains(Name, XDocument.Load(_folder["a.xdmf"]).Descendants("Attribute").Select(array => array.Attribute("Name")!.Value));
        Assert.Equal([Name], AtlasFile.Load(_folder["a.h5"], atlas.Problem).Patches[0].Components);
    }

    private static SlowFastProblem Problem(string text) => ProblemFile.Parse(text, "p.toml").SlowFastProblem;

    private static string Refusal(string path) => Assert.Throws<InvalidInputException>(() => AtlasFile.Load(path, Problem(Relaxing))).Message;
}
