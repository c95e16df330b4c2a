using FemCoarse.Systems.Data;

namespace FemCoarse.Tests.Systems;

public sealed class GridSamplesTests
{
    private static readonly double[][] Axes = [[1, 0], [0, 1, 3]];

    [Fact]
    public void EveryLayoutGivesTheSameSamples()
    {
        double[,] u = { { 4, 5, 6 }, { 1, 2, 3 } };
        float[,] v = { { 10, float.NaN, 12 }, { 7, 8, 9 } };
        float[,,] last = { { { 4, 10 }, { 5, float.NaN }, { 6, 12 } }, { { 1, 7 }, { 2, 8 }, { 3, 9 } } };
        double[,,] first = { { { 4, 5, 6 }, { 1, 2, 3 } }, { { 10, double.NaN, 12 }, { 7, 8, 9 } } };
        GridSamples[] all = [GridSamples.Create(Axes, u, v), GridSamples.Create(Axes, last), GridSamples.Create(Axes, first)];
        Assert.All(all, samples =>
        {
            Assert.Equal([0, 1], samples.Axes[0].ToArray());
            Assert.Equal([1, 2, 3, 4, double.NaN, 6], samples.Values(0).ToArray());
            Assert.Equal([7, 8, 9, 10, double.NaN, 12], samples.Values(1).ToArray());
            Assert.Equal("2 components on 2 x 3 points, 1 of them solid", samples.ToString());
        });
    }

    [Fact]
    public void NamesTheCauseOfARefusal()
    {
        static string Refusal(double[][] axes, Array values) =>
            Assert.Throws<InvalidInputException>(() => GridSamples.Create(axes, values)).Message;

        Assert.Contains("has the shape 3 x 2, but the axes need 2 x 3", Refusal(Axes, new double[3, 2]));
        Assert.Contains("double or float", Refusal(Axes, new int[2, 3]));
        Assert.Contains("1 follows 1", Refusal([[0, 1, 1]], new double[3]));
        Assert.Contains("must be finite", Refusal([[0, double.NaN]], new double[2]));
        Assert.Contains("1 to 6 axes", Refusal([], new double[2]));
        Assert.Contains("infinite at [1, 3]", Refusal(Axes, new[,] { { 0, 0, double.PositiveInfinity }, { 0, 0, 0 } }));
    }
}
