using System.Globalization;
using System.Text.RegularExpressions;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction;

/// <summary>What a solve says about itself, and what it refuses.</summary>
public sealed class PiProblemTests
{
    [Theory]
    [InlineData("lorenz", 1, -1, "the constant -a/b = 1 solves")]
    [InlineData("lorenz", 1, 0, "The only null mode is the constant")]
    [InlineData("lorenz", 1, 0, "does not prove that an exact Π exists")]
    [InlineData("abc", 2, 0, "The load is zero")]
    public void TrivialAnswersAreNamed(string name, int degree, double b, string words) =>
        Assert.Contains(Problems.BuiltIn(name, 6, degree, b).Solve().Notes, warning => warning.Contains(words, StringComparison.Ordinal));

    [Theory]
    [InlineData(PiSolver.Svd, 30, 1)]
    [InlineData(PiSolver.Direct, 30, 1)]
    [InlineData(PiSolver.Multigrid, 30, 1)]
    [InlineData(PiSolver.Direct, 101, 2)]
    [InlineData(PiSolver.Multigrid, 64, 3)]
    public void ANullSpaceLargerThanTheModesIsNamedAndTheSolutionIsStillExact(PiSolver solver, int cells, int degree)
    {
        // Π = x, plus any function of y.
        PiSolution solution = Problems.OnCube(1, cells, degree, 1, 0, "x' = 1", "y' = 0").Solve(new() { Solver = solver });
        Assert.Equal((true, 6), (solution.Converged, solution.Nullity));
        Assert.InRange(solution.ParticularResidual, 0, 1e-7);
        Assert.Contains("nullity may be more than 6", Assert.Single(solution.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(PiSolver.Svd)]
    [InlineData(PiSolver.Direct)]
    [InlineData(PiSolver.Multigrid)]
    public void DegenerateProblemsAreSolved(PiSolver solver)
    {
        PiSolution still = Problems.OnCube(1, 20, 1, 1, 0, "x' = 0", "y' = 0").Solve(new() { Solver = solver });
        Assert.Equal((true, 6), (still.Converged, still.Nullity));
        Problems.AssertClose(1, still.ParticularResidual, 1e-12);

        // One linear element: Π = x, and its μ is 1/mean(x²).
        PiSolution single = Problems.OnCube(1, 1, 1, 1, 0, "x' = 1").Solve(new() { Solver = solver, Modes = 2 });
        Assert.True(single.Converged);
        Problems.AssertClose(3, single.Eigenvalues[1], 1e-12);
        Problems.AssertClose(0.25, single.Particular.ValueAt(0.25), 1e-9);

        var point = new SplineSpace(new Grid(new Axis(0, 1, 1, periodic: true)), 3);
        Assert.Equal([0], new PiProblem(OdeSystem.Parse("x' = 1"), point).Solve(new() { Solver = solver, Modes = 1 }).Eigenvalues);
    }

    [Fact]
    public void AnUnfinishedSolveSaysSoAndItsEstimateIsHonest()
    {
        PiSolution solution = Problems.BuiltIn("lorenz", 32, 1).Solve(new() { Solver = PiSolver.Multigrid, MaxIterations = 5 });
        Assert.Equal((false, 5), (solution.Converged, solution.Iterations));
        Assert.StartsWith("Not converged", solution.Warnings[0], StringComparison.Ordinal);
        double error = (solution.Eigenvalues[5] / 3.5646040) - 1;
        Assert.InRange(solution.ErrorEstimate, error, 10 * error);
    }

    [Fact]
    public void ASlowModeBesideFastOnesIsNotCalledNull()
    {
        // Every function of z is slow, and none but the constant is conserved.
        PiSolution solution = Problems.OnCube(1, 12, 2, 1, 0, "x' = -1e6*x", "z' = -1e-2*z").Solve();
        Assert.Equal((true, 1), (solution.Converged, solution.Nullity));
        Assert.Contains(solution.Warnings, warning => warning.Contains("below the round-off of the matrix", StringComparison.Ordinal));
    }

    [Fact]
    public void ModesNearRoundOffEndTheIteration()
    {
        PiSolution pendulum = Problems.OnCube(2.5, 80, 3, 1, 0, "x' = y", "y' = -sin(x)").Solve();
        Assert.True(pendulum is { Converged: true, Iterations: < 60 });
        Assert.InRange(pendulum.Eigenvalues[1], 0, 1e-10);
    }

    [Fact]
    public void AKinkInsideACellIsNamed() =>
        Assert.Contains(Problems.OnCube(1, 3, 1, 1, 0, "x' = 1", "y' = 1 + abs(y)").Solve().Warnings, warning => warning.StartsWith("H is not smooth along y", StringComparison.Ordinal));

    [Theory]
    [InlineData("y' = 1/x", "The equation y' = '1/x' is infinite at x = 0, y = -1.")]
    [InlineData("y' = sqrt(y + x*y)", "The equation y' = 'sqrt(y + x*y)' is not a number at x = -0.5, y = -1.")]
    [InlineData("y' = sqrt(cos(4*pi*y))", "The equation y' = 'sqrt(cos(4*pi*y))' is not a number at x = ")]
    [InlineData("y' = 1e200*x", "The rates, measured in cells, are too large")]
    public void AFieldThatIsNotFiniteIsRefused(string equation, string message)
    {
        PiProblem problem = Problems.OnCube(1, 4, 1, 1, 0, "x' = y", equation);
        Assert.StartsWith(message, Assert.Throws<InvalidInputException>(() => problem.Solve()).Message, StringComparison.Ordinal);
        Assert.Throws<InvalidInputException>(() => Problems.AsCode(problem).Solve());
    }

    [Theory]
    [InlineData(PiSolver.Auto, 100_000)]
    [InlineData(PiSolver.Multigrid, 2_000_000_000)]
    [InlineData(PiSolver.Direct, 200)]
    [InlineData(PiSolver.Svd, 50)]
    public void AJobThatCannotFitIsRefusedWithASizeThatWould(PiSolver solver, int cells)
    {
        var options = new PiOptions { Solver = solver, MemoryLimit = 1L << 30 };
        string message = Assert.Throws<InvalidInputException>(() => Problems.BuiltIn("hald", cells, 2).Solve(options)).Message;
        int offered = int.Parse(Regex.Match(message, @"With cells = (\d+),").Groups[1].Value, CultureInfo.InvariantCulture);
        Assert.InRange(Problems.BuiltIn("hald", offered, 2).EstimateMemory(options), 0, 1L << 30);
        Assert.InRange(Problems.BuiltIn("hald", offered + 2, 2).EstimateMemory(options), 1L << 30, long.MaxValue);
    }

    [Fact]
    public void OptionsOutOfRangeAreRefused()
    {
        PiOptions[] faulty = [new() { Modes = 0 }, new() { Modes = 28 }, new() { Tolerance = double.NaN }, new() { Cutoff = -1 }, new() { Threads = 0 }, new() { MaxIterations = 0 }, new() { Solver = (PiSolver)9 }];
        Assert.All(faulty, options => Assert.Throws<InvalidInputException>(() => Problems.BuiltIn("lorenz", 2, 1).Solve(options)));
    }

    [Fact]
    public void ProgressRisesToOneAndCancellationStopsTheSolve()
    {
        PiProblem problem = Problems.BuiltIn("lorenz", 24, 1);
        var fractions = new List<double>();
        problem.Solve(progress: new Listener(step => fractions.Add(step.Fraction)));
        Assert.Equal(fractions.Order(), fractions);
        Assert.Equal((0, 1), (fractions[0], fractions[^1]));

        using var source = new CancellationTokenSource();
        var listener = new Listener(step => (step.Stage == "iterating" ? source : null)?.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() => problem.Solve(null, listener, source.Token));
    }
}
