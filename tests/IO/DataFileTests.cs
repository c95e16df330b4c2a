using System.IO.Compression;
using System.Text;
using FemCoarse.IO;
using FemCoarse.Systems.Data;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

/// <summary>The files of write_samples.py, which are written once for all tests.</summary>
public sealed class SampleFiles : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly Lazy<ChildProcess> _writer;

    public SampleFiles() =>
        _writer = new(() => ChildProcess.Run(ChildProcess.Python, Repository.PathOf("tests/IO/write_samples.py"), _folder.Root));

    public string this[string name]
    {
        get
        {
            Assert.True(_writer.Value.ExitCode == 0, _writer.Value.Error);
            return _folder[name];
        }
    }

    public void Dispose() => _folder.Dispose();
}

public sealed class DataFileTests(SampleFiles files) : IClassFixture<SampleFiles>, IDisposable
{
    private static readonly string[] Axes = ["x", "y", "z"];
    private static readonly double[][] Coordinates = [[0, 0.5, 1.5, 2], [-1, 0, 0.25, 1, 3], [1, 2, 4, 5, 6, 9]];

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [SciPyTheory]
    [InlineData("plain.mat", "V")]
    [InlineData("packed.mat", "V")]
    [InlineData("structure.mat", "run.flow.V")]
    [InlineData("meshgrid.mat", "V")]
    [InlineData("v73.mat", "V")]
    [InlineData("plain.npz", "V")]
    [InlineData("packed.npz", "V")]
    [InlineData("descending.npz", "V")]
    [InlineData("components.npz", "u v w")]
    [InlineData("plain.h5", "V")]
    [InlineData("packed.h5", "/run/V")]
    [InlineData("latest.h5", "V")]
    [InlineData("big-endian.h5", "V")]
    [InlineData("table.txt", "u v w")]
    public void ReadsWhatOthersWrote(string name, string velocity)
    {
        GridSamples samples = DataFile.LoadVelocity(files[name], Axes, velocity.Split(' '));
        Assert.Equal(Coordinates, samples.Axes.Select(axis => axis.ToArray()));
        AssertIsTheKnownVelocity(samples);
        Assert.Empty(samples.Warnings);
    }

    [SciPyTheory]
    [InlineData("cube.npz")]
    [InlineData("cube73.mat")]
    public void SaysWhichOrderItTookForACube(string name)
    {
        GridSamples samples = DataFile.LoadVelocity(files[name], Axes, ["V"]);
        AssertIsTheKnownVelocity(samples);
        Assert.Contains("""taken as order = ["x", "y", "z", "component"]""", Assert.Single(samples.Warnings));
    }

    [SciPyTheory]
    [InlineData("y x z")]
    [InlineData("y x z component")]
    public void TakesTheOrderThatItIsGiven(string order)
    {
        GridSamples samples = DataFile.LoadVelocity(files["cube.npz"], Axes, ["swapped"], order.Split(' '));
        AssertIsTheKnownVelocity(samples);
        Assert.Empty(samples.Warnings);
    }

