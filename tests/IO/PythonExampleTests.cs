using System.Globalization;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

public sealed class PythonExampleTests
{
    [SciPyFact]
    public void PythonEvaluatesTheSplineAsTheLibraryDoes()
    {
        using var folder = new ScratchFolder();
        Axis[] axes = [new(-1, 2, 5), new(1, 4, 4, periodic: true), new(0, 1, 2, periodic: true), new(-3, -1, 3)];
        foreach ((int dimension, int degree) in new[] { (1, 2), (2, 1), (3, 2), (4, 3) })
        {
            var grid = new Grid(axes[..dimension]);
            var system = OdeSystem.Parse([.. Enumerable.Range(0, dimension).Select(k => $"x{k}' = {k + 1} + x0*x{(k + 1) % dimension}")]);
            PiSolution solution = new PiProblem(system, new SplineSpace(grid, degree)).Solve();
            solution.Save(folder["pi.h5"]);
            double[][] points =
            [
                .. Problems.Points(grid, 20), [.. grid.Axes.Select(axis => axis.Min)], [.. grid.Axes.Select(axis => axis.Max)],
                [.. grid.Axes.Select(axis => axis.Periodic ? -7.3 : axis.Min)], [.. grid.Axes.Select(axis => axis.Max + 1)],
            ];
            IEnumerable<string> texts = points.Select(point => string.Join(',', point.Select(x => x.ToString(CultureInfo.InvariantCulture))));
            var python = ChildProcess.Run(ChildProcess.Python, [Repository.PathOf("examples/evaluate.py"), folder["pi.h5"], "mode_3", .. texts]);
            Assert.True(python.ExitCode == 0, python.Error);
            string[] values = python.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
            Assert.All(points[..^1], (point, i) => Assert.Equal(solution.Modes[3].ValueAt(point), double.Parse(values[i], CultureInfo.InvariantCulture), 1e-11));
            Assert.Equal("nan", values[^1]);
        }
    }
}
