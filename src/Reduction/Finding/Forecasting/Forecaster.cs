using System.Collections.Concurrent;
using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Reduction.Finding.Forecasting;

/// <summary>
/// Forecasts over a fixed time with the coarse variables alone: c(T) = exp(bT) c(0), and then the fine variables that go
/// with those values on the result's held-out trajectories. It is safe to use from several threads.
/// </summary>
public sealed class Forecaster
{
    private readonly IReadOnlyList<CoarseVariable> _found;
    private readonly Axis?[] _periodicAxes;
    private readonly LaggedPairs _pairs;

    /// <summary>A regression for each set of coarse variables that hold together, with a bit for each.</summary>
    private readonly ConcurrentDictionary<BigInteger, Lazy<LocalRegression?>> _regressions = [];

    /// <summary>Prepares forecasts over <paramref name="time"/>.</summary>
    /// <exception cref="InvalidInputException">The time is negative or not finite, or nothing was found.</exception>
    public Forecaster(FindResult result, double time)
    {
        ArgumentNullException.ThrowIfNull(result);
        if (time is not (>= 0 and < double.PositiveInfinity))
        {
            throw new InvalidInputException($"The time of a forecast must be finite and at least 0, not {Wording.Number(time)}.");
        }

        if (result.Found.Count == 0)
        {
            throw new InvalidInputException("The result holds no coarse variable, so there is nothing to forecast with.");
        }

        Result = result;
        Time = time;
        _found = result.Found;
        _periodicAxes = [.. result.Variables.Select((_, k) => result.Survey.Box?.Axes[k] is { Periodic: true } axis ? axis : null)];
        _pairs = new(result, time);
        bool drifts = _found.Any(variable => variable.Verdict == Verdict.Approximate);
        Warnings = drifts && _pairs.Count > 0 && _pairs.IsShort
            ? [$"The result's trajectories test forecasts up to the time {Wording.Number(_pairs.Lag, 3)}. Errors grow after "
                + "that, so the spreads are too small. Find again with a longer horizon."]
            : [];
    }

    /// <summary>The coarse variables.</summary>
    public FindResult Result { get; }

    /// <summary>How far ahead it looks.</summary>
    public double Time { get; }

    /// <summary>Reasons to distrust the forecasts.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Forecasts from a state.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It does not have one value for each variable.</exception>
    public Forecast From(params ReadOnlySpan<double> state)
    {
        var now = new Complex[_found.Count];
        BigInteger holding = 0;
        for (int index = 0; index < now.Length; index++)
        {
            holding |= Result.TryEvaluate(_found[index], state, out now[index]) ? BigInteger.One << index : 0;
        }

        double[] expected = [.. Enumerable.Repeat(double.NaN, state.Length)];
        double[] spread = [.. expected];
        if (holding != 0 && _regressions.GetOrAdd(holding, set => new(() => Regress(set))).Value is { } regression)
        {
            // The pairs cover the last part of the time, and carry the error that the coarse law makes over it.
            regression.Predict(Features(Advanced(now, Time - _pairs.Lag), holding), expected, spread);
        }

        return new(Advanced(now, Time), expected, spread);
    }

    /// <inheritdoc/>
    public override string ToString() =>
        $"Forecasts over {Wording.Number(Time)} from {string.Join(", ", _found.Select(variable => variable.Name))}";

    private Complex[] Advanced(Complex[] values, double time) =>
        [.. values.Select((value, index) => value * Complex.Exp(_found[index].B * time))];

    /// <summary>The real numbers that make up some of the coarse variables.</summary>
    private double[] Features(Complex[] values, BigInteger holding)
    {
        List<double> features = [];
        for (int index = 0; index < values.Length; index++)
        {
            if (!(holding >> index).IsEven)
            {
                features.Add(values[index].Real);
                features.AddRange(_found[index].Field.IsComplex ? [values[index].Imaginary] : []);
            }
        }

        return [.. features];
    }

    private LocalRegression? Regress(BigInteger holding)
    {
        RegressionRow[] rows =
        [
            .. _pairs.All
                .Select(pair => new RegressionRow(Features(pair.Coarse, holding), pair.Later, pair.Stretch))
                .Where(row => Array.TrueForAll(row.Inputs, double.IsFinite)),
        ];
        return LocalRegression.TryFit(rows, _periodicAxes);
    }
}
