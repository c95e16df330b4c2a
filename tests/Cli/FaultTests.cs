using System.Globalization;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

/// <summary>Whatever stops a run, the earlier result stays as it was. <see cref="PiCommandTests"/> sends the signals to pi.</summary>
public sealed class FaultTests : IDisposable
{
    private const string Plim = "plim forced-lorenz --reference none --out . --end ";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [LinuxFact]
    public void AFullDiskLeavesTheEarlierPi() => FillDisk("pi lorenz --solve-only --out . --cells ", "pi.h5", "summary.json");

    [LinuxFact]
    public void AFullDiskLeavesTheEarlierAtlas() => FillDisk(Plim, "manifolds.h5", "manifolds.xdmf");

    [LinuxFact]
    public void ALimitOnTheSizeOfFilesLeavesTheEarlierPi()
    {
        Dictionary<string, byte[]> earlier = RunOnce("pi lorenz --solve-only --out . --cells 2");

        // With W^X the runtime keeps its own code in a file, which the limit would refuse.
        const string Limited = "trap '' XFSZ; ulimit -f 200; DOTNET_EnableWriteXorExecute=0 exec \"$@\"";
        Tool.AssertRefused(
            ChildProcess.Run("sh", ["-c", Limited, "sh", .. Tool.Start, "pi", "lorenz", "--solve-only", "--cells", "16", "--out", _folder.Root]), "larger than a file there may be");
        Assert.Equal(earlier, Files());
    }

    [PosixFact]
    public void AKillLeavesTheEarlierAtlas()
    {
        Dictionary<string, byte[]> earlier = RunOnce(Plim + 2);
        ChildProcess run = Tool.Run(_folder, "plim forced-lorenz --end 1e9 --step 1e6 --reference full --out .", process =>
        {
            Assert.True(SpinWait.SpinUntil(() => File.Exists(_folder["manifolds.xdmf.partial"]), TimeSpan.FromMinutes(1)));
            ChildProcess.Run("sh", "-c", $"kill -KILL {process.Id.ToString(CultureInfo.InvariantCulture)}");
        });
        Assert.Equal(137, run.ExitCode);
        Assert.All(earlier, file => Assert.Equal(file.Value, File.ReadAllBytes(_folder[file.Key])));
        Assert.Equal(earlier.Keys, RunOnce(Plim + 3).Keys);
    }

    private void FillDisk(string command, params string[] names)
    {
        Dictionary<string, byte[]> earlier = RunOnce(command + 2);
        foreach (string name in names)
        {
            // Every write to this device fails as on a full disk.
            File.CreateSymbolicLink(_folder[name + ".partial"], "/dev/full");
            Tool.AssertRefused(Tool.Run(_folder, command + 3), "No space left");
            Assert.Equal(earlier, Files());
        }
    }

    private Dictionary<string, byte[]> RunOnce(string command)
    {
        ChildProcess run = Tool.Run(_folder, command);
        Assert.True(run.ExitCode == 0, run.Error);
        return Files();
    }

    private Dictionary<string, byte[]> Files() => _folder.Names.ToDictionary(name => name, name => File.ReadAllBytes(_folder[name]));
}
