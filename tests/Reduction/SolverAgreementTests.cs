using System.Globalization;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers.Dense;
using FemCoarse.Systems;
using FemCoarse.Tests.Assembly;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction;

public sealed class SolverAgreementTests
{
    /// <summary>FEMCOARSE_CASES runs more.</summary>
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, int.Parse(Environment.GetEnvironmentVariable("FEMCOARSE_CASES") ?? "36", CultureInfo.InvariantCulture))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void IterationAgreesWithTheDecompositionOnRandomFields(int seed)
    {
        var random = new Random(seed);
        PiProblem problem = Problems.Random(random, 1 + (seed % 4), 1 + (seed / 4 % 3), seed % 4 == 0 ? 100 : 350);
        var options = new PiOptions { Modes = (int)Math.Min(random.Next(1, 13), problem.Space.Unknowns), Tolerance = 1e-6, Seed = seed, MaxIterations = 3000 };
        PiSolution dense = problem.Solve(options with { Solver = PiSolver.Svd });
        Assert.True(dense.Converged);
        foreach (PiSolver solver in new[] { PiSolver.Multigrid, PiSolver.Direct })
        {
            PiSolution iterated = (seed % 5 == 0 ? Problems.AsCode(problem) : problem).Solve(options with { Solver = solver });
            Assert.True(iterated.Converged, $"{solver}: {string.Join(' ', iterated.Warnings)}");
            Assert.All(dense.Eigenvalues, (value, mode) => Problems.AssertClose(value, iterated.Eigenvalues[mode], 1e-5, 1e-10));
            if (dense.Eigenvalues.All(value => value is < 1e-20 or > 1e-8) && dense.Nullity < options.Modes)
            {
                Assert.Equal(dense.Nullity, iterated.Nullity);
                Problems.AssertClose(dense.ParticularResidual, iterated.ParticularResidual, 1e-5, 1e-6);
            }
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(9)]
    public void AllSolversGiveTheSameFields(double cutoff)
    {
        PiProblem problem = Problems.BuiltIn("lorenz", 8, 1);
        PiSolution dense = problem.Solve(new() { Solver = PiSolver.Svd, Cutoff = cutoff });
        Assert.Equal(cutoff == 0 ? 1 : 3, dense.Nullity);
        foreach (PiSolver solver in new[] { PiSolver.Multigrid, PiSolver.Direct })
        {
            PiSolution iterated = problem.Solve(new() { Solver = solver, Cutoff = cutoff });
            Assert.Equal((true, dense.Nullity), (iterated.Converged, iterated.Nullity));
            AssertSameField(dense.Particular, iterated.Particular);
            Assert.All(dense.Modes, (mode, index) => AssertSameField(mode, iterated.Modes[index]));
        }
    }

    [Theory]
    [InlineData(PiSolver.Svd, 0)]
    [InlineData(PiSolver.Multigrid, 0)]
    [InlineData(PiSolver.Direct, -0.5)]
    public void ModesAreOrthonormalAndTheParticularSolutionIsOrthogonalToTheNullOnes(PiSolver solver, double b)
    {
        // For b = -0.5, x + 2 is null and has a mean.
        PiProblem problem = Problems.OnCube(1, 9, 2, 3, b, b == 0 ? ["x' = y", "y' = -x"] : ["x' = -0.5*(x + 2)", "y' = x*y"]);
        PiSolution solution = problem.Solve(new() { Solver = solver, Modes = 4 });
        Quadrature quadrature = problem.Discretise().Quadrature;
        Assert.Equal(b == 0 ? 2 : 1, solution.Nullity);
        for (int i = 0; i < 4; i++)
        {
            Assert.All(solution.Modes, (mode, j) => Problems.AssertClose(i == j ? 1 : 0, PlainForm.Integrate(problem, quadrature, mode, solution.Modes[i]).Mass, 0, 1e-9));
            Assert.True(i >= solution.Nullity || Math.Abs(PlainForm.Integrate(problem, quadrature, solution.Particular, solution.Modes[i]).Mass) < 1e-7);
        }
    }

    [Theory]
    [InlineData(PiSolver.Multigrid)]
    [InlineData(PiSolver.Direct)]
    public void RepeatedEigenvaluesAreAllFound(PiSolver solver)
    {
        // A steady drift on a torus of 48 × 3 × 2 cells: each wave along x has six copies as a sine and six as a cosine.
        var grid = new Grid(new Axis(0, 2 * Math.PI, 48, periodic: true), new Axis(0, 1, 3, periodic: true), new Axis(0, 1, 2, periodic: true));
        PiSolution solution = new PiProblem(OdeSystem.Parse("x' = 1", "y' = 0", "z' = 0"), new SplineSpace(grid)).Solve(new() { Solver = solver, Modes = 19 });
        static double Wave(int k) => Math.Cos(k * Math.PI / 24) is double cosine ? 6 * (1 - cosine) / (2 + cosine) / Math.Pow(Math.PI / 24, 2) : 0;
        Assert.Equal((true, 6), (solution.Converged, solution.Nullity));
        Assert.All(solution.Eigenvalues, (value, mode) => Problems.AssertClose(Wave((mode + 6) / 12), value, 1e-9, 1e-15));
    }

    [Theory]
    [InlineData(1e6, 1)]
    [InlineData(1e-6, 1)]
    [InlineData(1, 1e6)]
    [InlineData(1e6, 1e-6)]
    public void UnitsDoNotMatter(double length, double speed)
    {
        var parameters = new Dictionary<string, double> { ["L"] = length, ["c"] = speed };
        var system = OdeSystem.Parse(parameters, "x' = c*L*y*z/2", "y' = -c*x/L*z", "z' = c*x/L*y/2");
        var grid = new Grid(new Axis(-length, length, 9), new Axis(-1, 1, 9), new Axis(-1, 1, 9));
        PiSolution plain = Problems.OnCube(1, 9, 2, 1, 0, "x' = y*z/2", "y' = -x*z", "z' = x*y/2").Solve();
        PiSolution scaled = new PiProblem(system, new SplineSpace(grid, 2), a: 1e-9).Solve(new() { Solver = PiSolver.Multigrid });
        Assert.Equal((true, 3), (scaled.Converged, scaled.Nullity));
        Problems.AssertClose(plain.Eigenvalues[5] * speed * speed, scaled.Eigenvalues[5], 1e-8);
        Problems.AssertClose(plain.ParticularResidual, scaled.ParticularResidual, 1e-8);
    }

    [Fact]
    public void ASolveIsRepeatableAndTheThreadCountChangesOnlyRoundOff()
    {
        PiProblem problem = Problems.BuiltIn("lorenz", 19, 1);
        var options = new PiOptions { Solver = PiSolver.Multigrid, Threads = 3 };
        PiSolution first = problem.Solve(options);
        Assert.Equal(first.Modes[3].Coefficients.ToArray(), problem.Solve(options).Modes[3].Coefficients.ToArray());
        AssertSameField(first.Modes[3], problem.Solve(options with { Threads = 1 }).Modes[3]);
    }

    [Fact]
    public void TheMatrixFreeOperatorTakesOverWhenTheStencilWouldNotFit()
    {
        PiProblem problem = Problems.BuiltIn("hald", 16, 1);
        var options = new PiOptions { Solver = PiSolver.Multigrid, MemoryLimit = problem.EstimateMemory() * 2 / 3 };
        Assert.NotNull(new PiPlan(problem, options).Solver.Hierarchy!.Finest.Chain);
        PiSolution solution = problem.Solve(options);
        Problems.AssertClose(0.032742235, solution.Eigenvalues[5], 1e-5);
        Problems.AssertClose(0.7191105, solution.ParticularResidual, 1e-5);
    }

    [Fact]
    public void MultigridKeepsASlowAxisFine()
    {
        PiProblem problem = Problems.OnCube(1, 28, 1, 1, 0, "x' = y*z - x", "y' = 10*(x^2 - y)", "z' = -0.01*z");
        PiSolution solution = problem.Solve(new() { Solver = PiSolver.Multigrid, Tolerance = 1e-6, MaxIterations = 20 });
        Assert.True(solution.Converged);
        Problems.AssertClose(problem.Solve(new() { Solver = PiSolver.Direct }).Eigenvalues[5], solution.Eigenvalues[5], 2e-6);
    }

    [Fact]
    public void AutoTurnsToTheDirectSolverWhenMultigridRunsOut()
    {
        PiProblem problem = Problems.BuiltIn("lorenz", 40, 1);
        var options = new PiOptions { Tolerance = 1e-10, MaxIterations = 15 };
        Assert.Equal(PiSolver.Multigrid, PiPlan.NameOf(new PiPlan(problem, options).Solver.Solver));
        Assert.False(problem.Solve(options with { Solver = PiSolver.Multigrid }).Converged);
        PiSolution solution = problem.Solve(options);
        Assert.Equal((true, PiSolver.Direct), (solution.Converged, solution.Solver));
    }

    [OpenBlasFact]
    public void LapackAndTheManagedDecompositionAgree()
    {
        const int Order = 60;

        // The second difference has the eigenvalues 2 - 2 cos(kπ/(n + 1)), and sines for vectors.
        double[] native = [.. Enumerable.Range(0, Order * Order).Select(entry => Math.Abs((entry / Order) - (entry % Order)) switch { 0 => 2.0, 1 => -1, _ => 0 })], managed = [.. native];
        Assert.True(SymmetricEigen.HasLapack);
        foreach ((double[] values, double[] vectors) in new[] { (SymmetricEigen.Native(native, Order), native), (SymmetricEigen.Managed(managed, Order), managed) })
        {
            Assert.All(values, (value, k) => Problems.AssertClose(2 - (2 * Math.Cos((k + 1) * Math.PI / (Order + 1))), value, 0, 1e-13));
            Assert.All(vectors[..Order], (entry, i) => Problems.AssertClose(Math.Sqrt(2.0 / (Order + 1)) * Math.Sin((i + 1) * Math.PI / (Order + 1)), Math.Abs(entry), 0, 1e-11));
        }
    }

    private static void AssertSameField(SplineField expected, SplineField actual)
    {
        double size = expected.Coefficients.ToArray().Max(Math.Abs);
        Assert.InRange(expected.Coefficients.ToArray().Zip(actual.Coefficients.ToArray(), (x, y) => Math.Abs(x - y)).Max(), 0, 2e-5 * size);
    }
}
