using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests;

public sealed class ReadmeTests
{
    [Fact]
    public void TheExampleFindsTheEnergyAndSavesIt()
    {
        using var folder = new ScratchFolder();

        var system = OdeSystem.Parse("x' = y", "y' = x - x^2");
        var grid = new Grid(new Axis(-1, 2, cells: 32), new Axis(-1, 1, cells: 24));
        var solution = new PiProblem(system, new SplineSpace(grid, degree: 3)).Solve();
        double energy = solution.Modes[1].ValueAt(0.5, 0.2);
        Console.WriteLine(solution.Select());
        solution.Save(folder["well.h5"]);

        // The mode is the energy, up to a shift and a scale.
        static double Exact(double x, double y) => (y * y / 2) - (x * x / 2) + (x * x * x / 3);
        SplineField mode = ResultFile.Load(folder["well.h5"]).Fields["mode_1"];
        Assert.Equal(2, solution.Nullity);
        Assert.Equal(Exact(0.5, 0.2) / Exact(1, 0), (energy - mode.ValueAt(0, 0)) / (mode.ValueAt(1, 0) - mode.ValueAt(0, 0)), 1e-6);
    }
}
