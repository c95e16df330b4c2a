using FemCoarse.Reduction.Equilibria;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Reduction.Equilibria;

public sealed class VariableSizesTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1e-17)]
    public void SizesAndScalesChangeWithTheirOwnUnitsOnly(double zero)
    {
        // The second variable is driven by the first, and the third by nothing.
        double[] InUnits(double[] unit)
        {
            var system = OdeSystem.Create(["x", "y", "z"], (state, rate) =>
            {
                rate[0] = -state[0];
                rate[1] = unit[1] * ((state[0] / unit[0]) - Math.Sinh(state[1] / unit[1]));
                rate[2] = -unit[2] * Math.Tanh(state[2] / unit[2]);
            });
            double[] state = [unit[0], zero * unit[1], 0];
            var ranges = VariableRanges.Of(system, state);
            ranges.Include(state);
            double[] both = [.. VariableSizes.At(system, state, [1, 2], [0], 1), .. ranges.Scales()];
            return [.. both.Select((size, k) => size / unit[k % 3])];
        }

        double[] plain = InUnits([1, 1, 1]);
        Assert.Equal(Math.Asinh(1), plain[1], 1e-3);
        Assert.InRange(plain[2], 0.1, 1);
        var random = new Random(1);
        for (int trial = 0; trial < 20; trial++)
        {
            double[] scaled = InUnits([.. Enumerable.Range(0, 3).Select(_ => Math.Pow(10, (24 * random.NextDouble()) - 12))]);
            Assert.All(scaled, (size, k) => Assert.Equal(1, size / plain[k], 5e-3));
        }
    }

    [Fact]
    public void CodeMayRefuseDistantStates()
    {
        var system = OdeSystem.Create(["y"], (state, rate) =>
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan(state[0], 10);
            rate[0] = -state[0];
        });
        Assert.Equal([1], VariableSizes.At(system, [0], [0], [], 1));
    }

    [Fact]
    public void AFieldAtRestHasOneSizeFarFromItsForcing()
    {
        const int Count = 200;
        var system = OdeSystem.Create(Enumerable.Range(0, Count).Select(i => $"u{i}"), (state, rate) =>
        {
            rate[0] = 1;
            for (int i = 1; i < Count; i++)
            {
                rate[i] = state[i - 1] - (2 * state[i]) + (i + 1 < Count ? state[i + 1] : 0);
            }
        });
        double[] sizes = VariableSizes.At(system, [1, .. new double[Count - 1]], [.. Enumerable.Range(1, Count - 1)], [0], 1);
        Assert.All(sizes, size => Assert.InRange(size, 1e-3, 2));
    }
}
