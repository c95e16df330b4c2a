using FemCoarse.Systems;

namespace FemCoarse.Tests.Systems;

public sealed class JacobianTests
{
    /// <summary>Functions whose natural scale is 1, with their derivatives.</summary>
    private static readonly (string Name, Func<double, double> Value, Func<double, double> Slope)[] ClosedForms =
    [
        ("cubic", x => x + (x * x * x) - 2, x => 1 + (3 * x * x)),
        ("offset", x => 1 + x, _ => 1),
        ("constant", _ => 3, _ => 0),
        ("square", x => x * x, x => 2 * x),
        ("sine", x => Math.Sin(x + 1), x => Math.Cos(x + 1)),
        ("ripple", x => x + Math.Sin(x), x => 1 + Math.Cos(x)),
        ("front", x => x + Math.Tanh(x), x => 2 - Math.Pow(Math.Tanh(x), 2)),
        ("saturation", x => (x / (4 + x)) - x, x => (4 / Math.Pow(4 + x, 2)) - 1),
        ("hidden term", x => Math.Exp(x) - 1 + (2 * x), x => Math.Exp(x) + 2),
        ("hidden line", x => 1 + x - 1 - (x * x * x), x => 1 - (3 * x * x)),
        ("hidden near a root", x => Math.Exp(x) - 0.999 + x, x => Math.Exp(x) + 1),
        ("dead zone", x => Math.Max(x - 4, 0), _ => 0),
        ("limiter", x => x + Math.Clamp(x, -4, 4), _ => 2),
        ("logarithm", x => Math.Log(4 + x), x => 1 / (4 + x)),
    ];

    [Fact]
    public void CodeIsDifferencedInAnyUnits()
    {
        var random = new Random(1);
        List<string> faults = [];
        for (int trial = 0; trial < 1500; trial++)
        {
            double unit = Math.Pow(10, trial % 2 == 0 ? random.Next(-12, 13) : (24 * random.NextDouble()) - 12);
            double x = (trial % 3) switch
            {
                0 => 0,
                1 => Math.Pow(10, -30 * random.NextDouble()),
                _ => (6 * random.NextDouble()) - 3,
            };
            foreach ((string name, Func<double, double> value, Func<double, double> slope) in ClosedForms)
            {
                double found = unit * SlopeOf(state => value(state / unit), x * unit);
                if (!(Math.Abs(found - slope(x)) <= 2e-8 * (1 + Math.Abs(slope(x)))))
                {
                    faults.Add($"{name} at {x} in units of {unit}: {found}, not {slope(x)}");
                }
            }
        }

        Assert.True(faults.Count == 0, $"{faults.Count} are wrong:\n{string.Join('\n', faults.Take(20))}");
    }

    [Fact]
    public void AVariableMayBeMostlyAnOffset() => Assert.Equal(Math.Cos(1e6), SlopeOf(Math.Sin, 1e6), 1e-8);

    [Fact]
    public void CodeMayRefuseDistantStates()
    {
        static double Guarded(double x) => x > 0 ? Math.Sqrt(x) : throw new ArgumentOutOfRangeException(nameof(x));
        Assert.Equal(0.25, SlopeOf(Guarded, 4), 1e-9);
        Assert.Throws<ArgumentOutOfRangeException>(() => SlopeOf(Guarded, -1));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ChosenRowsHaveTheirClosedFormsSinglyAndInABatch(bool asCode)
    {
        const int Count = 8;
        OdeSystem text = OdeSystem.Parse("x' = 1e9*x*z", "y' = 1", "z' = sin(1e9*x) + 1e-9*y");
        Jacobian jacobian = Jacobian.Of(asCode ? OdeSystem.Create(text.Variables, text.Evaluate) : text, [2, 0]);
        double[] scales = [1e-9, 1e9, 1];
        double[] states = [.. Enumerable.Range(0, 3 * Count).Select(k => scales[k / Count] * Math.Sin(k))];
        double[] batch = new double[6 * Count];
        jacobian.Evaluate(states, scales, batch, Count);
        for (int point = 0; point < Count; point++)
        {
            double[] state = [states[point], states[Count + point], states[(2 * Count) + point]];
            double[] exact = [1e9 * Math.Cos(1e9 * state[0]), 1e-9, 0, 1e9 * state[2], 0, 1e9 * state[0]];
            double[] single = [.. Enumerable.Repeat(double.NaN, 6)];
            jacobian.Evaluate(state, scales, single);
            for (int entry = 0; entry < 6; entry++)
            {
                double tolerance = jacobian.Noise / scales[entry % 3];
                Assert.Equal(exact[entry], single[entry], tolerance);
                Assert.Equal(exact[entry], batch[(entry * Count) + point], tolerance);
            }
        }
    }

    private static double SlopeOf(Func<double, double> function, double x)
    {
        double[] slope = new double[1];
        OdeSystem.Create(["x"], (state, rate) => rate[0] = function(state[0])).Jacobian([x], slope);
        return slope[0];
    }
}
