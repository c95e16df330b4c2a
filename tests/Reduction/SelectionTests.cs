using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Reduction.Flows;

namespace FemCoarse.Tests.Reduction;

public sealed class SelectionTests
{
    [Fact]
    public void LorenzClosesBetterThanAnyCoordinateButNotByItsLingerers()
    {
        PiSelection selection = Problems.BuiltIn("lorenz", 24, 2).Solve(new() { Modes = 8 }).Select(ProblemFile.Load("lorenz").SelectionOptions);

        // With the trajectories that linger beside the equilibria, the error would be half of this.
        Assert.InRange(selection.Assessment.Closure.Error, 0.23, 0.30);
        Assert.InRange(selection.Test.Coordinates.Min(closure => closure.Error), 0.44, 0.53);
        Assert.Equal((Verdict.Approximate, true), (selection.Assessment.Verdict, selection.Even));
        Assert.Equal(selection.Pi.ValueAt(3, -7, 20), selection.Pi.ValueAt(-3, 7, 20), 1e-12);
    }

    [Fact]
    public void HaldGivesItsEnergy()
    {
        PiSelection selection = Problems.BuiltIn("hald", 2, 2).Solve().Select(ProblemFile.Load("hald").SelectionOptions);
        Assert.Equal(Verdict.Exact, selection.Assessment.Verdict);
        Assert.InRange(selection.Assessment.Closure.Error, 0, 1e-6);
        double Rise(params double[] state) => selection.Pi.ValueAt(state) - selection.Pi.ValueAt(0, 0, 0, 0);
        Assert.Equal(3, Rise(1, 0, 1, 0) / Rise(0, 1, 0, 0), 1e-7);
    }

    [Fact]
    public void TheResultDependsOnTheSeedAndNotOnTheThreads()
    {
        PiSolution solution = Problems.BuiltIn("lorenz", 8, 2).Solve();
        double[] Chosen(int threads, int seed) => solution.Select(Quick with { Threads = threads, Seed = seed }).Pi.Coefficients.ToArray();
        Assert.Equal(Chosen(1, 5), Chosen(3, 5));
        Assert.NotEqual(Chosen(1, 5), Chosen(1, 6));
    }

    [Theory]
    [InlineData(1e6, 1e-6)]
    [InlineData(1e-6, 1e6)]
    public void UnitsOfTimeAndOfAnAxisChangeNothing(double rate, double unit)
    {
        static PiSelection Damped(double rate, double unit) => new PiProblem(
            OdeSystem.Create(["x", "y"], (f, h) => (h[0], h[1]) = (rate * unit * f[1], rate * ((-f[0] / unit) - (0.3 * f[1])))),
            new(new Grid(new Axis(-unit, unit, 12), new Axis(-1, 1, 12)), 2)).Solve().Select(Quick);
        (PiSelection plain, PiSelection scaled) = (Damped(1, 1), Damped(rate, unit));
        Assert.Equal(Verdict.Approximate, scaled.Assessment.Verdict);
        Assert.Equal(plain.Test.Horizon, scaled.Test.Horizon * rate, 1e-9);
        Assert.Equal(plain.Assessment.Closure.Error, scaled.Assessment.Closure.Error, 1e-5);
        Assert.Contains(scaled.Warnings, warning => warning.Contains("fixed point"));
    }

    [Fact]
    public void TheRippleOnALimitCycleIsTrivialAndTheRadiusIsFoundInstead()
    {
        PiSolution solution = Problems.OnCube(1.5, 16, 2, 1, 0, "x' = x - y - x*(x^2 + y^2)", "y' = x + y - y*(x^2 + y^2)").Solve();
        Assert.Equal(Verdict.Trivial, solution.Select(Quick with { Starts = Starts.Attractor }).Assessment.Verdict);

        PiSelection selection = solution.Select(Quick);
        Assert.Equal((Verdict.Approximate, Starts.Box), (selection.Assessment.Verdict, selection.Test.Starts));
        Assert.Contains(selection.Warnings, warning => warning.Contains("on the attractor"));
    }

    [Fact]
    public void AnExactParticularSolutionKeepsItsA()
    {
        PiSelection selection = Square(4, 2, "x' = 1 + y", "y' = 2", a: 3).Solve().Select(Quick);
        Assert.Equal((Verdict.Exact, 3, 1), (selection.Assessment.Verdict, selection.A, selection.ParticularWeight));
        Assert.Equal(3, (1.5 * selection.Pi.GradientAt(0.2, 0.5)[0]) + (2 * selection.Pi.GradientAt(0.2, 0.5)[1]), 1e-7);
        Assert.InRange(selection.Test.Left, selection.Test.Started / 4, selection.Test.Started - (2 * Quick.Samples));
    }

    [Fact]
    public void AnOddSolutionIsTakenUnlessAnEvenOneIsRequired()
    {
        PiSolution solution = Square(4, 2, "x' = -x", "y' = -2.5*y", a: 2, b: -1).Solve();
        PiSelection free = solution.Select(Quick), even = solution.Select(Quick with { Parity = Parity.Even });
        Assert.Equal((Verdict.Exact, false), (free.Assessment.Verdict, free.Even));
        Assert.Equal(2, free.Pi.ValueAt(0, 0.4), 1e-7);
        Assert.NotEqual(Verdict.Exact, even.Assessment.Verdict);
        Assert.All(even.Test.Symmetries, symmetry => Assert.InRange(even.Test.SymmetryDefect(even.Pi, symmetry), 0, 1e-12));
    }

