using System.Numerics;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Assembly.Scattered;

public sealed class RateModesTests
{
    /// <summary>z' = (1 + 2i)z - (1 + i/2)|z|²z, whose phase is θ - log(r)/2 and whose amplitude is 1 - 1/r².</summary>
    private static readonly OdeSystem Hopf = OdeSystem.Parse(
        "x' = x - 2*y - (x^2 + y^2)*(x - y/2)", "y' = 2*x + y - (x^2 + y^2)*(x/2 + y)");

    private static readonly SplineSpace Square = new(new Grid(new Axis(-1.6, 1.6, 48), new Axis(-1.6, 1.6, 48)), 3);

    [Fact]
    public void AnImaginaryRateGivesThePhaseOfACycle()
    {
        using var team = new ThreadTeam(2);
        using var forms = ScatteredForms.Assemble(Square, Draw(Hopf, Square, 60_000, InAnnulus), team);

        RateMode mode = RateModes.Lowest(forms, new(0, 1.5), new())[0];

        Assert.True(mode.Converged);
        Assert.Equal(1.5, mode.BestRate.Imaginary, 1e-6);
        Assert.InRange(mode.Residual, 0, 1e-3);
        Complex expected = Complex.FromPolarCoordinates(1, Math.Atan2(0.5, -0.4) - (Math.Log(0.41) / 4));
        Assert.InRange((mode.Field.ValueAt(-0.4, 0.5) / mode.Field.ValueAt(1, 0) - expected).Magnitude, 0, 2e-5);
        Assert.True(Complex.IsNaN(mode.Field.ValueAt(0, 0)));
    }

    [Fact]
    public void AlternationFindsTheFrequencyFromPointsOnTheCycle()
    {
        double[] angles = [.. Enumerable.Range(0, 4000).Select(point => Math.Tau * point / 4000)];
        double[] states = [.. angles.SelectMany(angle => new[] { Math.Cos(angle), Math.Sin(angle) })];
        double[] velocities = [.. angles.SelectMany(angle => new[] { -1.5 * Math.Sin(angle), 1.5 * Math.Cos(angle) })];
        using var team = new ThreadTeam(1);
        using var forms = ScatteredForms.Assemble(Square, new(2, states, velocities), team);

        RateMode mode = RateModes.Lowest(forms, new(0, 1.2), new() { RateRounds = 2, ImaginaryRate = true })[0];

        Assert.Equal(1.5, mode.Rate.Imaginary, 1e-7);
        Assert.InRange(mode.Residual, 0, 1e-5);
    }

    [Fact]
    public void ARealRateGivesARealAmplitude()
    {
        using var team = new ThreadTeam(1);
        using var forms = ScatteredForms.Assemble(Square, Draw(Hopf, Square, 60_000, InAnnulus), team);

        RateMode mode = RateModes.Lowest(forms, -2, new())[0];

        Assert.True(mode.Converged);
        Assert.False(mode.Field.IsComplex);
        Assert.Equal(-2, mode.BestRate.Real, 1e-3);
        Assert.Equal((1 - (1 / 0.49)) / (1 - (1 / 2.25)), (mode.Field.ValueAt(0, 0.7) / mode.Field.ValueAt(1.5, 0)).Real, 2e-3);
    }

    [Theory]
    [InlineData(1, 3, 1e-9)]
    [InlineData(2, 2, 1)]
    [InlineData(3, 1, 1e12)]
    public void ALinearEigenfunctionIsExactInAnyUnits(int degree, int cells, double speed)
    {
        var system = OdeSystem.Parse(
            new Dictionary<string, double> { ["s"] = speed }, "x' = s*(-x/4 - y)", "y' = s*(x - y/4)", "z' = -s*z/7", "w' = s");
        var side = new Axis(-1, 1, cells);
        var space = new SplineSpace(new Grid(side, side, side, new Axis(0, 1, 1, periodic: true)), degree);
        using var team = new ThreadTeam(2);
        using var forms = ScatteredForms.Assemble(space, Draw(system, space, 3000, _ => true), team);

        RateMode mode = RateModes.Lowest(forms, speed * new Complex(-0.25, 1), new() { Penalty = 0 })[0];

        var gradient = new Complex[4];
        Assert.True(mode.Field.TryEvaluate([0.3, -0.2, 0.5, 77], out Complex value, gradient));
        Assert.InRange(mode.Residual / speed, 0, 1e-9);
        Assert.InRange((value / gradient[0] - new Complex(0.3, -0.2)).Magnitude, 0, 1e-8);
        Assert.InRange((gradient[1] / gradient[0] - Complex.ImaginaryOne).Magnitude, 0, 1e-8);
    }

    [Theory]
    [InlineData(8, 1e-2)]
    [InlineData(40, 1e-5)]
    public void APhaseWindsRoundAPeriodicAxisWhateverTheThreads(int cells, double tolerance)
    {
        var system = OdeSystem.Parse("r' = r - r^3", "a' = 2 - r^2/2");
        var space = new SplineSpace(new Grid(new Axis(0.5, 1.5, 16), new Axis(0, Math.Tau, cells, periodic: true)), 3);
        ScatteredPoints points = Draw(system, space, 20_000, _ => true);

        SparseField[] fields = [.. Enumerable.Range(1, 3).Select(threads =>
        {
            using var team = new ThreadTeam(threads);
            using var forms = ScatteredForms.Assemble(space, points, team);
            return RateModes.Lowest(forms, new(0, 1.5), new())[0].Field;
        })];

        Complex expected = Complex.FromPolarCoordinates(1, 6 - (Math.Log(0.7) / 2));
        Assert.InRange((fields[0].ValueAt(0.7, 6) / fields[0].ValueAt(1, 0) - expected).Magnitude, 0, tolerance);
        Assert.All(fields, field => Assert.Equal(fields[0].Real.ToArray(), field.Real.ToArray()));
    }

    [Fact]
    public void MemoryIsCheckedBeforeItIsTaken()
    {
        using var team = new ThreadTeam(1);
        ScatteredPoints points = Draw(Hopf, Square, 10_000, InAnnulus);

        var error = Assert.Throws<InvalidInputException>(() => ScatteredForms.Assemble(Square, points, team, 1_000_000));

        Assert.Contains("Use fewer cells", error.Message, StringComparison.Ordinal);
    }

    private static bool InAnnulus(double[] point) => double.Hypot(point[0], point[1]) is > 0.4 and < 1.6;

    private static ScatteredPoints Draw(OdeSystem system, SplineSpace space, int count, Func<double[], bool> inside)
    {
        var random = new Random(1);
        List<double> states = [];
        List<double> velocities = [];
        double[] velocity = new double[system.Dimension];
        while (states.Count < count * system.Dimension)
        {
            double[] point = [.. space.Grid.Axes.Select(axis => double.Lerp(axis.Min, axis.Max, random.NextDouble()))];
            if (inside(point))
            {
                system.Evaluate(point, velocity);
                states.AddRange(point);
                velocities.AddRange(velocity);
            }
        }

        return new(system.Dimension, [.. states], [.. velocities]);
    }
}
