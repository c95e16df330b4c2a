using System.Globalization;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Systems;
using FemCoarse.Systems.Data;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Systems;

public sealed class SampledFieldTests
{
    [Theory]
    [InlineData(SampleInterpolation.Linear, 1)]
    [InlineData(SampleInterpolation.Cubic, 3)]
    public void APolynomialOfTheInterpolantsDegreeIsKeptOnUnevenAxesInAnyDimension(SampleInterpolation interpolation, int degree)
    {
        var random = new Random(degree);
        for (int dimension = 1; dimension <= 6; dimension++)
        {
            double[][] axes = [.. Enumerable.Range(0, dimension).Select(_ => Uneven(random, degree + 1 + random.Next(dimension > 4 ? 2 : 5)))];
            string[] formulas = [.. Enumerable.Range(1, dimension).Select(k => $"x{k}^{degree}*(x1 + {k})^{(k == 1 ? 0 : degree)} - {k}*x{dimension}")];
            var exact = Coefficient.Parse(formulas);
            var sampled = Coefficient.FromSamples(Sample(exact, axes), interpolation);
            double[] point = [.. axes.Select(_ => random.NextDouble())];
            Assert.All(sampled.ValuesAt(point), (value, k) => Assert.Equal(exact.ValuesAt(point)[k], value, 1e-9));

            // Assembly takes another way to the values.
            var space = new SplineSpace(new Grid([.. axes.Select(_ => new Axis(0, 1, 2))]));
            var scalar = Coefficient.FromSamples(Sample(formulas[^1], axes), interpolation);
            Problems.AssertClose(Form.Mass(space).AssembleLoad(formulas[^1]).Sum(), Form.Mass(space).AssembleLoad(scalar).Sum(), 1e-9);
            point[0] = 3;
            Assert.All(sampled.ValuesAt(point), value => Assert.True(double.IsNaN(value)));
        }
    }

    [Theory]
    [InlineData(SampleInterpolation.Cubic, false, 1e-4)]
    [InlineData(SampleInterpolation.Cubic, true, 1e-4)]
    [InlineData(SampleInterpolation.Linear, false, 1e-2)]
    public void AbcOn64PointsGivesTheFormulasEigenvalues(SampleInterpolation interpolation, bool repeatsTheEnd, double within)
    {
        PiProblem formula = Problems.BuiltIn("abc", 10, 2);
        double[] axis = [.. Enumerable.Range(0, 64).Select(i => 2 * Math.PI * i / (repeatsTheEnd ? 63 : 64))];
        var system = OdeSystem.FromSamples(["x", "y", "z"], Sample(formula.System.Rates, [axis, axis, axis]), interpolation);
        var problem = new PiProblem(system, formula.Space, formula.A);
        PiSolution sampled = problem.Solve();
        Assert.True(sampled.Converged);
        Assert.DoesNotContain(sampled.Warnings, warning => warning.Contains("differs", StringComparison.Ordinal));
        Assert.All(formula.Solve().Eigenvalues, (value, mode) => Problems.AssertClose(value, sampled.Eigenvalues[mode], within));

        // Trajectories cross the seam.
        Assert.Equal(formula.System.Rates.ValuesAt(-7, 20, 6.25)[0], problem.System.Rates.ValuesAt(-7, 20, 6.25)[0], within);
    }

    [Fact]
    public void SolidsBecomePartOfTheMask()
    {
        double[] axis = [.. Enumerable.Range(0, 41).Select(i => (i / 20.0) - 1)];
        var pierced = Coefficient.Create(2, (x, v) => (v[0], v[1]) = double.Hypot(x[0], x[1]) < 0.39 ? (double.NaN, double.NaN) : (-x[1], x[0]));
        var system = OdeSystem.FromSamples(["x", "y"], Sample(pierced, [axis, axis]));
        var problem = new PiProblem(system, new SplineSpace(new Grid(new Axis(-1, 1, 24), new Axis(-1, 1, 24)), 2), a: 0);
        PiSolution solution = problem.Solve();
        Assert.True(solution.Converged);
        Assert.InRange(solution.Eigenvalues[1], 0, 1e-12);
        Assert.InRange(solution.Unknowns, 600, (26 * 26) - 1);
        Assert.Equal(solution.Modes[1].ValueAt(0.75, 0), solution.Modes[1].ValueAt(0.45, -0.6), 1e-6);
        Assert.Equal((false, true), (problem.Measure.Contains(0.38, 0.01), problem.Measure.Contains(0.41, 0.01)));
        Assert.True(double.IsNaN(system.Rates.ValuesAt(0.1, 0.1)[0]));
    }

    [Theory]
    [InlineData(1.2, false)]
    [InlineData(1.6, true)]
    public void ADomainBeyondTheDataIsRefused(double max, bool periodic)
    {
        double[] axis = [0, 0.5, 1];
        var system = OdeSystem.FromSamples(["x", "y"], Sample(Coefficient.Parse("y", "x"), [axis, axis]));
        var space = new SplineSpace(new Grid(new Axis(0, 1, 4), new Axis(0, max, 4, periodic)));
        string message = Assert.Throws<InvalidInputException>(() => new PiProblem(system, space)).Message;
        Assert.Contains($"y, [0, {max.ToString(CultureInfo.InvariantCulture)}], reaches beyond the data, which covers [0, 1]", message, StringComparison.Ordinal);
    }

    private static double[] Uneven(Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(i => (i + (i == 0 || i == count - 1 ? 0 : 0.6 * random.NextDouble())) / (count - 1))];

    private static GridSamples Sample(Coefficient function, double[][] axes)
    {
        int[] lengths = Array.ConvertAll(axes, axis => axis.Length);
        Array[] components = [.. Enumerable.Range(0, function.Components).Select(_ => Array.CreateInstance(typeof(double), lengths))];
        int[] indices = new int[axes.Length];
        double[] point = new double[axes.Length];
        for (int flat = 0; flat < components[0].Length; flat++)
        {
            for (int axis = 0, rest = flat; axis < axes.Length; axis++)
            {
                (rest, indices[axis]) = Math.DivRem(rest, lengths[axis]);
                point[axis] = axes[axis][indices[axis]];
            }

            double[] values = function.ValuesAt(point);
            for (int k = 0; k < values.Length; k++)
            {
                components[k].SetValue(values[k], indices);
            }
        }

        return GridSamples.Create(axes, components);
    }
}
