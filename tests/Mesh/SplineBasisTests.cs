using FemCoarse.Mesh;

namespace FemCoarse.Tests.Mesh;

public sealed class SplineBasisTests
{
    public static TheoryData<int, bool> Kinds => new() { { 1, false }, { 2, false }, { 3, false }, { 1, true }, { 2, true }, { 3, true } };

    [Theory]
    [MemberData(nameof(Kinds))]
    public void TheFunctionsAreAPartitionOfUnity(int degree, bool periodic)
    {
        foreach (SplineBasis basis in Bases(degree, periodic))
        {
            var points = AxisPoints.Uniform(basis, 3);
            for (int point = 0; point < points.Count; point++)
            {
                double[] values = [.. Enumerable.Range(0, degree + 1).Select(a => points.Shape(point, a))];
                Assert.Equal(1, values.Sum(), 1e-14);
                Assert.InRange(values.Min(), -1e-15, 1);
                Assert.Equal(0, Enumerable.Range(0, degree + 1).Sum(a => points.Shape(point, a, slope: true)), 1e-12);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void ProlongationKeepsEveryCoarseFunction(int degree, bool periodic)
    {
        foreach (SplineBasis fine in Bases(degree, periodic))
        {
            SplineBasis coarse = fine.Coarsen();
            AxisMatrix prolongation = fine.ProlongationFrom(coarse);
            AxisMatrix fineValues = AxisPoints.Uniform(fine, 4).Evaluation(slope: false), coarseValues = AxisPoints.Uniform(coarse, 4).Evaluation(slope: false);
            for (int point = 0; point < fineValues.Rows; point++)
            {
                for (int function = 0; function < coarse.Count; function++)
                {
                    Assert.Equal(coarseValues[point, function], Enumerable.Range(0, fine.Count).Sum(i => fineValues[point, i] * prolongation[i, function]), 1e-13);
                }
            }
        }
    }

    [Theory]
    [InlineData(1, new[] { 4 / 6.0, 1 / 6.0 })]
    [InlineData(2, new[] { 66 / 120.0, 26 / 120.0, 1 / 120.0 })]
    [InlineData(3, new[] { 2416 / 5040.0, 1191 / 5040.0, 120 / 5040.0, 1 / 5040.0 })]
    public void TheMassMatrixHoldsTheEulerianNumbers(int degree, double[] row)
    {
        const int Cells = 11;
        AxisMatrix mass = AxisBand.Mass(new SplineBasis(new Axis(-3, 5, Cells, periodic: true), degree)).ToMatrix();
        Assert.All(row, (entry, offset) => Assert.Equal(entry / Cells, mass[0, (Cells - offset) % Cells], 1e-15));
    }

    [Fact]
    public void GaussRulesAreExactToTheirDegree()
    {
        for (int count = 1; count <= 12; count++)
        {
            var rule = new GaussRule(count);
            for (int power = 0; power < 2 * count; power++)
            {
                Assert.Equal(1.0 / (power + 1), rule.Points.Zip(rule.Weights, (x, weight) => weight * Math.Pow(x, power)).Sum(), 1e-14);
            }
        }
    }

    /// <summary>Tiny, odd and prime axes, on each of their first levels.</summary>
    private static IEnumerable<SplineBasis> Bases(int degree, bool periodic) =>
        from cells in new[] { 1, 2, 3, 4, 5, 8, 13, 17 }
        from stride in new[] { 1, 2, 4 }
        select new SplineBasis(new Axis(-1, 2, cells, periodic), degree, stride);
}