    [SciPyTheory]
    [InlineData("plain.mat", "x y z", "U", "no array 'U'. It has 'note', 'cells', 'x', 'y', 'z', 'V', 'C'.")]
    [InlineData("structure.mat", "x y z", "run", "'run/note', 'run/flow/V'.")]
    [InlineData("plain.npz", "x y z", "U", "It has 'x', 'y', 'z', 'V', 'C'.")]
    [InlineData("packed.h5", "x y z", "run", "It has 'x', 'y', 'z', 'run/V'.")]
    [InlineData("plain.mat", "x y z", "C", "complex")]
    [InlineData("plain.npz", "x y z", "C", "complex")]
    [InlineData("plain.h5", "x y z", "C", "complex")]
    [InlineData("plain.mat", "x y note", "V", "text")]
    [InlineData("plain.npz", "x y y", "V", "has the shape 4 x 5 x 6 x 3, which does not match")]
    [InlineData("plain.npz", "x y V", "V", "is not an axis")]
    [InlineData("components.npz", "x y z", "u v x", "'u' has the shape 6 x 5 x 4, but 'x' has 4")]
    [InlineData("components.npz", "x y z", "u v", "velocity has 2 names")]
    [InlineData("level4.mat", "x y z", "V", "save -v7")]
    [InlineData("hollow.h5", "x y z", "V", "bytes can hold")]
    [InlineData("lzf.h5", "x y z", "V", "gzip")]
    [InlineData("table.txt", "x y z", "u", "must name 3 columns")]
    [InlineData("table.txt", "x y z", "u v p", "no column 'p'")]
    [InlineData("table.txt", "x y", "u w", "more than one row has x = ")]
    public void NamesTheCauseOfARefusal(string name, string axes, string velocity, string message) =>
        Assert.Contains(message, Refusal(files[name], axes, velocity));

    [SciPyTheory]
    [InlineData("packed.mat")]
    [InlineData("meshgrid.mat")]
    [InlineData("v73.mat")]
    [InlineData("packed.npz")]
    [InlineData("plain.h5")]
    [InlineData("latest.h5")]
    public void RefusesAFileThatIsCutAnywhere(string name)
    {
        byte[] whole = File.ReadAllBytes(files[name]);
        for (int length = 1; length < whole.Length; length += 1 + (whole.Length / 97))
        {
            File.WriteAllBytes(_folder[name], whole[..length]);

            // A level 5 file that is cut between two arrays is a whole one with fewer.
            Assert.Matches("truncated|has no array", Refusal(_folder[name], "x y z", "V"));
        }
    }

    [SciPyTheory]
    [InlineData("packed.mat", "V", true)]
    [InlineData("structure.mat", "run/flow/V", true)]
    [InlineData("plain.mat", "V", false)]
    [InlineData("plain.npz", "V", true)]
    [InlineData("packed.npz", "V", true)]
    [InlineData("plain.h5", "V", false)]
    [InlineData("packed.h5", "run/V", false)]
    [InlineData("latest.h5", "V", false)]
    public void AMistypedByteGivesSamplesOrAMessage(string name, string velocity, bool hasChecksums)
    {
        Mutation.FuzzBytes(File.ReadAllBytes(files[name]), bytes =>
        {
            File.WriteAllBytes(_folder[name], bytes);
            GridSamples samples = DataFile.LoadVelocity(_folder[name], Axes, [velocity]);
            if (hasChecksums)
            {
                AssertIsTheKnownVelocity(samples);
            }
        });
    }

    [Theory]
    [InlineData("(100000, 100000, 3)", "bytes can hold")]
    [InlineData("(9999999999999999999, 9999999999999999999)", "bytes can hold")]
    [InlineData("(3,)", "truncated")]
    [InlineData("(1,)", "does not match its shape")]
    [InlineData("(-2,)", "is not NumPy's")]
    public void RefusesAHeaderThatClaimsOtherThanTheFileHolds(string shape, string message)
    {
        byte[] header = Encoding.ASCII.GetBytes($"{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}");
        using (ZipArchive archive = ZipFile.Open(_folder["d.npz"], ZipArchiveMode.Create))
        {
            using Stream entry = archive.CreateEntry("x.npy").Open();
            entry.Write([0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. header, .. new byte[2 * sizeof(double)]]);
        }

        Assert.Contains(message, Refusal(_folder["d.npz"], "x", "x"));
    }

