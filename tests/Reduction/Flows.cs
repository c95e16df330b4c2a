using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction;

/// <summary>Small problems and fields for the tests of selection.</summary>
internal static class Flows
{
    public static readonly SelectionOptions Quick = new() { Samples = 1500 };

    /// <summary>A planar system on [-1, 1]².</summary>
    public static PiProblem Square(int cells, int degree, string first, string second, double a = 0, double b = 0) =>
        Problems.OnCube(1, cells, degree, a, b, first, second);

    /// <summary>The bilinear interpolant of a function on [-1, 1]².</summary>
    public static SplineField Interpolant(Func<double, double, double> function, int cells = 100)
    {
        double[] nodes = [.. Enumerable.Range(0, cells + 1).Select(node => (2.0 * node / cells) - 1)];
        return new(new(new Grid(new Axis(-1, 1, cells), new Axis(-1, 1, cells))), [.. nodes.SelectMany(y => nodes.Select(x => function(x, y)))]);
    }

    public static AutonomyTest TestOf(string first, string second, double horizon, double b = 0) =>
        new(Square(2, 1, first, second, b: b), new() { Starts = Starts.Box, Horizon = horizon });
}
