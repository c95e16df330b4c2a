using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction.Plim;

public sealed class InvarianceProblemTests
{
    private static readonly OdeSystem Parabola = OdeSystem.Parse("x' = -0.05*x", "y' = -(y - x^2)");

    [Theory]
    [InlineData(2, true)]
    [InlineData(2, false)]
    [InlineData(3, false)]
    public void TheParabolaIsRecovered(int degree, bool pinned)
    {
        ManifoldPatch patch = new InvarianceProblem(Parabola, ["x"], new(new(new Axis(-1, 2, 5)), degree)).Solve([0.9, pinned ? 0.9 : -4], pinned);
        Assert.Equal((true, pinned), (patch.Converged, patch.Pinned));
        Assert.InRange(Error(patch, "y", x => x[0] * x[0] / 0.9), 0, 1e-10);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void ANonPolynomialManifoldConvergesAtTheExpectedOrder(int degree)
    {
        // The coordinate is driven by the graph, and y = sin x is invariant.
        var system = OdeSystem.Parse("x' = 2 + y", "y' = (2 + y)*cos(x) - 3*(y - sin(x))*(1 + y^2)");
        ManifoldPatch Solve(int cells) => new InvarianceProblem(system, ["x"], new(new(new Axis(0, 3, cells)), degree)).Solve([0, 0], pinned: true);
        (ManifoldPatch coarse, ManifoldPatch fine) = (Solve(16), Solve(64));
        Assert.Equal(degree + 1, Math.Log(Error(coarse, "y", x => Math.Sin(x[0])) / Error(fine, "y", x => Math.Sin(x[0])), 4), 0.2);
        Assert.Equal(degree, Math.Log(coarse.MeanResidual / fine.MeanResidual, 4), 0.1);
        Assert.Equal(0, fine["y"].ValueAt(0), 1e-15);
        Assert.Equal(degree == 3, fine.Converged);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void AVectorManifoldIsRecoveredInEachDimension(int dimension)
    {
        // Every coordinate decays at 0.1, so a product of two decays at 0.2.
        string[] names = [.. Enumerable.Range(0, dimension).Select(k => $"c{k}")];
        var system = OdeSystem.Parse([.. names.Select(name => $"{name}' = -0.1*{name}"), $"u' = -2*(u - c0*{names[^1]})", "v' = -5*(v - u - c1) + (u - c0*" + names[^1] + "/0.9)^2"]);
        var space = new SplineSpace(new([.. names.Select((_, k) => new Axis(-1, 1 + k, k == 0 ? 2 : 1))]), 2);
        ManifoldPatch patch = new InvarianceProblem(system, names, space).Solve(new double[dimension + 2]);
        Assert.InRange(Error(patch, "u", c => c[0] * c[^1] / 0.9), 0, 1e-8);
        Assert.InRange(Error(patch, "v", c => (c[0] * c[^1] / 0.9 / 0.96) + (c[1] / 0.98)), 0, 1e-8);
    }

    [Fact]
    public void SackersTermShiftsTheParabolaAsItShould()
    {
        // -εG'' + μxG' = λ(G - x²) has the solution bx² - 2εb/λ.
        ManifoldPatch patch = new InvarianceProblem(Parabola, ["x"], new(new(new Axis(-1, 2, 2)), 2)).Solve([0, 0], options: new() { Regularisation = 0.01 });
        Assert.InRange(Error(patch, "y", x => ((x[0] * x[0]) + 0.02) / 0.9), 0, 1e-9);
    }

    [Fact]
    public void WhereNoGraphExistsThePatchSaysSo()
    {
        var rotation = OdeSystem.Parse("x' = y", "y' = -x");
        Assert.False(new InvarianceProblem(rotation, ["x"], new(new(new Axis(-2, 2, 16)), 3)).Solve([0, 1], pinned: true).Converged);
        Assert.False(new InvarianceProblem(OdeSystem.Parse("x' = 1", "y' = sqrt(x)"), ["x"], new(new(new Axis(-1, 1, 2)), 2)).Solve([0.5, 0]).Converged);
        Assert.Throws<InvalidInputException>(() => new InvarianceProblem(rotation, ["x"], new(new(new Axis(-2, 2, 2_000_000_000)), 3)).Solve([0, 1]));
    }

    private static double Error(ManifoldPatch patch, string component, Func<double[], double> exact)
    {
        SplineField field = patch[component];
        return Problems.Points(patch.Space.Grid, 500).Max(point => Math.Abs(field.ValueAt(point) - exact(point)));
    }
}
