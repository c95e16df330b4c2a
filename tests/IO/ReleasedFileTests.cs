using FemCoarse.IO;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

/// <summary>The files in <c>released/</c> were written by release 0.1.0, and must open in every later one.</summary>
public sealed class ReleasedFileTests
{
    /// <summary>It is from <c>pi lorenz --cells 3 --degree 2 --modes 3</c>, and the values are what that release read from it.</summary>
    [Fact]
    public void AResultOpensWhole()
    {
        StoredResult result = ResultFile.Load(Repository.PathOf("tests/IO/released/pi.h5"));
        Assert.Equal(["x", "y", "z"], result.Variables);
        Assert.Equal(["mode_0", "mode_1", "mode_2", "particular", "pi"], result.Fields.Keys.Order());
        Assert.Equal([0, 6.206316487545519, 7.097014600510578], result.Eigenvalues);
        Assert.Equal(0.5114538459044136, result.Fields["pi"].ValueAt(1, 2, 20), 1e-14);
        Assert.Equal(0.2086914389372924, result.Fields["particular"].ValueAt(1, 2, 20), 1e-14);
        Assert.Equal(-0.037085908250396066, result.Fields["mode_2"].ValueAt(-3, 0.5, 31), 1e-14);
    }

    /// <summary>It is from <c>plim examples/slow-manifold.toml</c>, whose manifold is y = x²/0.9.</summary>
    [Fact]
    public void AnAtlasOpensAndServesARun()
    {
        SlowFastProblem problem = ProblemFile.Load(Repository.PathOf("examples/slow-manifold.toml")).SlowFastProblem;
        Atlas atlas = AtlasFile.Load(Repository.PathOf("tests/IO/released/manifolds.h5"), problem);
        ManifoldPatch patch = Assert.Single(atlas.Patches);
        Assert.Equal(0.25 / 0.9, patch["y"].ValueAt(0.5), 1e-8);
        Assert.True(atlas.Evolve().Converged);
        Assert.Single(atlas.Patches);
    }
}