    [Fact]
    public void ReadsBigEndianMatlabWithNarrowedNumbers()
    {
        // A matrix of 48 bytes: the class double, the shape 1 x 3, a name of one letter, and three bytes as the numbers.
        static byte[] Variable(char name, string numbers) => Convert.FromHexString(
            "0000000E00000030" + "00000006000000080000000600000000" + "00000005000000080000000100000003"
            + $"00010001{(int)name:X2}000000" + $"00030001{numbers}00");

        byte[] header = [.. Encoding.ASCII.GetBytes("MATLAB 5.0".PadRight(124)), 1, 0, .. "MI"u8];
        File.WriteAllBytes(_folder["d.mat"], [.. header, .. Variable('x', "000103"), .. Variable('u', "05FF07")]);
        GridSamples samples = DataFile.LoadVelocity(_folder["d.mat"], ["x"], ["u"]);
        Assert.Equal([0, 1, 3, 5, -1, 7], [.. samples.Axes[0].ToArray(), .. samples.Values(0).ToArray()]);
    }

    [Theory]
    [InlineData("x,y,u,v\n0,0,1,2\n0.30000000000000004,1,7,8\n0,1,,\n0.3,0,5,6\n")]
    [InlineData("v;u;x;y\n8;7;0,3;1\n2;1;0;0\n4;NA;0;1\n6;5;0,3;0")]
    [InlineData("0 0 1 2\n0 1 nan -nan\n0.3 0 5 6\n0.3 1 7 8")]
    [InlineData("0 1 NaN NaN\n0 0 1 2\n0.3 0 5 6\n0.3 1 7 8")]
    public void ReadsTablesWithSolids(string text)
    {
        GridSamples samples = DataFile.LoadVelocity(_folder.Write("d.csv", text), ["x", "y"], ["u", "v"]);
        Assert.Equal([0, 0.3], samples.Axes[0].ToArray());
        Assert.Equal([1, double.NaN, 5, 7], samples.Values(0).ToArray());
        Assert.Equal([2, double.NaN, 6, 8], samples.Values(1).ToArray());
    }

    [Theory]
    [InlineData("x,y,u,v\n0,0,1,2\n0,1,3,4\n1,0,5,6\n", "2 x 2 points, but it has only 3 rows")]
    [InlineData("x,y,u,v\n0,0,1,2\n0,1,3,4\n1,0,5,6\n1,1,7", "line 5: v is empty")]
    [InlineData("x,y,u,v\n0,0,1,2\n0,NaN,3,4", "line 3: y is 'NaN'")]
    [InlineData("x,y,u,v\n0,0,1,2\n0,1,3,4", "'x' needs at least 2")]
    [InlineData("x,y,u,v\n", "'x' needs at least 2")]
    [InlineData("x,y,u,v\n0,0,,\n0,1,,\n1,0,,\n1,1,,", "Every point has a NaN")]
    public void RefusesATableThatIsNoGrid(string text, string message) =>
        Assert.Contains(message, Refusal(_folder.Write("d.csv", text), "x y", "u v"));

    [Fact]
    public void AMistypedTableGivesSamplesOrAMessage() => Mutation.Fuzz(
        ["x,y,u,v\n0,0,1,2\n0,1,NaN,4\n1.5,0,5,6\n1.5,1,7,8\n"],
        text =>
        {
            File.WriteAllBytes(_folder["d.csv"], Encoding.UTF8.GetBytes(text));
            DataFile.LoadVelocity(_folder["d.csv"], ["x", "y"], ["u", "v"]);
        });

    private static string Refusal(string path, string axes, string velocity) =>
        Assert.Throws<InvalidInputException>(() => DataFile.LoadVelocity(path, axes.Split(' '), velocity.Split(' '))).Message;

    private static void AssertIsTheKnownVelocity(GridSamples samples)
    {
        Assert.Equal((3, 1), (samples.Components, samples.SolidPoints));
        for (int component = 0; component < 3; component++)
        {
            IEnumerable<double> expected =
                from x in samples.Axes[0].ToArray()
                from y in samples.Axes[1].ToArray()
                from z in samples.Axes[2].ToArray()
                select (x, y, z) == (0.5, 0.25, 5) ? double.NaN : (512 * component) + x + (8 * y) + (64 * z);
            Assert.Equal(expected.ToArray(), samples.Values(component).ToArray());
        }
    }
}
