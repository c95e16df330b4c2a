using System.Text.Json;
using FemCoarse.IO;
using FemCoarse.Reduction.Plim;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

public sealed class AtlasViewerTests
{
    private static readonly string[] Axes = ["X", "Y", "Z"];

    [ParaViewFact]
    public void ParaViewShowsEveryPatchAtItsPlace()
    {
        using var folder = new ScratchFolder();
        Atlas[] atlases = [new(KnownAtlas.Create(1).Problem), .. Enumerable.Range(1, 4).Select(KnownAtlas.Create)];
        string[] stems = [.. atlases.Select((_, k) => folder[$"atlas {k}"])];
        foreach ((Atlas atlas, string stem) in atlases.Zip(stems))
        {
            atlas.Save(stem + ".h5");
        }

        var run = ChildProcess.Run("xvfb-run", ["-a", "pvpython", Repository.PathOf("tests/IO/read_atlas.py"), .. stems]);
        Assert.True(run.ExitCode == 0, run.Output + run.Error);
        foreach ((Atlas atlas, string stem) in atlases.Zip(stems))
        {
            Dictionary<string, double?[]>[] readers = JsonSerializer.Deserialize<Dictionary<string, double?[]>[]>(File.ReadAllText(stem + ".json"))!;
            Assert.Equal(3, readers.Length);
            Assert.All(readers, atlas.Patches.Count == 0 ? Assert.Empty : arrays => Check(atlas, arrays));
        }
    }

    private static void Check(Atlas atlas, Dictionary<string, double?[]> arrays)
    {
        Assert.Equal(Enumerable.Range(0, atlas.Patches.Count), arrays["patch.index"].Select(index => (int)index!).Distinct());
        for (int i = 0; i < arrays["X"].Length; i++)
        {
            ManifoldPatch patch = atlas.Patches[(int)arrays["patch.index"][i]!];
            double[] point = [.. patch.Coordinates.Select(name => arrays[name][i]!.Value)];
            Assert.Equal(KnownAtlas.Height(point[..atlas.Problem.Slow.Count]), arrays["y"][i]!.Value, 1e-11);
            Assert.Equal(KnownAtlas.Residual, arrays["patch.residual"][i]!.Value, 1e-11);
            Assert.All(Axes, (axis, k) => Assert.Equal(point.ElementAtOrDefault(k), arrays[axis][i]!.Value, 1e-6));
        }

        // Cells whose corners were in the wrong order would not fill the boxes.
        for (int dimension = 1; dimension <= 3; dimension++)
        {
            double size = atlas.Patches.Where(patch => Math.Min(3, patch.Coordinates.Count) == dimension)
                .Sum(patch => patch.Space.Grid.Axes.Take(3).Aggregate(1.0, (product, axis) => product * (axis.Max - axis.Min)));
            Assert.Equal(size, arrays["sizes"][dimension - 1]!.Value, 1e-5);
        }
    }
}
