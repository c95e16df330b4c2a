using FemCoarse.Mesh;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Mesh;

public sealed class SplineFieldTests
{
    public static TheoryData<int> Degrees => [1, 2, 3];

    [Theory]
    [MemberData(nameof(Degrees))]
    public void ReproducesPolynomialsAndTheirGradientsInEveryDimension(int degree)
    {
        var random = new Random(degree);
        Axis[] axes = [new(-1, 2, 5), new(0, 1, 1), new(3, 4.5, 2), new(-2, -1, 3), new(0, 1, 2), new(1, 2, 1)];
        for (int dimension = 1; dimension <= axes.Length; dimension++)
        {
            var grid = new Grid(axes[..dimension]);
            double[] roots = [.. grid.Axes.Select(axis => axis.Min - 0.5)];
            SplineField field = Polynomials.Product(new SplineSpace(grid, degree), roots);
            for (int trial = 0; trial < 20; trial++)
            {
                double[] point = random.PointIn(grid);
                double value = Polynomials.ProductAt(degree, roots, point);
                Assert.Equal(1, field.ValueAt(point) / value, 1e-13);
                Assert.All(field.GradientAt(point), (slope, k) => Assert.Equal(degree / (point[k] - roots[k]), slope / value, 1e-12));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Degrees))]
    public void APeriodicFieldRepeatsAndIsSmoothAcrossItsEnds(int degree)
    {
        var random = new Random(degree);
        foreach (int cells in new[] { 1, 2, 3, 7 })
        {
            SplineField field = random.FieldIn(new SplineSpace(new Grid(new Axis(1, 3, cells, periodic: true)), degree));
            Assert.Equal(field.ValueAt(1.3), field.ValueAt(1.3 - 10), 1e-13);
            Assert.Equal(field.ValueAt(1 + 1e-12), field.ValueAt(3 - 1e-12), 1e-10);
            Assert.Equal((field.ValueAt(2.1 + 1e-6) - field.ValueAt(2.1 - 1e-6)) / 2e-6, field.GradientAt(2.1)[0], 1e-8);
            if (degree > 1)
            {
                Assert.Equal(field.GradientAt(1 + 1e-12)[0], field.GradientAt(3 - 1e-12)[0], 1e-9);
            }
        }
    }

    [Fact]
    public void TheBoundaryIsInsideAndWhatLiesBeyondIsNot()
    {
        var grid = new Grid(new Axis(0, 0.3, 3), new Axis(0, 1, 2));
        SplineField field = Polynomials.Product(new SplineSpace(grid, 2), -1, -1);
        Assert.Equal(1.69 * 4, field.ValueAt(0.1 + 0.2, 1), 1e-13);
        Assert.Equal(1, field.ValueAt(-1e-17, 0), 1e-14);
        Assert.False(grid.Contains(0.3 + 1e-9, 0.5));
        Assert.False(grid.Contains(double.NaN, 0.5));
        Assert.Contains("(0.4, 0.5)", Assert.Throws<ArgumentOutOfRangeException>(() => field.ValueAt(0.4, 0.5)).Message);
    }

    [Fact]
    public void ABatchMarksAndCountsPointsOutside()
    {
        SplineField field = Polynomials.Product(new SplineSpace(new Grid(new Axis(0, 4, 4), new Axis(0, 4, 2))), 0, 0);
        double[] values = new double[3], gradients = new double[6];
        Assert.Equal(1, field.Evaluate([1, 2, 5, 2, 3, 4], values, gradients));
        Assert.Equal([2, double.NaN, 12], values);
        Assert.Equal([2, 1, double.NaN, double.NaN, 4, 3], gradients);
    }

    [Fact]
    public void APeriodicAxisHoldsNoInfinitePoint() => Assert.False(new Grid(new Axis(0, 1, 4, periodic: true)).Contains(double.PositiveInfinity));

    [Theory]
    [InlineData(1, 0, 4, "reversed")]
    [InlineData(1, 1, 4, "empty")]
    [InlineData(0, double.PositiveInfinity, 4, "not finite")]
    [InlineData(0, 1, 0, "at least 1 cell")]
    [InlineData(1e15, 1e15 + 1, 4, "too narrow")]
    public void RefusesABadAxis(double min, double max, int cells, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => new Axis(min, max, cells)).Message);

    [Fact]
    public void CountsTheUnknownsOfAHugeGridWithoutOverflow() =>
        Assert.Equal(long.MaxValue, new SplineSpace(new Grid([.. Enumerable.Repeat(new Axis(0, 1, int.MaxValue), 3)]), 3).Unknowns);
}
