using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Systems.Data;

namespace FemCoarse.Tests.Docs;

public sealed class RegionsPageTests
{
    [Fact]
    public void ASampledRotationKeepsItsRadius()
    {
        double[] x = [-1, -0.5, 0.1, 0.4, 1];
        double[] y = [1, 0.3, -0.2, -1];
        double[,] u = new double[x.Length, y.Length];
        double[,] v = new double[x.Length, y.Length];
        foreach ((int i, int j) in x.Index().SelectMany(row => y.Index().Select(column => (row.Index, column.Index))))
        {
            u[i, j] = -y[j];
            v[i, j] = x[i];
        }

        GridSamples samples = GridSamples.Create([x, y], u, v);
        var system = OdeSystem.FromSamples(["x", "y"], samples);
        var space = new SplineSpace(new Grid(new Axis(-1, 1, 16), new Axis(-1, 1, 16)), degree: 2);
        var disc = new PiProblem(system, space, a: 0) { Measure = Measure.Region("x^2 + y^2 < 1") };
        PiSolution solution = disc.Solve();

        SplineField radius = solution.Modes[1];
        Assert.Equal(2, solution.Nullity);
        Assert.Equal(4, (radius.ValueAt(0, 0.8) - radius.ValueAt(0, 0)) / (radius.ValueAt(0.4, 0) - radius.ValueAt(0, 0)), 1e-7);
    }
}