    [Fact]
    public void APeriodicAxisIsWrappedAndMirrored()
    {
        var space = new SplineSpace(new Grid(new Axis(0, 2 * Math.PI, 11, periodic: true), new Axis(-3, 3, 4)), 2);
        PiSelection selection = new PiProblem(OdeSystem.Parse("q' = p", "p' = -sin(q)"), space, a: 0).Solve().Select(Quick with { Starts = Starts.Box });
        Assert.Equal((Verdict.Approximate, true), (selection.Assessment.Verdict, selection.Even));
        Assert.InRange(selection.Assessment.Closure.Error, 0, 5e-3);
        Assert.Equal(selection.Pi.ValueAt(1, 2), selection.Pi.ValueAt(-1, -2), 1e-12);
    }

    [Fact]
    public void AStiffSystemIsSampledByTheStiffMethod()
    {
        var domain = new StateDomain(new Grid(new Axis(-1, 1, 1), new Axis(-1, 1, 1)));
        var flow = new Flow(OdeSystem.Parse("x' = -x", "y' = 1e8*(x^2 - y)"), domain, Tolerance: 1e-7, MostSteps: 10_000);
        Cloud starts = domain.Draw(100, new RandomStream(0, default));
        using var team = new ThreadTeam(2, CancellationToken.None);
        Paths paths = flow.Follow(starts, [0, 0.5, 1], team);
        Assert.Equal(100, paths.Count(PathOutcome.Stayed));
        for (int i = 0; i < starts.Count; i++)
        {
            Assert.Equal(starts[i][0] / Math.E, paths.States[2][i][0], 1e-6);
            Assert.Equal(starts[i][0] * starts[i][0] / Math.E, paths.States[1][i][1], 1e-6);
        }
    }

    [Theory]
    [InlineData("x' = 1", "y' = x", Starts.Box, 50, 6, "left the domain")]
    [InlineData("x' = 1", "y' = x", Starts.Attractor, 0.1, 6, "no attractor")]
    [InlineData("x' = y", "y' = -x - y", Starts.Attractor, 1, 6, "fixed point")]
    [InlineData("x' = -tanh(50*x)", "y' = -tanh(50*y)", Starts.Attractor, 1, 6, "fixed point")]
    [InlineData("x' = y", "y' = -x", Starts.Box, 1, 1, "constant")]
    [InlineData("x' = 0", "y' = 0", Starts.Auto, 1, 6, "No start moves")]
    [InlineData("x' = 1e7*y", "y' = -1e7*x", Starts.Box, 1, 6, "too quickly")]
    public void ASelectionThatCannotBeDoneSaysWhy(string first, string second, Starts starts, double horizon, int modes, string reason)
    {
        PiSolution solution = Square(4, 1, first, second).Solve(new() { Modes = modes });
        Assert.Contains(reason, Assert.Throws<SelectionException>(() => solution.Select(Quick with { Starts = starts, Horizon = horizon })).Message);
    }

    [Fact]
    public void TrajectoriesThatBlowUpAreCounted()
    {
        // The root of a negative x is reached before the time 1 from x < 1/4.
        var space = new SplineSpace(new Grid(new Axis(0, 1, 2), new Axis(0, 1, 2)));
        var test = new AutonomyTest(new(OdeSystem.Parse("x' = -sqrt(x)", "y' = -y"), space), Quick with { Starts = Starts.Box, Horizon = 1 });
        Assert.Equal(0.25, (double)(test.BlewUp + test.Left) / test.Started, 0.03);
        Assert.InRange(test.BlewUp, test.Left, test.Started);
    }

    [Fact]
    public void ASaturatingFieldIsNotSteppedOver()
    {
        AutonomyTest test = TestOf("x' = -tanh(200*x)", "y' = -tanh(200*y)", 20);
        Assert.InRange(test.Ensemble.HeldOut.End.Coordinate(0).Max(Math.Abs), 0, 1e-6);
    }

    [Fact]
    public void BadOptionsAreRefused()
    {
        PiSolution solution = Square(2, 2, "x' = y", "y' = -x").Solve();
        SelectionOptions[] bad = [new() { Horizon = double.NaN }, new() { Samples = 3 }, new() { Threads = 0 }, new() { Target = -1 }, new() { Box = new(new Axis(0, 1, 1)) }];
        Assert.All(bad, options => Assert.Throws<InvalidInputException>(() => solution.Select(options)));
        Assert.Throws<OperationCanceledException>(() => solution.Select(Quick, new CancellationToken(canceled: true)));
    }

    [Fact]
    public void ASelectionIsSavedWithItsField()
    {
        using var folder = new ScratchFolder();
        PiSelection selection = Square(2, 2, "x' = y", "y' = -x").Solve().Select(Quick);
        selection.Save(folder["pi.h5"]);
        Assert.Equal(selection.Pi.Coefficients.ToArray(), ResultFile.Load(folder["pi.h5"]).Fields["pi"].Coefficients.ToArray());
    }
}
