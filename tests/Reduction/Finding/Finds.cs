using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Reduction.Finding;

internal static class Finds
{
    public const string Rossler = "x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - 5.7)";

    public static OdeSystem Equations(string equations) => OdeSystem.Parse(equations.Split(';'));

    /// <summary>The bounds are the least and the greatest value of one variable after another.</summary>
    public static Grid Box(params double[] bounds) => new([.. bounds.Chunk(2).Select(range => new Axis(range[0], range[1], 1))]);

    public static FindResult InBox(string equations, double[] bounds, FindOptions? options = null) =>
        new FindProblem(Equations(equations), domain: Box(bounds)).Solve(options);

    public static FindResult From(string equations, double[] start, FindOptions? options = null) =>
        new FindProblem(Equations(equations), start).Solve(options);

    public static FindOptions Cells(int cells) => new() { Cells = [cells] };

    public static CoarseVariable[] Of(this FindResult result, CoarseKind kind) => [.. result.Found.Where(variable => variable.Kind == kind)];

    /// <summary>The largest error of the best multiple of a field, against the largest exact value.</summary>
    public static double Misfit(CoarseVariable variable, IEnumerable<double[]> points, Func<double[], Complex> exact)
    {
        (Complex Ours, Complex Exact)[] pairs = [.. points.Select(point => (variable.Field.ValueAt(point), exact(point)))];
        Complex factor = pairs.Select(pair => Complex.Conjugate(pair.Ours) * pair.Exact).Aggregate(Complex.Add)
            / pairs.Sum(pair => pair.Ours.Magnitude * pair.Ours.Magnitude);
        return pairs.Select(pair => ((factor * pair.Ours) - pair.Exact).Magnitude).Aggregate(Math.Max) / pairs.Max(pair => pair.Exact.Magnitude);
    }

    /// <summary>The forecast error along one trajectory of the test's own.</summary>
    public static double ErrorAlong(CoarseVariable variable, Trajectory run, double from)
    {
        double horizon = variable.Horizon;
        (Complex Now, Complex Later)[] pairs =
        [
            .. Enumerable.Range(0, 4000)
                .Select(i => from + ((run.Duration - from - horizon) * i / 4000))
                .Select(time => (Now: variable.Field.ValueAt(run.StateAt(time)), Later: variable.Field.ValueAt(run.StateAt(time + horizon))))
                .Where(pair => Complex.IsFinite(pair.Now + pair.Later)),
        ];
        Assert.InRange(pairs.Length, 3900, 4000);
        Complex mean = pairs.Select(pair => pair.Later).Aggregate(Complex.Add) / pairs.Length;
        double errors = pairs.Sum(pair => Math.Pow((pair.Later - (Complex.Exp(variable.B * horizon) * pair.Now)).Magnitude, 2));
        return Math.Sqrt(errors / pairs.Sum(pair => Math.Pow((pair.Later - mean).Magnitude, 2)));
    }
}
