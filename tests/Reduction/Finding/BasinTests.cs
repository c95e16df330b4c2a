using System.Numerics;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Reduction.Finding.Finds;

namespace FemCoarse.Tests.Reduction.Finding;

public sealed class BasinTests
{
    /// <summary>z' = (1 + 2i)z - (1 + i/2)|z|²z, with x in one unit, y in another and time in a third.</summary>
    [Theory]
    [InlineData(1, 1, 1, false)]
    [InlineData(1e-9, 3e7, 1e5, false)]
    [InlineData(1e6, 1e-3, 1e-7, true)]
    public void StuartLandauHasItsClosedFormsInAnyUnits(double xUnit, double yUnit, double rate, bool asCode)
    {
        var parameters = new Dictionary<string, double> { ["a"] = xUnit, ["b"] = yUnit, ["k"] = rate };
        const string R2 = "((x/a)^2 + (y/b)^2)";
        var text = OdeSystem.Parse(
            parameters, $"x' = k*a*(x/a - 2*y/b - {R2}*(x/a - y/b/2))", $"y' = k*b*(2*x/a + y/b - {R2}*(y/b + x/a/2))");
        OdeSystem system = asCode ? OdeSystem.Create(text.Variables, text.Evaluate) : text;
        Grid box = Box(-1.6 * xUnit, 1.6 * xUnit, -1.6 * yUnit, 1.6 * yUnit);
        FindResult result = new FindProblem(system, domain: box).Solve(Cells(48));

        Assert.Equal(["phase_1", "amplitude_1"], result.Found.Select(variable => variable.Name));
        Assert.Empty(result.Warnings);
        Assert.Equal(1.5, result.Found[0].B.Imaginary / rate, 1e-8);
        Assert.Equal(-2, result.Found[1].B.Real / rate, 1e-5);
        double Radius(double[] point) => double.Hypot(point[0] / xUnit, point[1] / yUnit);
        double[][] points = [.. Problems.Points(box, 400).Where(point => Radius(point) > 0.6)];
        Complex Phase(double[] p) => Complex.FromPolarCoordinates(1, Math.Atan2(p[1] / yUnit, p[0] / xUnit) - (Math.Log(Radius(p)) / 2));
        Assert.InRange(Misfit(result.Found[0], points, Phase), 0, 1e-4);
        Assert.InRange(Misfit(result.Found[1], points, point => 1 - Math.Pow(Radius(point), -2)), 0, 5e-4);
        Assert.False(result.TryEvaluate(result.Found[0], [0, 0], out _));
    }

    [Fact]
    public void AClockDrivenByARelayHasTheRateOfItsReturnMap()
    {
        // Each half swing is a damped one about x = ±1, so the multiplier of a turn is exp(-0.2 π/ω) with ω² = 0.99.
        FindResult result = From("x' = v; v' = -x - 0.2*v + sign(v)", [1, 1], Cells(8));
        LimitSet cycle = Assert.Single(result.Survey.LimitSets);
        Assert.Equal(Math.Tau / Math.Sqrt(0.99), cycle.Period!.Value, 1e-7);
        Assert.Equal(-0.1, Assert.Single(cycle.Rates).Real, 1e-6);
    }

    [Fact]
    public void VanDerPolHasItsKnownRatesAndThePhaseOfItsTrajectories()
    {
        const double Period = 6.6632868593;
        FindProblem problem = ProblemFile.Load(Repository.PathOf("examples/van-der-pol.toml")).FindProblem();
        FindResult result = problem.Solve();
        Assert.Equal(Math.Tau / Period, result.Found[0].B.Imaginary, 1e-6);
        Assert.Equal(-1.0593770, result.Found[1].B.Real, 1e-4);

        // After whole periods a state is on the cycle, with the phase that it began with. The phase is 0 at the peak of x.
        Trajectory cycle = problem.System!.Integrate([2.00861986, 0], Period);
        foreach (double[] point in Problems.Points(problem.Domain!, 60).Where(point => double.Hypot(point[0], point[1]) > 0.5))
        {
            double[] end = problem.System!.Integrate(point, 4 * Period).StateAt(4 * Period);
            double time = Period * ((1 + (result.Found[0].Field.ValueAt(point).Phase / Math.Tau)) % 1);
            double[] speed = problem.System!.Rates.ValuesAt(end);
            double distance = double.Hypot(end[0] - cycle.StateAt(time)[0], end[1] - cycle.StateAt(time)[1]);
            Assert.InRange(Math.Tau / Period * distance / double.Hypot(speed[0], speed[1]), 0, 1e-3);
        }
    }

