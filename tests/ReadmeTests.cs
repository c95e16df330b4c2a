using System.Numerics;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Finding.Forecasting;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests;

public sealed class ReadmeTests
{
    [Fact]
    public void TheExampleFindsTheAmplitudeAndSavesIt()
    {
        using var folder = new ScratchFolder();

        var system = OdeSystem.Parse("x' = v", "v' = -x - v/2");
        FindResult result = new FindProblem(system, initial: [1, 0]).Solve();
        Console.WriteLine(result);
        var amplitude = result.Found[0].Field.ValueAt(0.5, 0.2);
        result.Save(folder["spiral.h5"]);

        // The amplitude is a multiple of (b + 1/2) x + v.
        var b = new Complex(-0.25, Math.Sqrt(15) / 4);
        SparseField stored = ResultFile.LoadFound(folder["spiral.h5"]).Found[0].Field;
        Assert.Equal(0, ((amplitude / stored.ValueAt(0, 0.1)) - ((((b + 0.5) * 0.5) + 0.2) / 0.1)).Magnitude, 1e-3);

        var forecaster = new Forecaster(result, time: 2);
        Forecast later = forecaster.From(0.5, 0.2);
        Assert.Equal(system.Integrate([0.5, 0.2], 2).StateAt(2), later.Expected, (exact, ours) => Math.Abs(exact - ours) < 1e-3);
    }

    [Fact]
    public void TheManualsExampleOfPiFindsTheEnergyAndSavesIt()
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
