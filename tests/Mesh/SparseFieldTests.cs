using System.Numerics;
using FemCoarse.Mesh;

namespace FemCoarse.Tests.Mesh;

public sealed class SparseFieldTests
{
    [Fact]
    public void ItAgreesWithAFullFieldOnItsCellsAndIsUndefinedElsewhere()
    {
        var random = new Random(3);
        for (int trial = 0; trial < 60; trial++)
        {
            int dimension = random.Next(1, 5);
            Axis[] axes = [.. Enumerable.Range(0, dimension).Select(k => new Axis(-k, 2, random.Next(1, 8), random.Next(3) == 0))];
            var space = new SplineSpace(new Grid(axes), random.Next(1, 4));
            var full = new SplineField(space, [.. Enumerable.Range(0, (int)space.Unknowns).Select(_ => random.NextDouble())]);
            var numbering = new CellNumbering(space);
            long[] cells = [.. Enumerable.Range(0, (int)numbering.Cells).Where(cell => cell % 3 != 1).Select(cell => (long)cell)];
            long[] nodes = new TouchedSplines(numbering, cells).Nodes;
            double[] real = Array.ConvertAll(nodes, node => full.Coefficients.Span[(int)node]);
            SparseField sparse = new SparseField(space, cells, nodes, real).Scaled(new(1, 2), 5);

            var gradient = new Complex[dimension];
            for (int sample = 0; sample < 20; sample++)
            {
                double[] point = Array.ConvertAll(axes, axis => double.Lerp(axis.Min, axis.Max, random.NextDouble()));
                bool holds = sparse.TryEvaluate(point, out Complex value, gradient);

                Assert.Equal(numbering.Locate(point, new double[dimension]) % 3 != 1, holds);
                Assert.Equal(holds ? full.ValueAt(point) + 5 : double.NaN, value.Real, 1e-12);
                Assert.Equal(holds ? 2 * full.GradientAt(point)[^1] : double.NaN, gradient[^1].Imaginary, 1e-11);
            }
        }
    }

    [Theory]
    [InlineData(new long[] { 2, 1 }, new long[] { 1, 2, 3 }, 3, "must ascend")]
    [InlineData(new long[] { 4 }, new long[] { 4, 5 }, 2, "at most 3")]
    [InlineData(new long[] { 1 }, new long[] { 1, 3 }, 2, "not the 2 B-splines")]
    [InlineData(new long[] { 1 }, new long[] { 1, 2 }, 3, "3 real")]
    public void ArraysThatDoNotFitAreRefused(long[] cells, long[] nodes, int coefficients, string message)
    {
        var space = new SplineSpace(new Grid(new Axis(0, 1, 4)));

        var error = Assert.Throws<InvalidInputException>(() => new SparseField(space, cells, nodes, new double[coefficients]));

        Assert.Contains(message, error.Message, StringComparison.Ordinal);
    }
}