    [Fact]
    public void ANeuronsResponseCurveIsThatOfSmallKicks()
    {
        FindProblem problem = ProblemFile.Load(Repository.PathOf("examples/neuron.toml")).FindProblem();
        FindResult result = problem.Solve();
        OdeSystem neuron = problem.System!;
        LimitSet cycle = result.Survey.LimitSets[0];
        double period = cycle.Period!.Value;
        Trajectory turn = neuron.Integrate([.. cycle.State], period);

        // Long after a kick to V, the spike is early by the response times the kick. It is read on the spike's way down.
        double Response(double time)
        {
            const double Kick = 1e-3;
            double late = (7 * period) - time + 1;
            double[] start = turn.StateAt(time);
            double[] plain = neuron.Integrate([start[0] - Kick, .. start[1..]], late).StateAt(late);
            double[] kicked = neuron.Integrate([start[0] + Kick, .. start[1..]], late).StateAt(late);
            return Math.Tau / period * (kicked[0] - plain[0]) / neuron.Rates.ValuesAt(turn.StateAt(1))[0] / (2 * Kick);
        }

        double Gradient(double time)
        {
            var gradient = new Complex[4];
            Assert.True(result.TryEvaluate(result.Found[0], turn.StateAt(time), out Complex value, gradient));
            return (gradient[0] / value).Imaginary;
        }

        double[] times = [.. Enumerable.Range(0, 40).Select(i => period * i / 40)];
        double[] exact = Array.ConvertAll(times, Response);
        Assert.Equal(14.638, period, 1e-3);
        Assert.All(times.Zip(exact), at => Assert.Equal(at.Second, Gradient(at.First), 0.02 * exact.Max()));
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void ASpiralHasItsPrincipalRateAndTheLimitOfItsLinearPart()
    {
        const string Pendulum = "x' = v; v' = -sin(x) - v/2";
        CoarseVariable amplitude = Assert.Single(InBox(Pendulum, [-2, 2, -2, 2], Cells(32)).Found);
        var b = new Complex(-0.25, Math.Sqrt(15) / 4);
        Complex Limit(double[] point) =>
            Equations(Pendulum).Integrate(point, 30).StateAt(30) is [double x, double v] ? Complex.Exp(-30 * b) * (((b + 0.5) * x) + v) : 0;
        Assert.Equal(0, (amplitude.B - b).Magnitude, 1e-12);
        Assert.InRange(Misfit(amplitude, Problems.Points(Box(-1.5, 1.5, -1.5, 1.5), 40), Limit), 0, 3e-4);
    }

    [Fact]
    public void ANodeHasAFastAmplitudeAndItsPlainCoordinateComesLast()
    {
        FindResult result = InBox("x' = -x; y' = -2.5*y + x^2", [-1, 1, -1, 1], Cells(8));
        Assert.Equal(
            [(-2.5, "y - 2*x^2", Verdict.Exact), (-1, "x", Verdict.Trivial)],
            result.Found.Select(variable => (Math.Round(variable.B.Real, 10), variable.Formula!.Replace("2*x^2 - y", "y - 2*x^2"), variable.Verdict)));
    }

    [Fact]
    public void PlainCoordinatesAloneAreNoDiscovery()
    {
        FindResult result = InBox("x' = -x; y' = -1.2*y", [-1, 1, -1, 1], Cells(4));
        Assert.Empty(result.Found);
        Assert.Contains(result.Notes, note => note.Contains("is just x", StringComparison.Ordinal));
    }

    [Fact]
    public void EachOfTwoWellsHasAnAmplitudeInItsOwnBasin()
    {
        FindResult result = InBox("x' = v; v' = x - x^3 - v", [-2, 2, -1, 1], Cells(32));
        Assert.Contains("one of 2 attractors", result.Survey.Description);
        Assert.All(result.Found, variable => Assert.Equal(0, (variable.B - new Complex(-0.5, Math.Sqrt(7) / 2)).Magnitude, 1e-10));
        bool[][] holds = [.. result.Found.Select(own => new[] { result.TryEvaluate(own, [-1.1, 0.1], out _), result.TryEvaluate(own, [0.9, 0.2], out _) })];
        Assert.Equal([[false, true], [true, false]], holds.OrderBy(own => own[0]));
    }

    [Fact]
    public void AnAngleHasItsPhaseAndAFormulaForTheAmplitude()
    {
        var box = new Grid(new Axis(0.5, 1.5, 1), new Axis(0, Math.Tau, 1, periodic: true));
        FindResult result = new FindProblem(Equations("r' = r - r^3; theta' = 2 - r^2/2"), domain: box).Solve(Cells(24));
        Complex Phase(double[] point) => Complex.FromPolarCoordinates(1, point[1] - (Math.Log(point[0]) / 2));
        Assert.InRange(Misfit(result.Found[0], Problems.Points(box, 100), Phase), 0, 1e-4);
        Assert.Equal("1/r^2 - 1", result.Found[1].Formula);
    }

    [Fact]
    public void ACycleThatFollowsAClockHasNoPhaseOfItsOwn()
    {
        FindResult result = From("x' = cos(t) - x; t' = 1", [0, 0], Cells(16));
        Assert.Equal((CoarseKind.Amplitude, "cos(t) + sin(t) - 2*x"), (Assert.Single(result.Found).Kind, result.Found[0].Formula));
        Assert.Contains(result.Notes, note => note.Contains("a clock", StringComparison.Ordinal));
    }

    [Fact]
    public void TheLowestModeAtAComplexRateIsTheLinearEigenfunction()
    {
        var problem = new PiProblem(Equations("x' = v; v' = -2*x - 2*v"), new SplineSpace(new Grid(new Axis(-1, 1, 3), new Axis(-2, 1, 4)), 2));
        FindResult result = problem.SolveAt(new(-1, 1), new() { Modes = 2 });
        Assert.Equal(["pi", "mode_0", "mode_1"], result.Found.Select(variable => variable.Name));
        Assert.Equal(Verdict.Exact, result.Found[0].Verdict);
        Assert.InRange(Misfit(result.Found[0], Problems.Points(problem.Space.Grid, 50), p => (new Complex(1, 1) * p[0]) + p[1]), 0, 1e-7);
    }
}
