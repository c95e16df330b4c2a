using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Assembly;

public sealed class FormTests
{
    // u = exp(x + y/2) solves -∇·(k ∇u) = f with k = 2 + sin(xy), which does not separate. Further axes leave it so.
    private const string Exact = "exp(x + y/2)";
    private const string Conductivity = "2 + sin(x*y)";
    private const string Load = "-exp(x + y/2)*(1.25*(2 + sin(x*y)) + (y + x/2)*cos(x*y))";

    [Theory]
    [InlineData(2, 1, 16)]
    [InlineData(2, 2, 12)]
    [InlineData(2, 3, 8)]
    [InlineData(3, 1, 6)]
    [InlineData(3, 2, 5)]
    [InlineData(3, 3, 4)]
    public void PoissonsEquationConvergesAtOrderDegreePlusOne(int dimension, int degree, int cells)
    {
        // In 3D, u gains the factor cos z.
        string exact = dimension == 2 ? Exact : $"{Exact}*cos(z)";
        string load = dimension == 2 ? Load : $"({Load} + ({Conductivity})*{Exact})*cos(z)";
        double[] errors = Array.ConvertAll([cells, 2 * cells, 3 * cells], count =>
        {
            SplineSpace space = UnitBox(dimension, count, degree);
            FormSolution solution = Form.Diffusion(space, Conductivity).Solve(load, Constraints.Boundary(space, exact), new() { Tolerance = 1e-12 });
            Assert.True(solution.Converged);
            return Distance(solution.Field, exact);
        });
        Assert.InRange(Math.Log(errors[0] / errors[1]) / Math.Log(2), degree + 0.8, degree + 1.2);
        Assert.InRange(Math.Log(errors[1] / errors[2]) / Math.Log(1.5), degree + 0.8, degree + 1.2);
    }

    [Theory]
    [InlineData(GridSolver.Multigrid)]
    [InlineData(GridSolver.Direct)]
    public void TheLaplacianHasItsEigenvaluesIn4D(GridSolver solver)
    {
        // On the unit cube they are π² Σ n², so 4π² once and 7π² four times.
        SplineSpace space = UnitBox(4, 6, 2);
        FormModes found = Form.Diffusion(space).LowestModes(6, Constraints.Boundary(space, 0), options: new() { Solver = solver });
        Assert.True(found.Converged);
        Assert.All([4, 7, 7, 7, 7, 10], (sum, mode) => Assert.InRange(found.Eigenvalues[mode] / (sum * Math.PI * Math.PI), 1, 1.002));
        Assert.InRange(Distance(found.Modes[0], "4*sin(pi*x)*sin(pi*y)*sin(pi*z)*sin(pi*w)"), 0, 5e-3);
    }

    [Theory]
    [InlineData("1 + x*y", 1)]
    [InlineData(Conductivity, 1)]
    [InlineData(Conductivity, 2)]
    public void MultigridIterationsDoNotGrowWithTheGrid(string conductivity, int degree)
    {
        int[] iterations = Array.ConvertAll([16 / degree, 32 / degree, 64 / degree], cells =>
        {
            SplineSpace space = UnitBox(3, cells, degree);
            var options = new FormOptions { Solver = GridSolver.Multigrid };
            FormSolution solution = Form.Diffusion(space, conductivity).Solve("1 + z", Constraints.Boundary(space, 0), options);
            Assert.Equal((true, GridSolver.Multigrid), (solution.Converged, solution.Solver));
            return solution.Iterations;
        });
        Assert.InRange(iterations[2], 1, Math.Min(iterations[0], iterations[1]) + 1);
    }

    [Fact]
    public void WithNoFixedFaceTheLoadMustBalanceAndTheMeanIsZero()
    {
        var space = new SplineSpace(new Grid(new Axis(0, 1, 24), new Axis(0, 2, 24, periodic: true)), 3);
        Form diffusion = Form.Diffusion(space);
        FormSolution solution = diffusion.Solve("2*pi^2*cos(pi*x)*sin(pi*y)");
        Assert.True(solution.Converged);
        Assert.InRange(Distance(solution.Field, "cos(pi*x)*sin(pi*y)"), 0, 1e-5);
        Assert.Contains("mean 0", Assert.Throws<InvalidInputException>(() => diffusion.Solve(1)).Message, StringComparison.Ordinal);

        // A mass term fixes the level.
        Assert.InRange(Distance((diffusion + (4 * Form.Mass(space))).Solve(2).Field, "0.5"), 0, 1e-10);
    }

    [Theory]
    [InlineData(GridSolver.Dense, false)]
    [InlineData(GridSolver.Direct, true)]
    [InlineData(GridSolver.Multigrid, false)]
    [InlineData(GridSolver.Multigrid, true)]
    public void AnyMassMatrixServes(GridSolver solver, bool asCode)
    {
        // -u'' = μ u/x² on [1, e] has μ = 1/4 + (nπ)².
        var space = new SplineSpace(new Grid(new Axis(1, Math.E, 300)), 2);
        Coefficient density = asCode ? Coefficient.Create(x => 1 / (x[0] * x[0])) : "1/x^2";
        FormModes found = Form.Diffusion(space).LowestModes(3, Constraints.Boundary(space, 0), Form.Mass(space, density), new() { Solver = solver });
        Assert.True(found.Converged);
        Assert.All(found.Eigenvalues, (value, n) => Problems.AssertClose(0.25 + Math.Pow((n + 1) * Math.PI, 2), value, 1e-7));
    }

