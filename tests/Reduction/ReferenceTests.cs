using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction;

/// <summary>Values from independent SciPy and PETSc programs, closed forms, and orders of convergence.</summary>
public sealed class ReferenceTests
{
    private static readonly PiSolver[] Solvers = [PiSolver.Multigrid, PiSolver.Direct, PiSolver.Svd];

    [Theory]
    [InlineData("lorenz", 8, 1, 0, 0.3064815, new[] { 0, 8.1682712, 8.6810243, 11.720962, 14.752152, 21.152812 })]
    [InlineData("lorenz", 32, 1, 0, 0.1754322, new[] { 0, 1.1873656, 1.3625949, 1.4499750, 1.9081166, 3.5646040 })]
    [InlineData("lorenz", 16, 2, 0, 0.1669110, new[] { 0, 0.12560951, 0.13844670, 0.36113498, 0.36548896, 0.40019739 })]
    [InlineData("lorenz", 16, 1, -1, 0, new[] { 0.042177389, 2.6807347, 2.9445147, 4.3264746, 4.7450126, 7.1894434 })]
    [InlineData("hald", 6, 1, 0, 0.7691631, new[] { 0, 0.032098768, 0.079168484, 0.081689403, 0.14140828, 0.14400914 })]
    [InlineData("hald", 4, 2, 0, 0.7368677, new[] { 0, 0, 0.0050966517, 0.0096702234, 0.015368709, 0.016226693 })]
    [InlineData("abc", 16, 2, 0, 1, new[] { 0, 2.025094e-3, 2.141728e-3, 1.098610e-2, 1.317241e-2, 2.121704e-2 })]
    [InlineData("abc", 20, 3, 0, 1, new[] { 0, 7.209490e-5, 8.701531e-5, 1.097089e-3, 1.114000e-3, 2.809536e-3 })]
    public void EverySolverGivesTheReferenceValues(string name, int cells, int degree, double b, double residual, double[] eigenvalues)
    {
        PiProblem problem = Problems.BuiltIn(name, cells, degree, b);
        foreach (PiSolver solver in Solvers.Where(solver => solver != PiSolver.Svd || problem.Space.Unknowns < 1500))
        {
            PiSolution solution = problem.Solve(new() { Solver = solver });
            Assert.Equal((true, solver, eigenvalues.Count(value => value == 0)), (solution.Converged, solution.Solver, solution.Nullity));
            Problems.AssertClose(residual, solution.ParticularResidual, 1e-5, 1e-12);
            Assert.All(eigenvalues, (value, mode) => Problems.AssertClose(value, solution.Eigenvalues[mode], 1e-5, 1e-15));
        }
    }

    [Theory]
    [InlineData(4, 2, PiSolver.Svd)]
    [InlineData(4, 2, PiSolver.Direct)]
    [InlineData(7, 2, PiSolver.Multigrid)]
    [InlineData(3, 3, PiSolver.Auto)]
    public void TheHaldEnergyIsANullMode(int cells, int degree, PiSolver solver) => AssertNullSpace(
        Problems.BuiltIn("hald", cells, degree), solver, 2, x => ((x[0] * x[0]) + (x[1] * x[1]) + (x[2] * x[2]) + (x[3] * x[3]) + (x[0] * x[0] * x[2] * x[2])) / 2);

    [Theory]
    [InlineData(PiSolver.Svd)]
    [InlineData(PiSolver.Direct)]
    [InlineData(PiSolver.Multigrid)]
    public void TheClosedFormsAreNullModes(PiSolver solver)
    {
        string[] planar = ["x' = -0.07*x", "y' = -1*(y - x^2)"];
        AssertNullSpace(Problems.OnCube(1, 17, 1, 0, -0.07, planar), solver, 1, x => x[0]);
        AssertNullSpace(Problems.OnCube(1, 9, 2, 0, -1, planar), solver, 1, x => x[1] - (x[0] * x[0] / (1 - 0.14)));
        AssertNullSpace(Problems.OnCube(20, 5, 2, 1, -20, "x' = 10*(y - x)", "y' = 25*x - y - x*z", "z' = x*y - 20*z"), solver, 1, x => (x[0] * x[0]) - (20 * x[2]));
        AssertNullSpace(
            Problems.OnCube(1, 5, 2, 1, 0, "x' = y*z/2", "y' = -x*z", "z' = x*y/2"),
            solver,
            3,
            x => (x[0] * x[0]) + (x[1] * x[1]) + (x[2] * x[2]),
            x => (x[0] * x[0] / 2) + (x[1] * x[1]) + (1.5 * x[2] * x[2]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void ANonPolynomialSolutionConvergesAtTheOptimalOrder(int degree)
    {
        // Π = eˣ, less its mean, grows at the rate 1.
        (double Residual, double Error) Errors(int cells)
        {
            PiSolution solution = Problems.OnCube(1, cells, degree, 1, 0, "x' = exp(-x)").Solve(new() { Modes = 2 });
            return (solution.ParticularResidual, RootMeanSquare(solution.Particular, x => Math.Exp(x[0]) - Math.Sinh(1)));
        }

        Assert.InRange(Math.Log2(Errors(16).Residual / Errors(32).Residual), degree - 0.1, degree + 0.1);
        Assert.InRange(Math.Log2(Errors(16).Error / Errors(32).Error), degree + 0.8, degree + 1.2);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void ANonPolynomialModeConvergesAtTheOptimalOrder(int degree)
    {
        // Π = tan(x/2) has b = -1, whatever y does. This field does not separate.
        double Residual(int cells) => Problems.OnCube(1, cells, degree, 0, -1, "x' = -sin(x)", "y' = -3.3*y + sin(x*y)").Solve(new() { Modes = 1 }).ModeResiduals[0];
        Assert.InRange(Math.Log2(Residual(16) / Residual(32)), degree - 0.15, degree + 0.15);
    }

    private static double RootMeanSquare(SplineField field, Func<double[], double> exact) =>
        Math.Sqrt(Problems.Points(field.Space.Grid, 5000).Average(point => Math.Pow(field.ValueAt(point) - exact(point), 2)));

    private static void AssertNullSpace(PiProblem problem, PiSolver solver, int nullity, params Func<double[], double>[] functions)
    {
        PiSolution solution = problem.Solve(new() { Solver = solver });
        Assert.Equal((true, nullity), (solution.Converged, solution.Nullity));
        Assert.All(functions, function => Assert.InRange(Problems.DistanceFromSpan(solution.Modes.Take(nullity), function), 0, 1e-6));
    }
}
