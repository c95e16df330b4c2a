using System.Buffers.Binary;
using System.Xml.Linq;
using FemCoarse.IO;
using FemCoarse.IO.Results;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using PureHDF;

namespace FemCoarse.Tests.IO;

public sealed class ResultFileTests : IDisposable
{
    private static readonly string Version1 = Repository.PathOf("tests/IO/version1.h5");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 17)]
    [InlineData(3, 2)]
    [InlineData(4, 2)]
    [InlineData(5, 1)]
    public void LoadsTheSameFieldsExactly(int dimension, int modes)
    {
        PiSolution solution = KnownSolution.Create(dimension, modes);
        solution.Save(_folder["r.h5"]);
        Assert.Equal(["r.h5", "r.xdmf"], _folder.Names);
        AssertHolds(solution, ResultFile.Load(_folder["r.h5"]));
    }

    [Fact]
    public void StillLoadsFormatVersion1() => AssertHolds(KnownSolution.Create(2), ResultFile.Load(Version1));

    [Fact]
    public void KeepsAnyNameAsTextAndAPeriodicAxisPeriodic()
    {
        string[] names = ["<a href=\"&\">", "../θ/\u0001"];
        var space = new SplineSpace(new Grid(new Axis(0, 1, 2), new Axis(0, 7, 3, periodic: true)), 3);
        var solution = new PiSolution(new PiProblem(OdeSystem.Create(names, (_, rate) => rate.Fill(1)), space), new PiOptions(), new Random(1).FieldIn(space));
        solution.Save(_folder["R&D.h5"]);
        AssertHolds(solution, ResultFile.Load(_folder["R&D.h5"]));
        var xdmf = XDocument.Load(_folder["R&D.xdmf"]);
        Assert.StartsWith(names[0], xdmf.Descendants("Information").Single().Attribute("Value")!.Value);
        Assert.StartsWith("R&D.h5:/", xdmf.Descendants("DataItem").First().Value);
    }

    [Fact]
    public void AnInterruptedSaveLeavesTheEarlierResult()
    {
        KnownSolution.Create(2).Save(_folder["r.h5"]);
        string description = File.ReadAllText(_folder["r.xdmf"]);
        Assert.ThrowsAny<OperationCanceledException>(() => KnownSolution.Create(3).Save(_folder["r.h5"], new CancellationToken(canceled: true)));
        Assert.Equal(["r.h5", "r.xdmf"], _folder.Names);
        Assert.Equal(description, File.ReadAllText(_folder["r.xdmf"]));
        AssertHolds(KnownSolution.Create(2), ResultFile.Load(_folder["r.h5"]));
    }

    [Theory]
    [InlineData(100)]
    [InlineData(5000)]
    [InlineData(15_000)]
    public void AFullDiskIsReportedAsSuch(int room)
    {
        PiSolution solution = KnownSolution.Create(3);
        var writer = new ResultWriter(PiContents.Of(solution), new SampleLattice(solution.Problem.Space));
        using var team = new ThreadTeam(1);
        using var disk = new SmallDisk(room);
        Assert.Throws<IOException>(() => writer.Write(disk, team));
    }

    [Fact]
    public void TwoWritersNeverShareAFile()
    {
        using var first = new StagedFiles();
        first.Create(_folder["r.h5"]).WriteByte(7);
        Assert.Throws<IOException>(() => KnownSolution.Create(2).Save(_folder["r.h5"]));
        first.Commit();
        Assert.Equal([7], File.ReadAllBytes(_folder["r.h5"]));
    }

    [Theory]
    [InlineData(0, "not an HDF5 file")]
    [InlineData(20, "truncated")]
    [InlineData(3000, "truncated")]
    public void RefusesATruncatedFile(int length, string message)
    {
        File.WriteAllBytes(_folder["r.h5"], File.ReadAllBytes(Version1)[..length]);
        Assert.Contains(message, Refusal());
    }

    [Theory]
    [InlineData("NetCDF", 1, "not a FemCoarse result")]
    [InlineData(3.5, 1, "not a FemCoarse result")]
    [InlineData("FemCoarse Pi", 3, "has format version 3")]
    [InlineData("FemCoarse Pi", 3L, "has format version 3")]
    [InlineData("FemCoarse Pi", 1, "is damaged")]
    public void RefusesAForeignNewerOrIncompleteFile(object format, object version, string message)
    {
        new H5File { Attributes = { ["format"] = format, ["format_version"] = version } }.Write(_folder["r.h5"]);
        Assert.Contains(message, Refusal());
    }

    [Fact]
    public void RefusesAFileWithAnAbsurdLengthInIt()
    {
        // The length of the first string in the global heap.
        byte[] bytes = File.ReadAllBytes(Version1);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(bytes.AsSpan().IndexOf("GCOL"u8) + 24), int.MaxValue);
        File.WriteAllBytes(_folder["r.h5"], bytes);
        Assert.Contains("is damaged", Refusal());
    }

    private static void AssertHolds(PiSolution solution, StoredResult result)
    {
        SplineField[] fields = [solution.Particular, .. solution.Modes];
        Assert.Equal(["particular", .. solution.Modes.Select((_, i) => $"mode_{i}")], result.Fields.Keys);
        Assert.Equal(fields.Select(field => field.Coefficients.ToArray()), result.Fields.Values.Select(field => field.Coefficients.ToArray()));
        Assert.Equal(solution.Problem.System.Variables, result.Variables);
        Assert.Equal(solution.Problem.Space.Grid.Axes, result.Space.Grid.Axes);
        Assert.Equal(solution.Eigenvalues, result.Eigenvalues);
        Assert.Equal(solution.Warnings, result.Warnings);
        Assert.Equal(
            (solution.Problem.Space.Degree, solution.Problem.A, solution.Problem.B, solution.Nullity, solution.Converged),
            (result.Space.Degree, result.A, result.B, result.Nullity, result.Converged));
    }

    private string Refusal() => Assert.Throws<InvalidInputException>(() => ResultFile.Load(_folder["r.h5"])).Message;

    private sealed class SmallDisk(int room) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count) =>
            base.Write(buffer, offset, Position + count <= room ? count : throw new IOException("No space left on device"));
    }
}