    [Theory]
    [InlineData(GridSolver.Direct)]
    [InlineData(GridSolver.Multigrid)]
    public void ADiscHasTheZerosOfBesselsDerivatives(GridSolver solver)
    {
        var space = new SplineSpace(new Grid(new Axis(-1.1, 1.1, 64), new Axis(-1.2, 1.1, 64)), 2);
        FormModes found = Form.Diffusion(space).Over(Measure.Region("1 - x^2 - y^2")).LowestModes(6, options: new() { Solver = solver });
        Assert.True(found.Converged);
        Assert.All([0, 1.841184, 1.841184, 3.054237, 3.054237, 3.831706], (zero, mode) => Problems.AssertClose(zero * zero, found.Eigenvalues[mode], 2e-3, 1e-9));
    }

    [Theory]
    [InlineData(1e-9, 1e12)]
    [InlineData(1e9, 1e-12)]
    public void LayersOfExtremeContrastInAwkwardUnitsCarryOneFlux(double length, double contrast)
    {
        var space = new SplineSpace(new Grid(new Axis(0, length, 32), new Axis(0, length, 32)));
        var layers = Coefficient.Create(x => x[0] < length / 2 ? 1 : contrast);
        FormSolution solution = Form.Diffusion(space, layers).Solve(0, Constraints.None.Fix(0, Side.Min, 0).Fix(0, Side.Max, 1));
        Assert.True(solution.Converged);
        double middle = contrast / (1 + contrast);
        Problems.AssertClose(middle / 2, solution.Field.ValueAt(length / 4, length / 3), 0, 1e-6);
        Problems.AssertClose((1 + middle) / 2, solution.Field.ValueAt(3 * length / 4, length / 3), 0, 1e-6);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AMatrixHoldsTheIntegralsOfPolynomials(bool asCode)
    {
        // With A = y ∂x + x ∂z + 2 and B = ∂y, u = x + y and v = yz: A u = 2x + 3y, B u = 1, A v = xy + 2yz and B v = z.
        SplineSpace space = UnitBox(3, 3, 2);
        Coefficient velocity = asCode ? Coefficient.Create(3, (x, v) => (v[0], v[1], v[2]) = (x[1], 0, x[0])) : Coefficient.Parse("y", "0", "x");
        DifferentialOperator first = DifferentialOperator.Along(velocity) + (2 * DifferentialOperator.Value);
        Form form = Form.Product(space, first, DifferentialOperator.Derivative(1));
        double[] u = space.Interpolate("x + y").Coefficients.ToArray();
        double[] product = new double[u.Length];
        form.Assemble().Apply(space.Interpolate("y*z").Coefficients.Span, product);
        Problems.AssertClose((1.25 + 0.75) / 2, u.Zip(product, (left, right) => left * right).Sum(), 1e-12);
        Problems.AssertClose((1.0 / 3) + 0.25, u.Zip(form.AssembleLoad("x"), (left, right) => left * right).Sum(), 1e-12);
    }

    [Fact]
    public void BadInputNamesItsCause()
    {
        SplineSpace space = UnitBox(2, 8, 1);
        Constraints walls = Constraints.Boundary(space, 0);
        static void Refused(string cause, Func<object> action) =>
            Assert.Contains(cause, Assert.Throws<InvalidInputException>(action).Message, StringComparison.Ordinal);

        Refused("not positive", () => Form.Diffusion(space, -1).Solve(1, walls));
        Refused("not positive", () => (Form.Diffusion(space) + (-100 * Form.Mass(space))).Solve(1, walls));
        Refused("not positive", () => (Form.Diffusion(space) + (-100 * Form.Mass(space))).LowestModes(2, walls));
        Refused("not a number at x1", () => Form.Diffusion(space).Solve("sqrt(x - 0.5)", walls));
        Refused("needs 3 coordinates", () => Form.Diffusion(space, "z"));
        Refused("one space", () => Form.Mass(space) + Form.Mass(UnitBox(2, 9, 1)));
        Refused("region is empty", () => Form.Mass(space).Over(Measure.Region("-1")).Solve(1));
        Refused("at least 0", () => Form.Mass(space).Over(Measure.Region(null, "x - 0.5")).Solve(1));
        Refused("axes are 0 to 1", () => Form.Diffusion(space).Solve(1, Constraints.None.Fix(2, 0)));
        Refused("would fit", () => Form.Diffusion(UnitBox(3, 5000, 1)).Solve(0));
    }

    private static SplineSpace UnitBox(int dimension, int cells, int degree) =>
        new(new Grid([.. Enumerable.Repeat(new Axis(0, 1, cells), dimension)]), degree);

    /// <summary>In L², by Monte Carlo on fixed points.</summary>
    private static double Distance(SplineField field, Coefficient exact)
    {
        var random = new Random(1);
        return Math.Sqrt(Enumerable.Range(0, 20_000).Average(_ =>
        {
            double[] point = [.. field.Space.Grid.Axes.Select(axis => double.Lerp(axis.Min, axis.Max, random.NextDouble()))];
            return Math.Pow(field.ValueAt(point) - exact.ValuesAt(point)[0], 2);
        }));
    }
}
