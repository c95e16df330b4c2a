using System.Numerics;

namespace FemCoarse.Reduction.Finding.Forecasting;

/// <summary>What the coarse variables foretell of one state.</summary>
public sealed record Forecast
{
    internal Forecast(Complex[] coarse, double[] expected, double[] spread)
    {
        Coarse = coarse;
        Expected = expected;
        Spread = spread;
    }

    /// <summary>Whether any coarse variable holds at the state. If not, every number is NaN.</summary>
    public bool Inside => Coarse.Any(Complex.IsFinite);

    /// <summary>Each of <see cref="FindResult.Found"/> at the later time. It is NaN if it does not hold at the state.</summary>
    public IReadOnlyList<Complex> Coarse { get; }

    /// <summary>
    /// The mean of each fine variable at the later time, among trajectories with these coarse values. It is NaN if too
    /// few of the result's trajectories pass where the same coarse variables hold.
    /// </summary>
    public IReadOnlyList<double> Expected { get; }

    /// <summary>The standard deviation of each fine variable about that mean.</summary>
    public IReadOnlyList<double> Spread { get; }

    /// <summary>Each expected value, with its spread.</summary>
    public override string ToString() => Inside
        ? string.Join(", ", Expected.Select((mean, i) => $"{Wording.Number(mean)} ± {Wording.Number(Spread[i], 2)}"))
        : "No coarse variable holds at this state.";
}
