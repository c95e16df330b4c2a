using System.Globalization;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Support;

/// <summary>Π problems for tests, and checks of their fields against closed forms.</summary>
internal static class Problems
{
    public static PiProblem BuiltIn(string name, int cells, int degree, double b = 0)
    {
        PiProblem problem = ProblemFile.Load(name).PiProblem;
        return new(problem.System, new SplineSpace(new Grid([.. problem.Space.Grid.Axes.Select(axis => new Axis(axis.Min, axis.Max, cells, axis.Periodic))]), degree), 1, b);
    }

    /// <summary>A problem on the cube [-half, half] in every variable.</summary>
    public static PiProblem OnCube(double half, int cells, int degree, double a, double b, params string[] equations) =>
        new(OdeSystem.Parse(equations), new SplineSpace(new Grid([.. equations.Select(_ => new Axis(-half, half, cells))]), degree), a, b);

    /// <summary>A random quadratic field, with a sine along each periodic axis, on a random grid of about so many nodes.</summary>
    public static PiProblem Random(Random random, int dimension, int degree, int nodes)
    {
        int most = (int)Math.Max(1, (1.5 * Math.Pow(nodes, 1.0 / dimension)) - degree);
        Axis[] axes = [.. Enumerable.Range(0, dimension).Select(_ => random.Next(3) == 0
            ? new Axis(0, 2 * Math.PI, random.Next(1 + (most / 4), most + degree), periodic: true)
            : new Axis(-1 - random.NextDouble(), 0.5 + random.NextDouble(), random.Next(1 + (most / 3), most + 1)))];
        string Factor() => random.Next(dimension) is int k && axes[k].Periodic ? $"sin(x{k} + {random.Next(3)})" : $"x{k}";
        string Weight() => ((2 * random.NextDouble()) - 1).ToString("F3", CultureInfo.InvariantCulture);
        string[] equations = [.. axes.Select((_, k) => $"x{k}' = {Weight()} + ({Weight()})*{Factor()} + ({Weight()})*{Factor()}*{Factor()}")];
        return new(OdeSystem.Parse(equations), new SplineSpace(new Grid(axes), degree), 1, random.Next(3) == 0 ? -random.NextDouble() : 0);
    }

    /// <summary>The same problem with its field given as code, so that nothing is known of its form.</summary>
    public static PiProblem AsCode(PiProblem problem) =>
        new(OdeSystem.Create(problem.System.Variables, problem.System.Evaluate), problem.Space, problem.A, problem.B);

    public static double[][] Points(Grid grid, int count)
    {
        var random = new Random(7);
        return [.. Enumerable.Range(0, count).Select(_ => grid.Axes.Select(axis => double.Lerp(axis.Min, axis.Max, random.NextDouble())).ToArray())];
    }

    /// <summary>The largest misfit, relative to the function's largest value, of its best combination of the fields.</summary>
    public static double DistanceFromSpan(IEnumerable<SplineField> fields, Func<double[], double> function)
    {
        SplineField[] span = [.. fields];
        double[][] points = Points(span[0].Space.Grid, 400);
        var matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(points.Length, span.Length, (i, j) => span[j].ValueAt(points[i]));
        var target = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(points.Length, i => function(points[i]));
        return ((matrix * matrix.QR().Solve(target)) - target).InfinityNorm() / target.InfinityNorm();
    }

    public static void AssertClose(double expected, double actual, double relative, double absolute = 0) =>
        Assert.True(Math.Abs(actual - expected) <= (relative * Math.Abs(expected)) + absolute, $"Expected {expected:R}, but got {actual:R}.");
}
