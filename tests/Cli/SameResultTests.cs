using System.Globalization;
using System.Text.Json;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

/// <summary>The locale, the threads and the processor's vector width change no result beyond its solver's tolerance.</summary>
public sealed class SameResultTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>The averages of pta are statistics, and are held to a hundredth of its default tolerance.</summary>
    [Theory]
    [InlineData("pi hald --cells 6 --solver multigrid --tolerance 1e-9 --solve-only")]
    [InlineData("simulate slow.toml")]
    [InlineData("plim slow.toml")]
    [InlineData("dae slow.toml")]
    [InlineData("pta forced.toml --reference none", 1e-4)]
    public void EveryMachineGivesTheSameNumbers(string command, double tolerance = 1e-7)
    {
        File.Copy(Repository.PathOf("examples/slow-manifold.toml"), _folder["slow.toml"]);
        _folder.Write("forced.toml", "[equations]\nx = 'y'\ny = '-x*(1 + s)'\ns = '1e-6'\n[initial]\nx = 1\ny = 0\ns = 0\n[averages]\npower = 'x^2'\n[run]\nslow = ['s']\nend = 4e5\nstep = 1e5\nwindow = 1e4");
        double[] plain = Numbers(command + " --threads 2", "LC_ALL", "C");
        Assert.True(plain.Length > 6);

        // These run in a German locale.
        Assert.Equal(plain, Numbers(command + " --threads 1", "DOTNET_EnableAVX512", "0"), Close);
        Assert.Equal(plain, Numbers(command + " --threads 2", "DOTNET_EnableAVX2", "0"), Close);

        bool Close(double a, double b) => Math.Abs(a - b) <= 1e-9 + (tolerance * Math.Abs(a));
    }

    /// <summary>.ci/run repeats this and the kernels' tests under each switch. A runtime that renamed one would leave its path untested.</summary>
    [Fact]
    public void TheSwitchesNarrowTheRegisters() => Assert.InRange(
        Simd.RegisterBytes, 16, Environment.GetEnvironmentVariable("DOTNET_EnableAVX2") == "0" ? 16 : Environment.GetEnvironmentVariable("DOTNET_EnableAVX512") == "0" ? 32 : 64);

    private double[] Numbers(string command, string variable, string value)
    {
        ChildProcess run = Tool.Run(_folder, command + " --out .", setting: (variable, value));
        Assert.True(run.ExitCode == 0, run.Error);
        if (File.Exists(_folder["coarse.csv"]))
        {
            return [.. File.ReadLines(_folder["coarse.csv"]).Skip(1).SelectMany(line => line.Split(',')).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
        }

        JsonElement summary = JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(_folder["summary.json"]));
        return [.. summary.GetProperty("eigenvalues").Deserialize<double[]>()!, summary.GetProperty("nullity").GetDouble(), summary.GetProperty("particular_residual").GetDouble()];
    }
}
