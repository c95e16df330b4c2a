using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;

namespace FemCoarse.Tests.IO;

/// <summary>Atlases that are written down, not solved for: the manifold y = Σ k x_k² / 0.9, lifted by a constant.</summary>
internal static class KnownAtlas
{
    public const double Lift = 1e-6;

    /// <summary>The lift leaves that much in the equation, and with T = 1 and ∂y'/∂y = -1 the weight is 1/√2.</summary>
    public static readonly double Residual = Lift / Math.Sqrt(2);

    public static double Height(IEnumerable<double> slow) => Lift + (slow.Select((x, k) => (k + 1) * x * x).Sum() / 0.9);

    /// <summary>Two patches side by side, over so many slow variables. The second has the clock as a further axis, if that makes no more than four.</summary>
    public static Atlas Create(int dimension)
    {
        string[] slow = [.. Enumerable.Range(1, dimension).Select(k => $"x{k}")];
        var system = OdeSystem.Parse([.. slow.Select(x => $"{x}' = -0.05*{x}"), $"y' = {string.Join(" + ", slow.Select((x, k) => $"{k + 1}*{x}^2"))} - y"]);
        double[] start = [.. slow.Select(_ => 1.9)];
        var atlas = new Atlas(new(system, [.. start, Height(start)], slow, new(10, 1)));
        Axis[] others = [.. Enumerable.Range(1, dimension - 1).Select(k => new Axis(1, 2 + k, 1))];
        Add(atlas.Augmented.Slow, [new(1.5, 2, 2), .. others]);
        Add([.. atlas.Augmented.Slow.Append(atlas.Augmented.Clock).Take(4)], [.. others.Prepend(new(1, 1.5, 1)).Append(new(0.5, 12, 1)).Take(4)]);
        return atlas;

        void Add(int[] coordinates, Axis[] axes)
        {
            var space = new VectorSpace(new(new Grid(axes), 2), 1);
            var equation = new GraphEquation(atlas.Augmented.System, coordinates, atlas.Augmented.Graph, 0);
            atlas.Add(new ManifoldPatch(equation, space, space.Interpolate(point => [Height(point[..dimension])])!, new([1], 1)) { Residual = Residual, Converged = true, Pinned = true });
        }
    }
}
