using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;

namespace FemCoarse.Tests.Solvers.Direct;

public class CholeskyPlanTests
{
    [Theory]
    [InlineData(1, new[] { 100_003 })]
    [InlineData(1, new[] { 500, 301 })]
    [InlineData(3, new[] { -211, 97 })]
    [InlineData(1, new[] { 65, 65, 65 })]
    [InlineData(1, new[] { 129, 30, 17 })]
    [InlineData(2, new[] { 50, 50, 50 })]
    [InlineData(3, new[] { -28, -28, -28 })]
    [InlineData(1, new[] { 17, 17, 17, 17 })]
    [InlineData(2, new[] { 14, 14, 14, 14 })]
    [InlineData(1, new[] { 9, -8, 11, 7, 10 })]
    [InlineData(1, new[] { 7, 7, 7, 7, 7, 7 })]
    public void TheSampleIsCloseToTheWholeTree(int degree, int[] counts)
    {
        TensorBasis basis = RandomGridMatrix.BasisOf(degree, counts);
        CholeskyPlan sampled = new(basis), exact = new(basis, FrontSizes.EveryPath);
        Assert.InRange(sampled.Flops / exact.Flops, 0.95, 1.05);
        Assert.InRange((double)sampled.FactorEntries / exact.FactorEntries, 0.95, 1.05);
        foreach ((int bytes, int threads) in ((int, int)[])[(4, 1), (4, 2), (8, 2), (8, 16)])
        {
            Assert.InRange((double)sampled.PeakBytes(bytes, threads) / exact.PeakBytes(bytes, threads), 0.9, 1.1);
        }
    }

    [Theory]
    [MemberData(nameof(GridCholeskyTests.Grids), MemberType = typeof(GridCholeskyTests))]
    public void TheFrontSizesAreThoseOfTheTreeThatIsBuilt(int degree, int[] counts)
    {
        var plan = new CholeskyPlan(RandomGridMatrix.BasisOf(degree, counts), FrontSizes.EveryPath);
        var sizes = new FrontSizes(plan.Root, FrontMatrix<double>.Height, 1, FrontSizes.EveryPath);
        using var arena = new Arena();
        Front root = Dissection.Build(plan, FrontMatrix<double>.Height, arena.Allocate<int>((long)sizes.Indices));
        Front[] fronts = [.. Enumerable.Range(0, 20).SelectMany(root.Descendants)];

        Assert.Equal(plan.FactorEntries, root.FactorOffset + root.FactorEntries);
        Assert.Equal(sizes.Indices, fronts.Sum(front => front.Nodes.Length + front.ParentRows.Length));
        Assert.Equal(Enumerable.Range(0, (int)plan.Basis.Size), fronts.SelectMany(front => front.Nodes.Span[..front.Pivots].ToArray()).Order());
    }

    [Fact]
    public void ADenseMatrixCostsAThirdOfTheCube() => Assert.Equal(Math.Pow(343, 3) / 3, new CholeskyPlan(RandomGridMatrix.BasisOf(3, [-7, -7, -7])).Flops, 1e-6);

    [Fact]
    public void WorkGrowsAsTheSquareOfTheNodesInThreeDimensions()
    {
        CholeskyPlan coarse = new(RandomGridMatrix.BasisOf(1, [129, 129, 129])), fine = new(RandomGridMatrix.BasisOf(1, [257, 257, 257]));
        Assert.InRange(fine.Flops / coarse.Flops, 60, 68);
        Assert.InRange((double)fine.FactorEntries / coarse.FactorEntries, 15, 17);
    }

    [Fact]
    public void AnAbsurdGridOverflowsNothing()
    {
        var plan = new CholeskyPlan(RandomGridMatrix.BasisOf(3, [.. Enumerable.Repeat(1_000_000_000, 6)]));
        Assert.InRange(plan.Flops, 1e135, 1e140);
        Assert.InRange(plan.FactorEntries, 1L << 50, long.MaxValue / 16);
        Assert.InRange(plan.PeakBytes(8, 64), 1L << 50, long.MaxValue / 16);
    }
}
