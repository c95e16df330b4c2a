using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

/// <summary>A made-up solution on unequal axes, whose fields have no symmetry and whose residuals have closed forms.</summary>
internal static class KnownSolution
{
    private const int Degree = 2;
    private const double A = 1.5;
    private const double B = -0.5;
    private static readonly Axis[] Axes = [new(-1, 2, 3), new(0, 1, 2), new(3, 4.5, 4), new(-2, -1, 1), new(0, 1, 1)];

    /// <summary>The system is x_k' = k + 1. Field 0 is the particular solution, and the rest are modes.</summary>
    public static PiSolution Create(int dimension, int modes = 1, Measure? region = null)
    {
        var system = OdeSystem.Parse(new Dictionary<string, double> { ["σ"] = 1 }, [.. Enumerable.Range(0, dimension).Select(k => $"x{k}' = σ + {k}")]);
        var space = new SplineSpace(new Grid(Axes[..dimension]), Degree);
        return new PiSolution(new PiProblem(system, space, A, B) { Measure = region ?? Measure.Box }, new PiOptions(), Polynomials.Product(space, Roots(0)))
        {
            Modes = [.. Enumerable.Range(1, modes).Select(field => Polynomials.Product(space, Roots(field)))],
            Eigenvalues = [.. Enumerable.Range(0, modes).Select(mode => mode / 3.0)],
            ModeResiduals = [.. Enumerable.Range(0, modes).Select(mode => Math.Sqrt(mode / 3.0))],
            Nullity = 1,
            Converged = true,
            Solver = PiSolver.Direct,
            Warnings = ["Π is made up."],
        };
    }

    public static double Value(int field, double[] point) => Polynomials.ProductAt(Degree, Roots(field), point);

    public static double Residual(int field, double[] point) =>
        (Value(field, point) * (point.Select((x, k) => (k + 1) * Degree / (x - Roots(field)[k])).Sum() - B)) - (field == 0 ? A : 0);

    private static double[] Roots(int field) => [.. Axes.Select((axis, k) => axis.Min - 0.5 - (0.25 * field) - (0.125 * k))];
}
